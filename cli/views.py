"""A record as tables for the terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.text import Text

from ..calib.quantities import LABELS
from . import output

if TYPE_CHECKING:
    from ..calib.record import Contribution, Record, Verdict
    from ..calib.values import Value

_COLOURS = {"pass": "green", "marginal": "yellow", "fail": "red", "incomplete": "yellow"}
_SHOWN = {"pulse_period": (1e6, "µs"), "frequency": (1e-6, "MHz")}
_SYMBOLS = {
    "min_detectable_power": "P_rmin",
    "average_power": "P",
    "pulse_period": "Tn",
    "frequency": "f",
    "antenna_gain": "G0",
    "beamwidth_horizontal": "φ",
    "beamwidth_vertical": "θ",
}
SIMULATED = "SIMULATED: no real radar was measured."


def minutes(seconds: float) -> str:
    return f"{seconds / 60:.0f} min" if seconds >= 120 else f"{seconds:.0f} s"


def _shown(name: str, value: "Value", like: "Value | None" = None) -> str:
    """In the unit that an engineer would say. A true value is rounded `like` its estimate."""
    from ..calib.decibels import DB_PER_FRACTION, to_dbm

    u = (like or value).u
    if name == "min_detectable_power":
        u = u and DB_PER_FRACTION * u / value.value
        value = value.model_copy(update={"value": to_dbm(value.value), "unit": "dBm"})
    text = value.model_copy(update={"u": u}).text(*_SHOWN.get(name, (1, None)))
    return text.partition(" ± ")[0] if like else text


def show_record(record: "Record") -> None:
    radar, ze = record.radar, record.ze
    facts = [f"channel {radar.channel}"]
    facts += [f"pulse mode {radar.pulse_mode}"] * (radar.pulse_mode != "default")
    facts += [f"{record.stage} of season"] if record.stage else []
    facts += [f"{record.started:%Y-%m-%d %H:%M} UTC"] if record.started else []
    facts += [f"{minutes(record.bench_time.value)} on the bench"] if record.bench_time else []
    facts += [f"by {record.operator}"] if record.operator else []
    output.say(Text.assemble(output.text(radar.name, "bold"), output.text(f": {', '.join(facts)}")))
    if record.simulated:
        output.say(SIMULATED, "bold magenta")
    output.say()
    _parameters(record)
    _others(record)
    rows = [
        ("Expanded, 95 %", f"{ze.expanded.value:.2f} dB", f"k = {ze.coverage_factor:.2f}"),
        ("Combined standard", f"{ze.combined.value:.2f} dB", "scatter and systematic errors"),
        ("Scatter alone", f"{ze.type_a.value:.2f} %", "type A"),
        ("Worst case", f"{ze.worst_case.value:.2f} %", "sum of the largest deviations"),
    ]
    if check := ze.monte_carlo:
        agrees = "confirms the budget" if check.validated else "differs from the budget"
        rows.insert(
            1, ("Monte Carlo, 95 %", f"{check.low.value:+.2f} {check.high.value:+.2f} dB", agrees)
        )
    output.table("Uncertainty of Ze", ("", "", ""), rows, right=(1,))
    show_budget(record.budget)
    for note in record.notes:
        output.say(f"Note: {note}")
    for warning in record.warnings:
        output.say(Text.assemble(("Warning: ", "yellow"), output.text(warning)))
    show_verdict(record.verdict)


def _parameters(record: "Record") -> None:
    rows, truth = [], record.truth
    for name, value in record.parameters:
        detail = record.details[name]
        how = "carried over" if detail.carried_over else f"{detail.method} ({detail.repeats})"
        label = f"{LABELS[name].capitalize()} {_SYMBOLS[name]}"
        rows.append((name, label, value, output.text(how, "yellow" if detail.carried_over else "")))
    rows.append(
        ("radar_constant", output.text("Radar constant", "bold"), record.radar_constant, "")
    )
    least = record.min_reflectivity_1km
    rows.append(
        ("min_reflectivity_1km", output.text("Least reflectivity at 1 km", "bold"), least, "")
    )
    cells = [
        (
            label,
            _shown(name, value),
            *([_shown(name, getattr(truth, name), value)] if truth else []),
            how,
        )
        for name, label, value, how in rows
    ]
    headings = ("", "Value ± standard u", *(["Truth"] if truth else []), "Method (repeats)")
    output.table("", headings, cells, right=(1, 2) if truth else (1,))
    if origins := {one.carried_over for one in record.details.values() if one.carried_over}:
        output.say(f"Carried over from {' and '.join(sorted(origins))}.\n")


def _others(record: "Record") -> None:
    receiver, transmitter, antenna = record.receiver, record.transmitter, record.antenna
    curve = receiver.curve
    figures = [
        ("Noise figure", receiver.noise_figure, ()),
        ("Noise bandwidth", receiver.bandwidth, (1e-6, "MHz")),
        ("Receiver gain", curve and curve.gain, ()),
        ("Dynamic range", curve and curve.dynamic_range, ()),
        ("Peak power", transmitter.peak_power, (1e-3, "kW")),
        ("Supply voltage", transmitter.supply_voltage, ()),
        ("Ring time", transmitter.ring_time, (1e6, "µs")),
        ("Azimuth offset", antenna.azimuth_offset, ()),
        ("Elevation offset", antenna.elevation_offset, ()),
    ]
    cells = [(label, value.text(*unit)) for label, value, unit in figures if value]
    half = (len(cells) + 1) // 2
    pairs = zip(cells[:half], [*cells[half:], ("", "")], strict=False)
    if cells:
        output.table("", [""] * 4, (left + right for left, right in pairs), right=(1, 3))
    if table := receiver.if_attenuator:
        columns = (table.settings.value, table.attenuation.value, table.attenuation.u or [])
        rows = [
            (f"{n:g} dB", f"{true:.2f} ± {u:.2f} dB") for n, true, u in zip(*columns, strict=True)
        ]
        output.table("IF attenuator", ("Setting n", "Equals N at RF"), rows, right=(0, 1))


def show_budget(budget: Sequence["Contribution"], title: str = "What it is made of") -> None:
    leading = [entry for entry in budget if entry.share.value >= 0.5][:8]
    if not leading:
        return
    block = "█" if "utf" in output.console().encoding else "#"
    rows = [
        (
            entry.label,
            entry.evaluation,
            f"{entry.contribution.value:.3f} dB",
            f"{entry.share.value:.0f} %",
            output.text(block * round(entry.share.value / 5), "cyan"),
        )
        for entry in leading
    ]
    output.table(title, ("Source", "Type", "In Ze", "Share", ""), rows, right=(2, 3))
    output.say(
        Text.assemble(
            ("Attack first: ", "bold"), output.text(f"{leading[0].label}. {leading[0].advice}")
        )
    )


def show_verdict(verdict: "Verdict", before: str = "") -> None:
    word = (f"{verdict.outcome.upper()} ", f"bold {_COLOURS[verdict.outcome]}")
    output.say(Text.assemble(before, word, output.text(verdict.reason)))
