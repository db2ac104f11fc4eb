"""From received power to rain, against a forward model that shares no code with the product."""

import math
import tracemalloc
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from radarcal.calib import InputError, quantity
from radarcal.quantitative import RainSystem, Sweep, measure_rain
from radarcal.quantitative.laws import rain_attenuation

K, ALPHA, GAS, NOISE = 0.0022, 1.17, 0.008, 2e-14
AZIMUTHS, RANGES = np.arange(0.5, 360), np.arange(0.125, 84, 0.25)
START = datetime(2026, 6, 27, tzinfo=UTC)
# The Tone River radar, with a gain of 40 dB: watts at 1 km for Z = 1 mm⁶/m³ (Probert-Jones).
WATTS = (
    math.pi**3 * 250e3 * 1e4**2 * math.radians(1.7) ** 2 * 299792458 * 1.15e-6 * 0.93 * 1e-18
) / (1024 * math.log(2) * (299792458 / 5300e6) ** 2 * 1e3**2)
CONSTANT = -10 * math.log10(WATTS * 1e3)
TONE = RainSystem.preset("tone-river", attenuation_law=(K, ALPHA), gas_attenuation=f"{GAS} dB/km")


def true_rain(azimuths, ranges):
    angle = np.radians(azimuths)[:, None]
    east, north = ranges * np.sin(angle), ranges * np.cos(angle)
    return 2 + 28 * np.exp(-((east + 35) ** 2 + (north - 10) ** 2) / 22**2)


def received(rain):
    """Watts, marching out gate by gate through the true rain, with hills and noise."""
    power, loss = np.zeros(rain.shape), np.zeros(len(rain))
    for gate, r in enumerate(RANGES):
        half_gate = (K * rain[:, gate] ** ALPHA + GAS) * 0.25
        power[:, gate] = (
            WATTS * 200 * rain[:, gate] ** 1.6 / r**2 * 10 ** (-(loss + half_gate) / 10)
        )
        loss += 2 * half_gate
    hills = ((AZIMUTHS > 200) & (AZIMUTHS < 240))[:, None] & (np.abs(RANGES - 20) < 5)
    return power + hills * WATTS * 10**3.5 / RANGES**2 + NOISE


def sweep(seconds, watts):
    where = quantity(AZIMUTHS, "deg"), quantity(RANGES, "km")
    return Sweep.of(START + timedelta(seconds=seconds), *where, quantity(watts, "W"))


WET, DRY = received(true_rain(AZIMUTHS, RANGES)), received(np.zeros((360, RANGES.size)))


def errors(sweeps, system=TONE, **options):
    options = {"clutter": sweep(-86400, DRY), "noise": f"{NOISE} W"} | options
    rate = measure_rain(sweeps, system, radar_constant=f"{CONSTANT} dB", **options).rate
    return np.abs(rate.values.m / true_rain(rate.azimuths.m, rate.ranges.m) - 1)


def test_the_preset_has_2403_cells_and_its_character_map():
    result = measure_rain(sweep(0, WET), RainSystem.preset("tone-river"), radar_constant="70 dB")
    assert result.cells == result.rate.values.size == 2403
    assert (result.grid.rays, result.grid.rings) == (89, 27)
    assert result.rate.azimuths.m[[0, 24, 25, -1]] == approx(
        2.8125 * np.array([0.5, 24.5, 64.5, 127.5])
    )
    assert [len(line) for line in result.character_map] == [64] * 20


def test_a_known_field_is_recovered_through_attenuation_and_clutter():
    assert errors(sweep(0, WET)).max() < 0.006
    fine = replace(TONE, range_step=None, azimuth_step=None)
    assert errors(sweep(0, WET), fine).max() < 1e-4
    assert errors(sweep(0, WET), replace(TONE, attenuation=False)).max() > 0.4
    assert errors(sweep(0, WET), clutter=None).max() > 0.5


def test_60_fluctuating_scans_are_averaged_in_power_without_bias():
    random = np.random.default_rng(0)
    scans = (sweep(5 * scan, WET * random.exponential(size=WET.shape)) for scan in range(60))
    found = errors(scans)
    assert np.median(found) < 0.015
    assert np.percentile(found, 99) < 0.06


def test_noise_alone_is_not_rain():
    noise = sweep(0, np.full(WET.shape, NOISE))
    plain = measure_rain(noise, TONE, radar_constant=f"{CONSTANT} dB")
    assert plain.max_rate.value > 0.03
    assert any("No noise is subtracted" in warning for warning in plain.warnings)
    cleaned = measure_rain(noise, TONE, radar_constant=f"{CONSTANT} dB", noise=f"{NOISE} W")
    assert cleaned.max_rate.value < 1e-6


def test_a_hot_calibration_diverges_and_is_flagged_to_the_end_of_the_ray():
    scans = [sweep(0, WET), sweep(300, WET)]
    result = measure_rain(scans, TONE, radar_constant=f"{CONSTANT + 4} dB")
    flags = result.depth.diverged
    assert result.diverged_cells == flags.sum() > 50
    assert result.missing_cells == 0
    assert (np.diff(flags.astype(int), axis=1) >= 0).all()
    assert (np.isnan(result.depth.values.m) == flags).all()
    assert "!" in "".join(result.character_map)
    assert any("Attenuation passed 10 dB" in warning for warning in result.warnings)


def test_the_band_is_the_rain_at_the_ends_of_the_calibration():
    banded = measure_rain(sweep(0, WET), TONE, radar_constant=f"{CONSTANT} dB ± 0.3 dB")
    for end, sign in ((banded.rate.low, -1), (banded.rate.high, 1)):
        moved = measure_rain(sweep(0, WET), TONE, radar_constant=f"{CONSTANT + sign * 0.588} dB")
        assert end.m == approx(moved.rate.values.m, rel=1e-4, nan_ok=True)
    # Attenuation amplifies the error.
    assert np.nanmax(banded.rate.high.m / banded.rate.values.m) > 1.2 > 10 ** (0.0588 / 1.6)


def test_a_record_calibrates_power_but_only_bounds_reflectivity(paper_record, raining):
    system = RainSystem(attenuation=False)
    ours = measure_rain(sweep(0, WET), system, record=paper_record)
    stated = measure_rain(sweep(0, WET), system, radar_constant=paper_record.radar_constant)
    assert ours.mean_rate.value == approx(stated.mean_rate.value)
    result = measure_rain(raining(0, 5), system, record=paper_record)
    assert result.mean_rate.value == approx(5)
    assert result.mean_rate_high.value == approx(5 * 10 ** (paper_record.ze.expanded.value / 16))
    with pytest.raises(InputError, match="not one radar"):
        measure_rain(raining(0, 5), RainSystem(frequency="5.3 GHz"), record=paper_record)


def test_the_presets_frequency_yields_to_the_radars_own(paper_record, raining):
    def coefficient(scan, **options):
        return measure_rain(scan, preset, **options).attenuation.coefficient

    preset, scan = RainSystem.preset("tone-river"), raining(0, 1)
    assert coefficient(scan) == rain_attenuation(5.3e9).coefficient
    assert coefficient(replace(scan, frequency=5.6e9)) == rain_attenuation(5.6e9).coefficient
    x_band = rain_attenuation(paper_record.parameters.frequency.value)
    assert coefficient(scan, record=paper_record) == x_band.coefficient


def test_a_cloud_radars_rain_is_in_doubt(raining):
    for frequency, doubted in (("9.4 GHz", False), ("35 GHz", True)):
        warnings = measure_rain(raining(0, 0.1), RainSystem(frequency=frequency)).warnings
        assert any("one for this band" in warning for warning in warnings) == doubted


def test_clutter_is_scaled_by_kc_and_strong_clutter_is_missing(raining):
    hills = np.ones((36, 20))
    hills[0, 0], hills[1, 0] = 100, np.nan
    result = measure_rain(raining(9, 2), RainSystem(clutter_factor=0.5), clutter=raining(0, hills))
    assert result.max_rate.value == approx((2**1.6 - 0.5) ** (1 / 1.6))
    assert result.missing_cells == 2


@given(steps=st.lists(st.integers(1, 20), min_size=1, max_size=8), seed=st.integers(0, 99))
def test_uneven_scans_accumulate_by_the_trapezoidal_rule(raining, steps, seed):
    minutes = np.cumsum([0, *steps])
    rates = np.random.default_rng(seed).uniform(0, 30, minutes.size)
    result = measure_rain(raining(int(m), rate) for m, rate in zip(minutes, rates, strict=True))
    assert result.depth.values.m == approx(np.trapezoid(rates, minutes / 60))


def test_missing_time_is_not_dry(raining):
    short_gap = [raining(m, 6) for m in (*range(0, 300, 10), *range(320, 601, 10))]
    result = measure_rain(short_gap)
    assert result.mean_depth.value == approx(60)
    assert result.time_coverage.value == approx(0.95)
    result = measure_rain([raining(m, 6) for m in (0, 10, 50, 60)])
    assert result.mean_depth is None
    assert result.missing_cells == result.cells
    assert result.depth.coverage == approx(1 / 3)


def test_a_missing_cell_stays_missing_and_a_dry_one_is_dry(raining):
    rate = np.full((36, 20), 20.0)
    rate[0, 5], rate[1, 5] = np.nan, 0
    result = measure_rain([raining(0, rate), raining(6, rate)], RainSystem(frequency="2.8 GHz"))
    depth = result.depth.values.m
    assert np.isnan(depth[0, 5])
    assert depth[1, 5] == 0
    assert result.missing_cells == 1
    assert any("behind missing cells" in warning for warning in result.warnings)


def test_hours_are_handed_over_as_they_close(raining):
    hours = {}
    scans = (raining(m, 2 if m < 90 else 4) for m in range(35, 186, 10))
    measure_rain(scans, on_hour=lambda end, rain: hours.update({end.hour: rain.values.m[0, 0]}))
    assert hours == approx({1: np.nan, 2: 3, 3: 4, 4: np.nan}, nan_ok=True)


def test_memory_does_not_grow_with_the_number_of_scans(raining):
    def peak(count):
        tracemalloc.start()
        measure_rain(replace(one, time=300.0 * scan) for scan in range(count))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    one = raining(0, 1)
    peak(2)
    assert peak(600) < 1.05 * peak(12)


@given(step=st.sampled_from([2.8125, 10, 30]), turn=st.floats(0, 360), seed=st.integers(0, 99))
def test_averaging_onto_cells_keeps_the_power_in_any_ray_order(raining, step, turn, seed):
    random = np.random.default_rng(seed)
    rates = random.uniform(0, 9, (36, 20))
    scan = raining(0, rates)
    scan = replace(scan, azimuths=(random.permutation(scan.azimuths) + turn) % 360)
    result = measure_rain(scan, RainSystem(range_step="5 km", azimuth_step=f"{step} deg"))
    assert (result.rate.values.m**1.6).mean() == approx((rates**1.6).mean(), rel=1e-4)


def test_a_sector_may_cross_north(raining):
    result = measure_rain(raining(0, 1), RainSystem(sectors=[("340 deg", "10 deg")]))
    assert result.rate.azimuths.m == approx([5, 345, 355])


def test_the_character_map_has_four_levels_the_right_way_up(raining):
    rate = np.repeat([30, 8, 2, 0.5], 9)[:, None] * np.ones(20)
    rate[:, :3] = 0
    rate[:9, -4:] = np.nan
    lines = measure_rain(raining(0, rate)).character_map
    assert [lines[r][c] for r, c in ((6, 42), (13, 42), (13, 21), (6, 21))] == list("#*+-")
    assert (lines[10][32], lines[0][0], lines[3][52]) == (".", " ", "?")
    lines = measure_rain(raining(0, rate), RainSystem(map_sideways=True)).character_map
    assert (lines[13][42], lines[6][42]) == ("#", "-")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"clutter_factor": 1.5}, "clutter factor"),
        ({"azimuth_step": "7 deg"}, "does not divide"),
        ({"max_range": "1 km"}, "0 cells"),
        ({"factor": 0}, "correction factor"),
        ({"averaging": "1 h"}, "longest gap"),
        ({"levels": ["1 mm/h"] * 4}, "four rising"),
        ({"sectors": [("1 deg", "2 deg")]}, "no cell"),
        ({"attenuation_law": (-1, 1)}, "attenuation coefficient"),
    ],
)
def test_impossible_settings(raining, settings, message):
    with pytest.raises(InputError, match=message):
        measure_rain(raining(0, 1), RainSystem(**settings))


def test_impossible_sweeps(raining):
    one = raining(0, 1)
    for sweeps, message in (
        ([], "no sweeps"),
        ([one, one], "not later"),
        ([one, sweep(0, WET)], "is in dBm"),
        ([sweep(0, WET)], "record or the radar constant"),
        ([replace(one, elevation=0.5), replace(raining(5, 1), elevation=2)], "one elevation"),
    ):
        with pytest.raises(InputError, match=message):
            measure_rain(sweeps)
    with pytest.raises(InputError, match="negative power"):
        sweep(0, -WET)
    with pytest.raises(InputError, match="the shape"):
        sweep(0, WET.T)
    with pytest.raises(InputError, match="no echo of rain"):
        raining(0, 1e9)


@pytest.mark.parametrize("unit", ["dBZ", "dBm"])
def test_a_code_for_missing_data_is_not_taken_for_dry(unit):
    where = START, ["0 deg", "1 deg"], ["1 km", "2 km"]
    levels = np.array([[-20, -9999], [-np.inf, -20]])
    with pytest.raises(InputError, match=f"-9999 {unit}"):
        Sweep.of(*where, quantity(levels, unit))
    masked = Sweep.of(*where, quantity(np.ma.masked_equal(levels, -9999), unit))
    np.testing.assert_allclose(masked.values, [[-20, np.nan], [-np.inf, -20]])
