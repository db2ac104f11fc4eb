import numpy as np
import pytest
from pytest import approx

from radarcal.calib import InputError, reduce_receiver_curve
from radarcal.calib.curve import fit_curve

INPUTS = np.arange(-140.0, -25, 3)


def linear(inputs=INPUTS, top=-35):
    power = 10 ** (inputs / 10) + 10**-11.2
    return 10 * np.log10(power / (1 + 0.259 * power / 10 ** (top / 10))) + 40


def logarithmic():
    """The mean of the logarithm of a tone in noise, by drawing the noise."""
    noise = np.random.default_rng(0).normal(size=(100_000, 2)) @ [1, 1j] * np.sqrt(10**-11.2 / 2)
    return np.array([np.mean(20 * np.log10(abs(10 ** (x / 20) + noise))) for x in INPUTS]) + 40


@pytest.mark.parametrize(
    ("name", "noise", "gain", "slope"),
    [
        ("spol-20150606", -75.542, 39.044, 0.9966),
        ("spol-20211114", -74.898, 39.833, 0.9999),
        ("hcr-512ns-20241119", -67.869, 36.834, 0.9960),
    ],
)
def test_ncar_fits_of_their_own_curves(data, name, noise, gain, slope):
    curve = reduce_receiver_curve(data / "receiver" / f"{name}.csv")
    assert curve.law == "linear"
    assert curve.noise.value == approx(noise, abs=0.06)
    assert curve.gain.value == approx(gain, abs=0.1)
    assert curve.slope.value == approx(slope, abs=0.002)


@pytest.mark.parametrize("seed", range(5))
def test_a_linear_receiver_with_an_outlier_in_any_order(seed):
    chance = np.random.default_rng(seed)
    outputs = linear() + chance.normal(0, 0.02, INPUTS.size)
    outputs[20] += 3
    order = chance.permutation(INPUTS.size)
    curve = fit_curve(INPUTS[order], outputs[order])
    assert (curve.law, curve.windows[20]) == ("linear", "outlier")
    assert (curve.gain.value, curve.noise_at_input.value) == approx((40, -112), abs=0.05)
    assert (curve.compression_point.value, curve.dynamic_range.value) == approx((-35, 77), abs=0.4)


def test_a_logarithmic_receiver_reads_its_noise_low():
    curve = fit_curve(INPUTS, logarithmic())
    assert curve.law == "logarithmic"
    assert (curve.noise.value, curve.noise_at_input.value) == approx((-74.507, -112), abs=0.05)
    assert "lower bound" in curve.warnings[0]


@pytest.mark.parametrize("volts_per_db", [0.025, -0.022])
def test_a_logarithmic_receiver_in_volts(tmp_path, volts_per_db):
    rows = (f"{x},{2 + volts_per_db * y:.6f}" for x, y in zip(INPUTS, logarithmic(), strict=True))
    (tmp_path / "curve.csv").write_text("\n".join(["input [dBm],output [V]", *rows]))
    curve = reduce_receiver_curve(tmp_path / "curve.csv")
    assert (curve.gain, curve.slope.unit) == (None, "V/dB")
    assert curve.slope.value == approx(volts_per_db, rel=1e-3)
    assert curve.noise_at_input.value == approx(-112, abs=0.05)


@pytest.mark.parametrize(
    ("inputs", "outputs", "message"),
    [
        (INPUTS[:5], linear()[:5], "eight or more"),
        (INPUTS[14:], linear()[14:], "does not reach the noise"),
        (INPUTS[:13], linear()[:13], "no straight part"),
        (INPUTS, np.full(INPUTS.size, -70.0), "does not follow"),
    ],
)
def test_a_curve_that_shows_too_little_is_refused(inputs, outputs, message):
    with pytest.raises(InputError, match=message):
        fit_curve(inputs, outputs)
