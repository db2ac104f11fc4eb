"""The small, seeded version of benchmarks/intervals.py."""

from statistics import mean

import intervals


def test_the_intervals_hold_and_wrong_budgets_do_not():
    runs = [intervals.one_radar("s-band/adaptive", seed) for seed in range(80)]
    held = intervals.coverage(runs)
    assert all("held" in run and not run["abuse"] for run in runs)
    assert held.pop("no type B") < 30
    assert held.pop("no correlations") > held[intervals.ZE]
    assert min(held.values()) >= 87.5  # of 80, fewer than 70 has a chance of 0.2 %


def test_an_adaptive_run_takes_half_the_time_for_the_same_uncertainty():
    for preset in ("711", "s-band"):
        full, short = (
            [intervals.one_radar(case, seed) for seed in range(5)]
            for case in (preset, f"{preset}/adaptive")
        )
        for key, most in (("time", 0.5), ("expanded", 1.1)):  # bench time, on the virtual clock
            assert mean(run[key] for run in short) <= most * mean(run[key] for run in full)
