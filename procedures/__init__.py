"""The station file, the protocols, and the run with its journal and its safe shutdown."""

from .calibration import Calibration, calibrate, replay, resume
from .checkup import Checkup, check
from .folder import reduce_readings
from .monitoring import Sample, monitor
from .station import load_station

__all__ = [
    "Calibration",
    "Checkup",
    "Sample",
    "calibrate",
    "check",
    "load_station",
    "monitor",
    "reduce_readings",
    "replay",
    "resume",
]
