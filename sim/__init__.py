"""A physical model of a radar, its cables and its sky, behind emulated instruments."""

from .ports import FAULTS, Fault
from .simulation import Simulation, serve
from .stations import PRESETS, write_station

__all__ = ["FAULTS", "PRESETS", "Fault", "Simulation", "serve", "write_station"]
