"""The true beam: that of a round dish lit with a taper, which is not the shape that is fitted."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..calib.errors import InputError

_POINTS = np.arange(150)
_SUNFLOWER = np.sqrt((_POINTS + 0.5) / _POINTS.size) * np.exp(1j * _POINTS * 2.399963229728653)
_DISC = np.concatenate([_SUNFLOWER, -_SUNFLOWER]) / 2


def _field(shape: str, edge: float) -> Callable[[Any], Any]:
    from scipy.special import j0, j1

    def dish(u: Any) -> Any:
        """A parabolic illumination on a pedestal of `edge`."""
        uniform = 2 * j1(u) / u
        parabolic = 8 * (uniform - j0(u)) / u**2
        return (edge * uniform + (1 - edge) / 2 * parabolic) / (edge + (1 - edge) / 2)

    if shape not in ("tapered", "airy", "gaussian"):
        raise InputError(f"simulation.beam must be tapered, airy or gaussian, not '{shape}'.")
    edge = 1.0 if shape == "airy" else edge
    return (lambda u: np.exp(-(u**2) / 8)) if shape == "gaussian" else dish


class Beam:
    """Half-power widths in degrees. `edge` is the field at the rim over that at the centre."""

    def __init__(self, horizontal: float, vertical: float, shape: str, edge: float) -> None:
        from scipy.optimize import brentq

        self.horizontal, self.vertical = horizontal, vertical
        self._field = _field(shape, edge)
        half: Any = brentq(lambda u: self._field(u) ** 2 - 0.5, 1, 3)
        self._scale = 2 * float(half)

    def towards(
        self, pointing: tuple[float, float], source: tuple[float, float], disc: float = 0.0
    ) -> float:
        """The one-way gain towards a source, over that on the axis, averaged over its disc."""
        (azimuth, elevation), (x, y, z) = map(math.radians, pointing), direction(*source)
        forward = x * math.sin(azimuth) + y * math.cos(azimuth)
        right = x * math.cos(azimuth) - y * math.sin(azimuth)
        up = z * math.cos(elevation) - forward * math.sin(elevation)
        if forward * math.cos(elevation) + z * math.sin(elevation) <= 0:
            return 0.0
        offsets = math.degrees(1) * complex(right, up) + (disc * _DISC if disc else np.zeros(1))
        u = self._scale * np.hypot(offsets.real / self.horizontal, offsets.imag / self.vertical)
        return float(np.mean(self._field(np.maximum(u, 1e-3)) ** 2))


def direction(azimuth: float, elevation: float) -> tuple[float, float, float]:
    """East, north and up."""
    azimuth, elevation = math.radians(azimuth), math.radians(elevation)
    level = math.cos(elevation)
    return level * math.sin(azimuth), level * math.cos(azimuth), math.sin(elevation)


def separation(first: tuple[float, float], second: tuple[float, float]) -> float:
    return math.degrees(2 * math.asin(min(1, math.dist(direction(*first), direction(*second)) / 2)))
