"""Several records together: drift, what is due, the calibration in force, and the ZDR offset."""

from .in_force import calibration_at
from .plot import plot_season
from .summary import Season, compare_season
from .zdr import zdr_offset

__all__ = ["Season", "calibration_at", "compare_season", "plot_season", "zdr_offset"]
