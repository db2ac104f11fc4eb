"""Flags for readings and results that look wrong. Nothing is removed."""

import math

import numpy as np

from .decibels import from_db, to_db
from .equation import BOLTZMANN, REFERENCE_TEMPERATURE
from .inputs import Estimate, Inputs
from .quantities import LABELS, PARAMETERS
from .readings import SET_ASIDE
from .units import Array

_FALSE_ALARMS = 0.001


def outlier(samples: Array) -> int | None:
    """The index of a sample that fails Grubbs's test, and is over 0.1 % from the others."""
    from scipy.special import stdtrit

    if samples.size < 5:
        return None
    index = int(np.argmax(np.abs(samples - samples.mean())))
    others = np.delete(samples, index)
    spread = others.std(ddof=1) * math.sqrt(samples.size / others.size)
    critical = -stdtrit(others.size - 1, _FALSE_ALARMS / (2 * samples.size))
    # Where the others are all equal, one step of a coarse dial is no outlier.
    floor = (0.001 if spread > 1e-9 * others.mean() else 0.3) * others.mean()
    return index if abs(samples[index] - others.mean()) > max(critical * spread, floor) else None


def screen(inputs: Inputs, name: str, found: Estimate) -> int | None:
    """Warn of a parameter's lone or suspect reading, and give the suspect's index."""
    if found.samples.size == 1 and not any(
        source.evaluation == "A" for source in found.level.contributions()
    ):
        inputs.warnings.append(
            f"The {LABELS[name]} rests on one reading, so its scatter is unknown."
        )
        inputs.gap(f"the scatter of {name}")
    index = outlier(found.samples)
    if index is not None:
        off = 100 * (found.samples[index] / np.median(found.samples) - 1)
        inputs.warnings.append(
            f"Reading {index + 1} of the {LABELS[name]} ({found.method}) is suspect: it lies "
            f"{off:+.3g} % from the others. It is kept, and is in the mean."
        )
    return index


def compare_with_nominal(inputs: Inputs, estimates: dict[str, Estimate]) -> list[str]:
    """Refuse an impossible result. Warn of, and name, those that are hard to believe."""
    radar, bandwidth, doubted = inputs.setup.radar, estimates.get("bandwidth"), []
    noise = None
    if bandwidth and radar.noise_figure is not None:
        thermal = BOLTZMANN * REFERENCE_TEMPERATURE * bandwidth.linear.value
        noise = thermal * from_db(radar.noise_figure + radar.recognition_factor)
    duty = radar.pulse_width and radar.pulse_period and radar.pulse_width.value / radar.pulse_period
    nominal = {
        "min_detectable_power": (noise, 4.0),
        "average_power": (duty and radar.peak_power and radar.peak_power * duty, 2.0),
        "pulse_period": (radar.pulse_period, 0.2),
        "frequency": (radar.frequency, 0.1),
        "antenna_gain": (radar.antenna_gain and from_db(radar.antenna_gain), 2.0),
        "beamwidth_horizontal": (radar.beamwidth, 1.0),
        "beamwidth_vertical": (radar.beamwidth, 1.0),
    }
    for name, kind in PARAMETERS.items():
        found, (expected, margin) = estimates[name], nominal.get(name, (None, 0))
        value = found.value(kind.unit).value
        kind.read(f"{value:.6g} {kind.unit}", f"The result by {found.method}")
        if (
            expected
            and abs(off := found.level.value - to_db(expected)) > margin + 3 * found.level.u
        ):
            doubted.append(LABELS[name])
            inputs.warnings.append(
                f"The {LABELS[name]} is {100 * from_db(off):.0f} % of the nominal value in the "
                "station file. Check both."
            )
    beam = estimates["beamwidth_horizontal"].level + estimates["beamwidth_vertical"].level
    # No antenna has more gain than a Gaussian beam of its widths with nothing in its sidelobes.
    ceiling = to_db(16 * math.log(2) / math.radians(1) ** 2) - beam
    excess = estimates["antenna_gain"].level - ceiling
    if excess.value > max(excess.expanded(0.99), 0.3):
        doubted.append(LABELS["antenna_gain"])
        inputs.warnings.append(
            f"The antenna gain is {excess.value:.1f} dB more than a beam of these widths can have."
        )
    return list(dict.fromkeys(doubted))


def note_set_aside(inputs: Inputs) -> None:
    for flag in SET_ASIDE:
        counts = {n: int((s.flags == flag).sum()) for n, s in inputs.readings.series.items()}
        if names := [name for name, count in counts.items() if count]:
            inputs.warnings.append(
                f"{sum(counts.values())} readings of {', '.join(names)} are flagged '{flag}'. "
                "They are kept, but not used."
            )
