"""Quantities that a table gives ready-made, that the station declares, or that a record holds."""

from dataclasses import replace
from typing import Any

from ..decibels import from_db, to_db
from ..errors import InputError
from ..inputs import Estimate, Inputs
from ..quantities import LABELS, QUANTITIES
from ..record import Record

_ANTENNA = ("antenna_gain", "beamwidth_horizontal", "beamwidth_vertical")


def typed(inputs: Inputs, name: str) -> list[Estimate]:
    """The mean of a table's own column for `name`, with the station's type B for it."""
    systematic, found = inputs.setup.systematic, []

    def model(reading: Any) -> Any:
        linear = from_db(reading) if QUANTITIES[name].unit == "dB" else reading
        key = f"systematic.{name}"
        return inputs.spread(key, linear, getattr(systematic, name), key)

    if name in inputs.readings:
        found.append(inputs.repeated(name, "table", model, name))
    if name == "pulse_period" and "pulse_repetition_frequency" in inputs.readings:
        rate = "pulse_repetition_frequency"
        found.append(inputs.repeated(name, "table of PRF", lambda prf: model(1 / prf), rate))
    return [replace(one, includes=systematic.gain_includes) for one in found]


def declared(inputs: Inputs, name: str) -> Estimate | None:
    given = getattr(inputs.setup.declared, name)
    if given is None:
        return None
    value = inputs.stated(f"declared.{name}", given, f"declared.{name}")
    return Estimate(
        value if given.unit == "dB" else to_db(value),
        "declared",
        carried_over="the station file",
        includes=inputs.setup.declared.gain_includes,
    )


def carried_over(inputs: Inputs, name: str, earlier: Record | None) -> Estimate | None:
    """A value from an earlier record, with the errors that it shares with today's."""
    if earlier is None or name not in earlier.results():
        return None
    radar, theirs = inputs.setup.radar, earlier.radar
    if (radar.name, radar.channel) != (theirs.name, theirs.channel):
        raise InputError(
            f"The earlier record is of '{theirs.name}', channel {theirs.channel}, and cannot "
            f"supply values for '{radar.name}', channel {radar.channel}."
        )
    if radar.pulse_mode != theirs.pulse_mode and name not in _ANTENNA:
        return None
    detail = earlier.details.get(name)
    was_declared = any(entry.name == f"declared.{name}" for entry in earlier.budget)
    if (detail.method == "declared" if detail else was_declared) and declared(inputs, name):
        return None  # today's declaration replaces an older one
    measured = detail.measured if detail else earlier.time
    changed = radar.magnetron_changed if name in ("frequency", "average_power") else None
    if changed and measured and measured.date() < changed:
        inputs.warnings.append(
            f"The {LABELS[name]} is carried over from before the magnetron was changed."
        )
    for gap in earlier.verdict.gaps:  # which value a gap belongs to is not kept
        if not gap.startswith("losses."):
            inputs.gap(f"{gap.removesuffix(' (earlier record)')} (earlier record)")
    when = f" of {earlier.time:%Y-%m-%d}" if earlier.time else ""
    return Estimate(
        earlier.level(name),
        detail.method if detail else "record",
        deviation=detail.largest_deviation.value / 100 if detail else 0.0,
        carried_over=f"record {earlier.id}{when}",
        measured=measured,
        includes=tuple(earlier.losses.gain_includes),
    )
