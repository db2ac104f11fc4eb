import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from radarcal.calib import InputError, quantity
from radarcal.quantitative import path_attenuation
from radarcal.quantitative.laws import rain_attenuation

A, B = 1.67e-4, 0.7  # k = A·Z^B
LAW = (A * 200**B, 1.6 * B)


def attenuation(dbz, metres, **options):
    gates = quantity(np.asarray(dbz), "dBZ")
    return path_attenuation(gates, f"{metres} m", attenuation_law=LAW, **options).m_as("dB")


@pytest.mark.parametrize(
    ("gigahertz", "k", "alpha"),
    [(3, 0.0001390, 1.2322), (5.5, 0.0003909, 1.6499), (10, 0.01217, 1.2571), (35, 0.3374, 0.9047)],
)
def test_itu_r_p838_table_5(gigahertz, k, alpha):
    law = rain_attenuation(gigahertz * 1e9)
    assert (law.coefficient, law.exponent) == approx((k, alpha), rel=5e-4)


def test_uniform_rain_is_recovered():
    path = 2 * A * 10 ** (4.5 * B) * 0.1 * np.arange(200)
    at_centres = path + path[1] / 2
    assert attenuation(45 - at_centres, 100) == approx(path, abs=1e-3)


def test_it_agrees_with_wradlib_whose_steps_converge_to_it():
    wradlib = pytest.importorskip("wradlib.atten")
    dbz = np.random.default_rng(0).uniform(5, 40, (40, 1)) + 5 * np.sin(np.arange(400) / 20)
    ours = attenuation(dbz, 100)
    stable = ours < 10
    assert ours[stable].max() > 9.9

    def difference(split):
        law = {"a": A, "b": B, "gate_length": 0.1 / split}
        with np.errstate(over="ignore"):
            theirs = wradlib.correct_attenuation_hb(
                np.repeat(dbz, split, axis=1), coefficients=law, mode="warn", thrs=np.inf
            )
        return np.abs(theirs[:, ::split] - ours)

    assert difference(1)[ours < 5].max() < 0.03
    assert difference(1)[stable].max() < 0.14
    assert difference(16)[stable].max() < difference(1)[stable].max() / 15


@pytest.mark.parametrize("gates", [1, 2, 999, 4000])
def test_single_precision_costs_less_than_a_thousandth_of_a_decibel(gates):
    dbz = np.random.default_rng(gates).uniform(0, 36, (70, gates))
    steps = 0.2 * np.log(10) * B * A * 10 ** (B * dbz / 10) * 0.06
    exact = -10 / B * np.log10(1 - (steps.cumsum(axis=1) - steps))
    assert np.abs(attenuation(dbz, 60, max_attenuation="40 dB") - exact).max() < 1e-3


def test_a_missing_gate_does_not_spoil_its_ray():
    assert attenuation([40, np.nan, 40, 40], 500) == approx(attenuation([40, -np.inf, 40, 40], 500))


@given(arrays(float, (3, 30), elements=st.floats(-30, 100) | st.just(np.nan)), st.floats(1, 30))
def test_it_rises_to_the_limit_and_is_missing_from_there(dbz, limit):
    for ray in attenuation(dbz, 1000, max_attenuation=f"{limit} dB"):
        known = ray[: np.isfinite(ray).sum()]
        assert known[0] == 0
        assert (np.diff(known) >= 0).all()
        assert known.max() <= limit + 1e-3


def test_only_reflectivity_is_taken():
    with pytest.raises(InputError, match="not a unit of reflectivity"):
        path_attenuation(quantity(np.zeros(3), "dBm"), "1 km", attenuation_law=LAW)
