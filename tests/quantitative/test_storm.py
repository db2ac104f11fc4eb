"""The findings of Ma, Yang and Sun, and the integral that they rest on."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

from radarcal.calib import InputError
from radarcal.quantitative import storm_echo
from radarcal.quantitative.laws import PowerLaw
from radarcal.quantitative.storm import views
from radarcal.quantitative.storm.model import Beam, Storm

WIDTH = math.radians(1.5)
BEAM = Beam(WIDTH, WIDTH, PowerLaw(2.8e-4, 0.72))
SENSITIVITY = -19.89
DISTANCES = (20, 50, 100, 200)


@cache
def echo(distance, elevation=0.75, **options):
    return storm_echo(f"{distance} km", f"{elevation} deg", **options)


def bias(distance, x, y, elevation, beam=BEAM):
    """At x across the beam and y beyond the storm's centre."""
    tilt = math.radians(elevation)
    point = math.hypot(x, distance + y) / math.cos(tilt), math.atan2(x, distance + y), tilt
    true, apparent = views.look(Storm(distance), beam, *point)
    return float(apparent - true)


def test_the_papers_storm_and_beam_heights():
    assert 10 * np.log10(Storm(50).reflectivity(50, 0, np.array([0, 10]))) == approx(
        [56, 6], abs=0.5
    )
    assert echo(200, 1.5).beam_height.value == approx(7.6, abs=0.05)
    assert echo(200).beam_height.value == approx(5.0, abs=0.05)


def test_a_notch_lies_behind_the_core():
    def notch(view):
        """How much nearer the 35 dBZ contour's far side is on the centre line than beside it."""
        far = np.where(view.apparent > 35, view.y, 0).max(axis=1)
        return far.max() - far[views.RAYS // 2]

    assert notch(echo(50).ppi) > 0.5
    assert notch(echo(50, attenuation=False).ppi) == 0


def test_the_apparent_core_is_shifted_towards_the_radar():
    assert all(echo(distance).core_shift.value < -0.3 for distance in DISTANCES)
    assert echo(50, attenuation=False).core_shift.value == approx(0, abs=0.15)


@pytest.mark.parametrize("beam", [BEAM, replace(BEAM, attenuation=None)])
def test_both_flanks_read_high_and_more_so_with_range(beam):
    right = [bias(distance, 9.3, -1, 1.5, beam) for distance in DISTANCES]
    assert right == approx([bias(distance, -9.3, -1, 1.5, beam) for distance in DISTANCES])
    assert (np.diff([0, *right]) > 0).all()


def test_3_db_are_lost_at_zero_elevation():
    open_ground = replace(BEAM, blocking=False)
    assert bias(20, 7, -2, 0) - bias(20, 7, -2, 0, open_ground) == approx(-3.01, abs=0.02)
    assert bias(20, 7, -2, 1.5) == approx(bias(20, 7, -2, 1.5, open_ground))


def test_a_false_core_stands_aloft_and_rises_with_range():
    aloft = [echo(d).core_height.value - echo(d).horizon.value for d in DISTANCES]
    assert (np.diff([0, *aloft]) > 0).all()
    ideal = echo(100, attenuation=False, blocking=False, curvature=False)
    assert ideal.core_height.value == ideal.horizon.value == 0


def test_the_echo_top_rises_with_range():
    tops = [views.rhi(Storm(d, exponent=0.5), BEAM, SENSITIVITY) for d in DISTANCES]
    assert (np.diff([view.y[view.level > 0].max() for view in tops]) > 0).all()
    # With the default profile that holds at a fixed reflectivity. The visible top first sinks, as
    # the weak summit drops out of sight, and rises beyond 100 km.
    fixed = [echo(d).rhi.y[echo(d).rhi.apparent > 10].max() for d in DISTANCES]
    assert (np.diff(fixed) > 0).all()
    assert echo(20).echo_top.value > echo(100).echo_top.value < echo(200).echo_top.value


def test_the_largest_biases_at_200_km_are_those_in_the_docs():
    assert echo(200, 1.5).max_bias.value == approx(8.7, abs=0.05)  # the paper has 8
    assert echo(200).max_bias.value == approx(10.6, abs=0.05)  # and 11
    assert echo(200, 1.5).centre_bias.value > 0


@pytest.mark.parametrize(("distance", "elevation"), [(20, 0), (100, 0.75), (200, 1.5), (12, 20)])
def test_the_beam_integral_converges(distance, elevation):
    storm, tilt = Storm(distance), math.radians(elevation)
    view = views.ppi(storm, BEAM, SENSITIVITY, tilt)
    points = [part[view.level > 0][::11] for part in (view.slant, view.azimuth, view.elevation)]
    coarse, used, fine = (
        views.look(storm, replace(BEAM, nodes=nodes), *points)[1] for nodes in (8, BEAM.nodes, 64)
    )
    assert np.abs(used - fine).max() < 0.02
    assert np.abs(used - fine).max() < np.abs(coarse - fine).max() / 5


def test_the_extremes_do_not_depend_on_the_grid(monkeypatch):
    usual = echo(100)
    monkeypatch.setattr(views, "RAYS", 71)
    monkeypatch.setattr(views, "GATES", 61)
    coarse = storm_echo("100 km")
    assert coarse.max_bias.value == approx(usual.max_bias.value, abs=0.1)
    assert coarse.min_bias.value == approx(usual.min_bias.value, abs=0.1)


@pytest.mark.parametrize(
    ("distance", "x", "elevation"), [(100, 0, 0.75), (200, 8, 0.75), (50, 5, 0)]
)
def test_against_the_papers_equations_integrated_by_scipy(distance, x, elevation):
    def z(r, azimuth, alpha):
        height = 0.5 * (1 / 6370 - 4e-5) * r**2 + alpha * r
        inside = (
            1 - (r * math.sin(azimuth) / 10) ** 2 - ((r * math.cos(azimuth) - distance) / 5) ** 2
        )
        if inside < 0 or height > 10:
            return 0.0
        eta = 10 ** (-11 + 5 * (1 - height**2 / 100) * math.sqrt(inside))
        return eta * 3.2**4 / (math.pi**5 * 0.93) * 1e12

    r, azimuth, alpha = math.hypot(x, distance), math.atan2(x, distance), math.radians(elevation)
    power, _ = integrate.dblquad(
        lambda up, side: (
            z(r, azimuth + side, alpha + up)
            * math.exp(-8 * math.log(2) * (side**2 + up**2) / WIDTH**2)
        ),
        *(-WIDTH, WIDTH, max(-WIDTH, -alpha), WIDTH),
        epsabs=1e-4,
    )
    path, _ = integrate.quad(lambda s: 2.8e-4 * z(s, azimuth, alpha) ** 0.72, distance - 5, r)
    apparent = 10 * math.log10(power * 8 * math.log(2) / (math.pi * WIDTH**2)) - 2 * path
    expected = apparent - 10 * math.log10(z(r, azimuth, alpha))
    # The paper takes slant range for ground range, which is 0.02 km off here.
    assert bias(distance, x, 0, elevation) == approx(expected, abs=0.05)


def test_a_narrow_beam_without_attenuation_sees_the_truth():
    result = storm_echo("50 km", beamwidth="0.05 deg", attenuation=False)
    assert result.centre_bias.value == approx(0, abs=0.02)


def test_a_record_gives_the_radar_and_the_uncertainty(paper_record):
    result = storm_echo(record=paper_record)
    assert result.beamwidth_horizontal.value == approx(1.7067, abs=1e-4)
    assert result.centre_bias.u == approx(paper_record.ze.combined.value, rel=0.05)
    assert result.echo_top_low.value < result.echo_top.value < result.echo_top_high.value


def test_the_extremes_uncertainty_includes_the_moving_rim():
    def reported(offset):
        """What a radar that is `offset` dB less sensitive than it believes would show."""
        seen = echo(200, min_reflectivity=f"{SENSITIVITY + offset} dBZ")
        return np.array([seen.max_bias.value, seen.min_bias.value]) - offset

    result = echo(200, min_reflectivity=f"{SENSITIVITY} dBZ ± 0.5 dB")
    spread = np.abs(reported(0.98) - reported(-0.98)) / 2 / 1.96
    assert [result.max_bias.u, result.min_bias.u] == approx(spread, rel=1e-3)
    assert result.max_bias.u > 3 * result.centre_bias.u


def test_s_band_is_hardly_attenuated():
    result = storm_echo("20 km", "1.5 deg", frequency="2.8 GHz")
    assert -0.6 < result.centre_bias.value < 0


def test_a_beam_above_the_storm_has_no_bias():
    result = storm_echo("300 km", "10 deg")
    assert result.centre_bias is result.max_bias is result.core_shift is None
    assert "above the storm" in result.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"distance": "4 km"}, "clear the radar"),
        ({"elevation": "-1 deg"}, "elevation"),
        ({"vertical_exponent": 0}, "vertical exponent"),
        ({"top": "10 m"}, "storm top"),
        ({"frequency": "400 MHz"}, "Switch attenuation off"),
    ],
)
def test_impossible_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        storm_echo(**arguments)
