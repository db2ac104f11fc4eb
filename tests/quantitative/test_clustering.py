import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, special

from radarcal.calib import InputError
from radarcal.quantitative import cloud_scattering, cluster_scattering


def summed_powers(drops, h, dimensions, clusters=40_000):
    """|Σ exp(i·h·x)|² of random drops in a unit ball or disc, one number for each cluster."""
    random = np.random.default_rng([drops, dimensions])
    points = random.uniform(-1, 1, (3 * drops * clusters, dimensions))
    along = points[(points**2).sum(axis=1) <= 1][: drops * clusters, 0]
    return np.abs(np.exp(1j * h * along).reshape(clusters, drops).sum(axis=1)) ** 2


def radius_for(h):
    return f"{h * 10 / (4 * math.pi)} cm"


@pytest.mark.parametrize("h", [0.5, 2, 3, 5.5])
@pytest.mark.parametrize(("shape", "dimensions"), [("sphere", 3), ("cylinder", 2)])
def test_the_exact_factor_matches_a_direct_sum(shape, dimensions, h):
    powers = summed_powers(6, h, dimensions) / 6
    excess = cluster_scattering(6, radius_for(h), wavelength="10 cm", shape=shape).excess.value
    assert excess == approx(powers.mean() - 1, abs=4 * standard_error(powers))


def standard_error(samples):
    return samples.std() / math.sqrt(samples.size)


def test_a_population_matches_a_direct_sum(tmp_path):
    powers = (3 * summed_powers(2, 1, 3) + summed_powers(9, 2.5, 3)) / (3 * 2 + 9)
    radii = [radius_for(1), radius_for(2.5)]
    result = cluster_scattering([2, 9], radii, weight=[3, 1], wavelength="10 cm")
    assert result.excess.value == approx(powers.mean() - 1, abs=4 * standard_error(powers))
    table = tmp_path / "clusters.csv"
    table.write_text(f"drops,radius,count\n2,{radii[0]},30\n9,{radii[1]},10\n")
    assert cluster_scattering(population=table, wavelength="10 cm").excess.value == approx(
        result.excess.value
    )


@given(h=st.floats(0.05, 50))
def test_the_papers_form_is_its_equation_12(h):
    for shape, height, width in (("sphere", 0.900, 1.5), ("cylinder", 0.706, 1.7)):
        result = cluster_scattering(2, radius_for(h), wavelength="10 cm", shape=shape, form="paper")
        assert result.excess.value == approx(height * (1 - math.cos(width * h)) / h**2, abs=1e-12)


@given(drops=st.integers(1, 1000), h=st.floats(0.02, 500))
def test_the_echo_lies_between_independent_and_wholly_coherent(drops, h):
    result = cluster_scattering(drops, radius_for(h), wavelength="10 cm")
    assert 0 <= result.excess.value <= drops - 1
    assert result.bias.value == approx(10 * math.log10(1 + result.excess.value))


def test_the_papers_examples_come_out_as_the_docs_say():
    def ratio(radius, form):
        waves = {"wavelength": "9.2 cm", "second_wavelength": "1.25 cm"}
        return cluster_scattering(6, radius, form=form, **waves).ratio.value

    first = cluster_scattering(6, "0.75 cm", wavelength="3.2 cm", form="paper")
    second = cluster_scattering(6, "2.75 cm", wavelength="10 cm", form="paper")
    assert (first.excess.value, second.excess.value) == approx((0.67, 0.21), abs=0.005)
    assert ratio("5 cm", "paper") == approx(0.65, abs=0.005)
    assert ratio("2.5 cm", "exact") == approx(0.998, abs=0.001)


CORRELATIONS = {
    "bessel": lambda x: x * special.k1(x),
    "exponential": lambda x: math.exp(-x),
    "gaussian": lambda x: math.exp(-(x**2)),
    "cauchy": lambda x: (1 + x**2) ** -2,
}


@pytest.mark.parametrize("q", [0.3, 1, 2.5, 6])
@pytest.mark.parametrize("name", CORRELATIONS)
def test_each_spectrum_matches_a_numerical_transform(name, q):
    integral, _ = integrate.quad(
        lambda x: x and x * CORRELATIONS[name](x), 0, np.inf, weight="sin", wvar=q, epsabs=1e-11
    )
    scale = q * 0.1 / (4 * math.pi)
    result = cloud_scattering(f"{scale} m", correlation=name, wavelength="10 cm")
    assert result.spectrum.value == approx(4 * math.pi * scale**3 * integral / q, rel=1e-6, abs=0)


def test_cloud_at_two_wavelengths():
    result = cloud_scattering(
        "10 m",
        concentration="300 /cm3",
        fluctuation="20 %",
        wavelength="10 cm",
        second_wavelength="1 cm",
    )
    assert result.spectrum_ratio.value == approx(40, abs=1e-4)  # Φ goes as λ⁴
    assert result.excess.value == approx(300e6 * 0.2**2 * result.spectrum.value)
    tiny = cloud_scattering(
        "10 m", correlation="gaussian", wavelength="10 cm", second_wavelength="1 cm"
    )
    assert tiny.spectrum.value == 0 < tiny.spectrum_ratio.value < math.inf


def test_a_record_gives_the_wavelength_and_the_yardstick(paper_record):
    result = cluster_scattering(6, "0.5 cm", record=paper_record)
    assert result.wavelength.value == approx(3.1996, abs=1e-4)
    assert result.exceeds_calibration
    assert 0 < result.bias.u < 0.01
    assert cluster_scattering(6, "10 cm", record=paper_record).exceeds_calibration is False


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"drops": 0}, "number of drops"),
        ({"drops": 2.5}, "whole numbers"),
        ({"radius": "-1 cm"}, "cluster radius"),
        ({"radius": None}, "drops and radius"),
        ({"drops": [1, 2], "weight": [1, 2, 3]}, "once for each"),
        ({"weight": 0}, "weight of zero"),
        ({"shape": "cube"}, "not a known shape"),
        ({"wavelength": None}, "record or the wavelength"),
    ],
)
def test_impossible_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        cluster_scattering(**{"drops": 6, "radius": "1 cm", "wavelength": "3 cm"} | arguments)
