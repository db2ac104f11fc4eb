"""The speed of the quantitative systems. It is a part of speed.py."""

import math
from dataclasses import replace
from importlib import import_module

import numpy as np
from stopwatch import best

from radarcal.calib import quantity
from radarcal.quantitative import RainSystem, Sweep, measure_rain, path_attenuation, storm_echo
from radarcal.quantitative.laws import PowerLaw
from radarcal.quantitative.storm.model import Beam, Storm
from radarcal.quantitative.storm.views import GATES, RAYS, ppi


def attenuation():
    a, b = 1.67e-4, 0.7  # k = a·Z^b
    dbz = np.random.default_rng(0).uniform(0, 35, (10, 360, 1000))
    gates, law = quantity(dbz, "dBZ"), (a * 200**b, 1.6 * b)

    def ours():
        return path_attenuation(gates, "100 m", attenuation_law=law).m_as("dB")

    def theirs():
        coefficients = {"a": a, "b": b, "gate_length": 0.1}
        return import_module("wradlib.atten").correct_attenuation_hb(dbz, coefficients=coefficients)

    try:
        np.testing.assert_allclose(ours(), theirs(), atol=0.01)
        seconds, peer = best(ours, theirs, rounds=15)
    except ImportError:
        seconds, peer = best(ours)[0], None
    return "Attenuation of 10 × 360 × 1000 gates", seconds, "wradlib", peer, "3 times faster"


def measure():
    """Rows of what was timed, our seconds, the peer's name, its seconds or None, and the target."""
    yield attenuation()

    beam = Beam(math.radians(1.5), math.radians(1.5), PowerLaw(2.8e-4, 0.72))
    seconds = best(lambda: ppi(Storm(100), beam, -20, math.radians(0.75)))[0]
    yield f"Storm PPI of {RAYS} × {GATES} points", seconds, "", None, "under 1 s"
    yield "Storm PPI, RHI and all their figures", best(storm_echo)[0], "", None, ""

    where = quantity(np.arange(0.5, 360), "deg"), quantity(np.arange(0.25, 240, 0.5), "km")
    dbz = quantity(np.random.default_rng(0).uniform(0, 35, (360, 480)), "dBZ")
    sweep, system = Sweep.of("2026-06-01T00:00Z", *where, dbz), RainSystem(frequency="5.6 GHz")

    def day():
        scans = (replace(sweep, time=sweep.time + 300 * scan) for scan in range(288))
        measure_rain(scans, system, uncertainty="1 dB k=2")

    yield (
        "Rain with its band from 288 sweeps of 360 × 480 gates",
        best(day, rounds=1)[0],
        "",
        None,
        "",
    )
