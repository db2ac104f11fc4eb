"""A station file as the simulator reads it: true values drawn from what the file states."""

import math
import random
from collections.abc import Mapping
from typing import Any

from ..calib import units
from ..calib.errors import InputError
from ..calib.stated import Tolerance, read_stated, read_tolerance
from ..calib.units import Kind


class Sheet:
    """Each error has a random stream of its own name, so that one seed is one bench for good."""

    def __init__(self, station: Mapping[str, Any], seed: int) -> None:
        self._station, self.seed = station, seed
        self.channel = str(self.get("radar.channel") or "H").upper()

    def get(self, key: str) -> Any:
        node: Any = self._station
        for part in key.split("."):
            node = node.get(part) if isinstance(node, Mapping) else None
        return node

    def stream(self, name: str) -> random.Random:
        """The two channels of a radar share their instruments and surroundings, and no more."""
        shared = name.startswith(("instruments.", "site.", "sun.", "horn.", "sphere."))
        own = not shared or name.endswith(("path_loss", ".loss", "vswr"))
        return random.Random(f"{self.seed}:{self.channel if own else ''}:{name}")

    def nominal(self, key: str, kind: Kind, otherwise: float | None = None) -> float:
        """The stated value, without its tolerance."""
        if (given := self.get(key)) is not None:
            return read_stated(given, kind, key).value
        if otherwise is None:
            raise InputError(f"To be simulated, the station file needs '{key}'.")
        return otherwise

    def true(self, key: str, kind: Kind, otherwise: float | None = None, day: str = "") -> float:
        """The stated value, off by an error within its tolerance. A `day` has its own error."""
        if (given := self.get(key)) is None:
            return self.nominal(key, kind, otherwise)
        stated = read_stated(given, kind, key)
        return self._with_error(key + day, stated.value, stated.tolerance, kind.unit == "dB")

    def off(self, key: str, value: float = 1.0, kind: Kind | None = None, part: str = "") -> float:
        """`value`, off by an error within the tolerance that stands under `key`."""
        given = self.get(key)
        tolerance = None if given is None else read_tolerance(given, kind)
        return self._with_error(key + part, value, tolerance, False)

    def slope(self, key: str) -> float:
        """An error of linearity, which is stated for each 10 dB, in dB per dB."""
        return math.log10(self.off(key))

    def mismatch(self, role: str, port: str) -> float:
        """The power that a connection passes, over what it would between matched ends."""
        key = f"instruments.{role}.vswr"
        ends = (self.get(key) or 1, self.get(f"radar.{port}") or 1)
        product = math.prod((vswr - 1) / (vswr + 1) for vswr in ends)
        phase = self.stream(key).uniform(0, 2 * math.pi)
        return 1 / (1 - 2 * product * math.cos(phase) + product**2)

    def scatter(self, name: str, otherwise: float) -> float:
        """A relative standard deviation from the ``[simulation]`` table."""
        return self.nominal(f"simulation.{name}", units.RATIO.within(0, 0.3, "scatter"), otherwise)

    def _with_error(self, name: str, value: float, tolerance: Tolerance | None, db: bool) -> float:
        if tolerance is None:
            return value
        stream = self.stream(name)
        normal = tolerance.distribution == "normal"
        error = tolerance.u * (stream.gauss() if normal else math.sqrt(3) * stream.uniform(-1, 1))
        if tolerance.scale == "absolute":
            return value + error
        factor = 10 ** (error / 10) if tolerance.scale == "dB" else max(1 + error, 0.01)
        return value + 10 * math.log10(factor) if db else value * factor
