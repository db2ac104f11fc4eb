"""Readings in, a record out: units, tables, reductions, uncertainty and radar file formats.

Names are imported when first used, so that a script pays only for what it calls.
"""

from typing import TYPE_CHECKING

from .lazy import importer as _importer

if TYPE_CHECKING:
    from .antenna.cuts import reduce_horn_cuts, reduce_target_echoes
    from .antenna.own_data import AntennaResult
    from .curve import reduce_receiver_curve
    from .errors import InputError, InstrumentError, RadarcalError, RunError
    from .figures import plot_beam_map, plot_receiver_curve
    from .readings import Readings, read_readings
    from .record import ReceiverCurve, Record, load_record
    from .reduction import reduce
    from .report import write_report
    from .season import Season, calibration_at, compare_season, plot_season, zdr_offset
    from .sun.scan import reduce_sun_scan, sun_windows
    from .units import quantity
    from .values import Value, Values

_HOMES = {
    "antenna.cuts": ("reduce_horn_cuts", "reduce_target_echoes"),
    "antenna.own_data": ("AntennaResult",),
    "curve": ("reduce_receiver_curve",),
    "errors": ("InputError", "InstrumentError", "RadarcalError", "RunError"),
    "figures": ("plot_beam_map", "plot_receiver_curve"),
    "readings": ("Readings", "read_readings"),
    "record": ("ReceiverCurve", "Record", "load_record"),
    "reduction": ("reduce",),
    "report": ("write_report",),
    "season": ("Season", "calibration_at", "compare_season", "plot_season", "zdr_offset"),
    "sun.scan": ("reduce_sun_scan", "sun_windows"),
    "units": ("quantity",),
    "values": ("Value", "Values"),
}

__all__ = [
    "AntennaResult",
    "InputError",
    "InstrumentError",
    "RadarcalError",
    "Readings",
    "ReceiverCurve",
    "Record",
    "RunError",
    "Season",
    "Value",
    "Values",
    "calibration_at",
    "compare_season",
    "load_record",
    "plot_beam_map",
    "plot_receiver_curve",
    "plot_season",
    "quantity",
    "read_readings",
    "reduce",
    "reduce_horn_cuts",
    "reduce_receiver_curve",
    "reduce_sun_scan",
    "reduce_target_echoes",
    "sun_windows",
    "write_report",
    "zdr_offset",
]


__getattr__ = _importer(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
