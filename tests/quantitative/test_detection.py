import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from radarcal.calib import InputError, quantity
from radarcal.quantitative import detection_efficiency, fit_climate, invert_efficiency

PAPER = {"min_reflectivity": "-23.98 dBZ"}
RANGES = ["100 km", "200 km", "300 km"]


@pytest.mark.parametrize(
    ("k", "published"),
    [(0, (0.80, 0.58, 0.48)), (0.015, (0.70, 0.39, 0.22)), (0.022, (0.65, 0.31, 0.11))],
)
def test_zhuang_and_xu_figure_3(k, published):
    result = detection_efficiency(RANGES, attenuation=f"{k} dB/km", **PAPER)
    assert result.efficiency.value == approx(published, abs=0.03)


def test_the_losses_split_as_in_their_section_4():
    result = detection_efficiency(
        RANGES, attenuation="0.015 dB/km", rain_attenuation="0.007 dB/km", **PAPER
    )
    assert result.losses.range.value == approx([0.20, 0.42, 0.52], abs=0.03)
    assert result.losses.gas.value == approx([0.10, 0.19, 0.26], abs=0.03)
    assert result.losses.rain.value == approx([0.05, 0.08, 0.11], abs=0.03)
    assert sum(part.magnitude for _, part in result.losses) + result.efficiency.magnitude == approx(
        1
    )


def test_their_attenuation_and_zr_from_table_1():
    ranges, gas = ["50 km", "100 km", "200 km"], {"attenuation": "0.015 dB/km", **PAPER}
    observed = detection_efficiency(ranges, **gas).efficiency.magnitude - [0.06, -0.05, 0.04]
    each = invert_efficiency(ranges, observed, solve=["attenuation"], **PAPER).attenuation_by_range
    assert each.value == approx([0.037, 0.011, 0.018], abs=0.004)
    gas["climate"] = "convective"
    observed = detection_efficiency(ranges[1:], **gas).efficiency.magnitude + np.array([0.02, 0.01])
    found = invert_efficiency(ranges[1:], observed, solve=["alpha", "beta"], **gas)
    assert found.alpha.value == approx(577, rel=0.01)
    assert found.beta.value == approx(1.69, abs=0.01)  # printed as 1.62; see the docs


@given(
    alpha=st.floats(150, 400),
    beta=st.floats(1.3, 2),
    k=st.floats(0, 0.02),
    filling=st.floats(0.5, 1),
    solve=st.sets(st.sampled_from(["alpha", "beta", "attenuation"]), min_size=1),
)
def test_each_inversion_recovers_what_the_model_was_given(alpha, beta, k, filling, solve):
    ranges = quantity(np.array([90, 130, 170, 220]), "km")
    radar = {"beam_filling": filling, **PAPER}
    forward = detection_efficiency(ranges, zr=(alpha, beta), attenuation=f"{k} dB/km", **radar)
    assume(forward.efficiency.magnitude.max() < 1)  # all rain is seen there, which bounds only
    found = invert_efficiency(
        ranges,
        forward.efficiency,
        solve=sorted(solve),
        zr=(999 if "alpha" in solve else alpha, 3 if "beta" in solve else beta),
        attenuation=None if "attenuation" in solve else f"{k} dB/km",
        **radar,
    )
    truth = {"alpha": alpha, "beta": beta, "attenuation": k}
    for name in solve:
        assert getattr(found, name).value == approx(truth[name], rel=1e-7, abs=1e-9)
    assert found.min_rain_rate.value == approx(forward.min_rain_rate.value)
    assert found.fitted_efficiency.value == approx(forward.efficiency.value)


@given(level=st.floats(-40, 0), k=st.floats(0, 0.1))
def test_all_rain_is_seen_up_to_the_fully_effective_range_and_no_further(level, k):
    radar = {"min_reflectivity": f"{level} dBZ", "attenuation": f"{k} dB/km"}
    full = detection_efficiency(**radar).full_detection_range.value
    near, far = detection_efficiency(
        quantity([0.999 * full, 1.001 * full], "km"), **radar
    ).efficiency.value
    assert far < near == 1


def test_the_band_is_the_model_at_the_ends_of_the_records_interval(paper_record):
    result = detection_efficiency(RANGES, record=paper_record)
    level, half = paper_record.min_reflectivity_1km.value, paper_record.ze.expanded.value
    worse = detection_efficiency(RANGES, min_reflectivity=f"{level + half} dBZ")
    assert result.efficiency_low.value == approx(worse.efficiency.value)
    assert result.min_rain_rate_high.value == approx(worse.min_rain_rate.value)
    assert result.full_detection_range_low.value == approx(worse.full_detection_range.value)
    relative = paper_record.ze.combined.value * np.log(10) / 10 / 1.55
    assert result.min_rain_rate.u == approx(result.min_rain_rate.magnitude * relative, rel=1e-3)
    assert worse.efficiency.u is None
    assert "repeatability only" in result.warnings[0]


def test_a_fully_effective_range_beyond_the_rain_is_an_upper_limit():
    for level, doubted in (("-24 dBZ", False), ("-45 dBZ", True)):
        warnings = detection_efficiency("100 km", min_reflectivity=level).warnings
        assert any("overshoots" in warning for warning in warnings) == doubted


def test_a_solved_value_carries_the_calibration():
    def solved(level):
        return invert_efficiency("200 km", 0.39, solve=["attenuation"], min_reflectivity=level)

    shift = solved("-24 dBZ").attenuation.value - solved("-23.5 dBZ").attenuation.value
    assert solved("-24 dBZ ± 0.5 dB").attenuation.u == approx(shift)


def test_a_negative_attenuation_is_flagged():
    found = invert_efficiency("200 km", 0.7, solve=["attenuation"], **PAPER)
    assert found.attenuation.value < 0
    assert any("negative" in warning for warning in found.warnings)


def test_rain_from_a_level_is_the_radar_equation():
    result = detection_efficiency("100 km", level="30 dB", attenuation="0.01 dB/km", **PAPER)
    assert 10 * np.log10(327 * result.rain_rate.value[0] ** 1.55) == approx(-23.98 + 30 + 40 + 2)
    backwards = invert_efficiency("100 km", result.efficiency, level="30 dB")
    assert backwards.rain_rate.value == approx(result.rain_rate.value)


def test_beta_is_recovered_at_each_range(tmp_path):
    forward = detection_efficiency(RANGES[:2], **PAPER)
    rows = [
        f"{r},{n},{least * 10 ** (n / 10 / beta)}"
        for r, least, beta in zip((100, 200), forward.min_rain_rate.value, (1.5, 1.9), strict=True)
        for n in (5, 10, 25)
    ]
    table = tmp_path / "readings.csv"
    table.write_text("\n".join(["range [km],level [dB],rain rate [mm/h]", *rows]))
    for result in (
        detection_efficiency(readings=table, **PAPER),
        invert_efficiency(RANGES[:2], forward.efficiency, readings=table),
    ):
        assert [fit.beta.value for fit in result.exponents] == approx([1.5, 1.9])


def gauge_file(folder, depths, minutes=10):
    times = np.datetime64("2026-01-01T00:00") + minutes * np.arange(len(depths))
    rows = (f"{time}Z,{depth:.8g}" for time, depth in zip(times, depths, strict=True))
    (folder / "gauge.csv").write_text("\n".join(["time,rain [mm]", *rows]))
    return folder / "gauge.csv"


def rainy(count):
    return 0.03 + np.random.default_rng(1).weibull(0.52, count) / 2.05 ** (1 / 0.52)


def test_the_climate_fit_agrees_with_scipy(tmp_path):
    depths = rainy(2000)
    fitted = fit_climate(gauge_file(tmp_path, np.r_[depths, np.zeros(500)]))
    shape, _, scale = stats.weibull_min.fit(depths - 0.03, floc=0)
    assert (fitted.a.value, fitted.b.value) == approx((scale**-shape, shape), rel=2e-3)
    assert fitted.b.u == approx(0.78 * shape / 2000**0.5, rel=0.05)  # its asymptotic error
    assert fitted.samples == 2000


@pytest.mark.parametrize("step", [0.01, 0.1, 0.2])
def test_the_climate_is_recovered_from_a_coarse_gauge(tmp_path, step):
    fitted = fit_climate(gauge_file(tmp_path, np.round(rainy(8000) / step) * step))
    assert fitted.a.value == approx(2.05, abs=3 * fitted.a.u)
    assert fitted.b.value == approx(0.52, abs=3 * fitted.b.u)
    assert fitted.b.u < 0.02
    assert not any("poorly" in warning for warning in fitted.warnings)


def test_an_hourly_gauge_is_converted_and_flagged(tmp_path):
    fitted = fit_climate(gauge_file(tmp_path, 6 * rainy(2000), minutes=60))
    assert fitted.a.value == approx(2.05, abs=3 * fitted.a.u)
    assert any("60 min means" in warning for warning in fitted.warnings)


def test_a_running_total_is_not_a_climate(tmp_path):
    with pytest.raises(InputError, match="running total"):
        fit_climate(gauge_file(tmp_path, np.round(rainy(300), 1).cumsum()))
    with pytest.raises(InputError, match="at least 30"):
        fit_climate(gauge_file(tmp_path, rainy(10)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ranges": "-5 km"}, "not a plausible range"),
        ({"ranges": 100}, "no unit"),
        ({"attenuation": "-0.01 dB/km"}, "not a plausible"),
        ({"attenuation": "5 dB/km"}, "300 dB"),
        ({"beam_filling": 1.2}, "beam filling"),
        ({"climate": "all"}, "no Z-R law"),
        ({"climate": "convectiv"}, "Did you mean 'convective'"),
        ({"zr": (1.6, 200)}, "Z-R exponent"),
        ({"min_reflectivity": None}, "record or the minimum"),
        ({"level": ["1 dB", "2 dB"]}, "one for each"),
    ],
)
def test_impossible_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        detection_efficiency(**PAPER | arguments)


@pytest.mark.parametrize(
    ("observed", "solve", "message"),
    [
        ([1, 0.5], [], "only bounds"),
        ([0.5], [], "one observed efficiency for each"),
        ([0.7, 0.4], ["alpha", "beta", "attenuation"], "at least 3 different ranges"),
        ([0.7, 0.4], ["alpha"], "Either give the attenuation"),
    ],
)
def test_impossible_inversions(observed, solve, message):
    with pytest.raises(InputError, match=message):
        invert_efficiency(RANGES[:2], observed, solve=solve, **PAPER)
