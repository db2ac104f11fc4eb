"""Measure two hours of made-up rain with the Tone River system, and compare it with the truth."""

from datetime import UTC, datetime, timedelta

import numpy as np

from radarcal.calib import quantity
from radarcal.quantitative import RainSystem, Sweep, measure_rain

AZIMUTHS = np.arange(0.5, 360)  # degrees
RANGES = np.arange(0.25, 81, 0.5)  # km
START = datetime(2026, 6, 27, 7, tzinfo=UTC)
MINUTES = np.arange(0, 121, 5)
K, ALPHA = 0.0018, 1.05  # one-way attenuation in dB/km is K·R^ALPHA


def shower(minute, azimuths, ranges):
    """mm/h in a cell of rain that drifts east at 15 km/h."""
    angles = np.radians(azimuths)[:, None]
    east, north = ranges * np.sin(angles) + 55 - minute / 4, ranges * np.cos(angles) - 10
    return 40 * np.exp(-(east**2 + north**2) / 15**2)


def sweeps():
    """What a radar with a constant of 72 dB receives from it."""
    for minute in MINUTES:
        rain = shower(minute, AZIMUTHS, RANGES)
        loss = 2 * 0.5 * np.cumsum(K * rain**ALPHA, axis=1)
        power = 10 * np.log10(200 * rain**1.6) - 72 - 20 * np.log10(RANGES) - loss
        yield Sweep.of(
            START + timedelta(minutes=int(minute)),
            quantity(AZIMUTHS, "deg"),
            quantity(RANGES, "km"),
            quantity(power, "dBm"),
        )


system = RainSystem.preset("tone-river", attenuation_law=(K, ALPHA))
result = measure_rain(sweeps(), system, radar_constant="72 dB ± 1 dB k=2")
assert result.depth is not None

centres = result.depth.azimuths.m_as("deg"), result.depth.ranges.m_as("km")
truth = np.trapezoid([shower(minute, *centres) for minute in MINUTES], MINUTES / 60, axis=0)
print(*result.character_map, result.character_legend, sep="\n")
print(
    f"{result.cells} cells. The wettest had {result.max_depth}; the truth is {truth.max():.1f} mm."
)
