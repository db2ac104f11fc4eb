"""What the antenna sees: the air, the sun, a horn and a point target."""

import math
from datetime import UTC, datetime
from typing import Any

import ephem
import numpy as np

from ..calib import units
from .mount import Mount
from .radar import BOLTZMANN, Radar, ratio
from .sheet import Sheet

_AIR_TEMPERATURE = 270.0


class Sky:
    def __init__(self, sheet: Sheet, radar: Radar, start: float) -> None:
        self._radar = radar
        self.gas = sheet.true("site.gas_attenuation", units.GAS_ATTENUATION, 0)
        self._site: Any = None
        if sheet.get("site.latitude") is not None and sheet.get("site.longitude") is not None:
            self._site = ephem.Observer()
            self._site.lat = math.radians(sheet.get("site.latitude"))
            self._site.lon = math.radians(sheet.get("site.longitude"))
            self._site.pressure = 0
        day = f"{datetime.fromtimestamp(start, UTC):%F}"
        self._flux = 1e-22 * sheet.true("sun.flux", units.SOLAR_FLUX, 150, day)
        widening = np.interp(radar.wavelength, [0.01, 0.017, 0.03], [1, 1.035, 1.07])
        self._widening = widening * (1 + 0.04 * sheet.stream("sun.disc").uniform(-1, 1))
        self._spillover = sheet.true("radar.antenna_temperature", units.TEMPERATURE, 40)

    def sun(self, time: float) -> tuple[tuple[float, float], float]:
        """The radio sun's azimuth and elevation, and its diameter. With no site, the nadir."""
        if self._site is None:
            return (0.0, -90.0), 0.5
        self._site.date = datetime.fromtimestamp(time, UTC).replace(tzinfo=None)
        sun = ephem.Sun(self._site)  # type: ignore[attr-defined]
        sine = math.sin(max(sun.alt, 0))
        bending = math.cos(sun.alt) / 6 * (math.sqrt(sine**2 + 12 * 313e-6) - sine)
        place = (math.degrees(sun.az), math.degrees(sun.alt + bending))
        return place, sun.size / 3600 * self._widening

    def temperature(self, pointing: tuple[float, float], time: float) -> float:
        """The antenna's noise temperature: the ground, the air's own glow, and the sun."""
        place, disc = self.sun(time)
        glow = _AIR_TEMPERATURE * (1 - self._transmission(pointing[1]))
        if place[1] < 0:
            return self._spillover + glow
        area = self._radar.gain * self._radar.wavelength**2 / (4 * math.pi)
        sun = self._flux / 2 * area / BOLTZMANN * self._transmission(place[1])
        return self._spillover + glow + sun * self._radar.beam.towards(pointing, place, disc)

    def _transmission(self, elevation: float) -> float:
        earth, height = 8495.0, 8.4
        angle = math.radians(max(elevation, 0))
        path = math.sqrt((earth + height) ** 2 - (earth * math.cos(angle)) ** 2)
        return ratio(-self.gas * (path - earth * math.sin(angle)))


class Target:
    """A horn or a reflector, a little off the place that the station file gives."""

    def __init__(self, name: str, sheet: Sheet, radar: Radar, mount: Mount, gas: float) -> None:
        self._beam, self._passes = radar.beam, 1 if name == "horn" else 2
        miss = sheet.stream(f"{name}.aim")
        self._place = mount.true_angles(
            sheet.nominal(f"{name}.azimuth", units.AZIMUTH)
            + miss.gauss(0, 0.15 * radar.beam.vertical),
            sheet.nominal(f"{name}.elevation", units.ELEVATION)
            + miss.gauss(0, 0.15 * radar.beam.vertical),
        )
        distance, wavelength = sheet.true(f"{name}.distance", units.TARGET_RANGE), radar.wavelength
        dish = 1.2 * wavelength / math.radians(radar.beam.horizontal)
        dish = sheet.nominal("radar.antenna_diameter", units.LENGTH, dish)
        rim = np.linspace(0, 1, 50)  # the square of the radius
        lit = 1 - 0.75 * rim
        phase = math.pi * dish**2 / (4 * wavelength * distance) * rim
        focus = abs(np.sum(lit * np.exp(1j * phase)) / lit.sum()) ** 2
        one_way = radar.gain * focus * ratio(-gas * distance / 1e3) / (4 * math.pi * distance**2)
        self._coupling = one_way**self._passes * wavelength**2 / (4 * math.pi)
        self._coupling *= sheet.off(f"{name}.reflections")
        if name == "horn":
            self._coupling *= ratio(sheet.true("horn.gain", units.GAIN))
            self._coupling /= ratio(sheet.true("horn.cable_loss", units.PATH_LOSS))
        else:
            gate = sheet.true("sphere.gate_loss", units.LOSS, -10 * math.log10(radar.point_echo))
            self._coupling *= _cross_section(sheet, wavelength) / ratio(gate)

    def coupling(self, pointing: tuple[float, float]) -> float:
        """Received power over what is fed to the horn's cable, or over the radar's peak power."""
        return self._coupling * self._beam.towards(pointing, self._place) ** self._passes


def _cross_section(sheet: Sheet, wavelength: float) -> float:
    from scipy.special import hankel2

    finish = sheet.off("sphere.uncertainty")
    if sheet.get("sphere.trihedral_edge"):
        aperture = sheet.true("sphere.trihedral_edge", units.LENGTH) ** 2 / math.sqrt(3)
        return finish * 4 * math.pi * (aperture / wavelength) ** 2
    # The Mie series in Harrington's form, with Riccati-Hankel functions only.
    size = math.pi * sheet.true("sphere.diameter", units.LENGTH) / wavelength
    n = np.arange(int(1.2 * size) + 15)
    h = math.sqrt(math.pi * size / 2) * hankel2(n + 0.5, size)
    slope = h[:-1] - n[1:] * h[1:] / size
    series = np.sum((-1.0) ** n[1:] * (2 * n[1:] + 1) / (h[1:] * slope))
    return finish * wavelength**2 / (4 * math.pi) * abs(series) ** 2
