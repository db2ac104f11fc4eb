"""From readings and a station's set-up to a record. Nothing else goes in."""

from dataclasses import dataclass, replace
from datetime import timedelta
from importlib.metadata import version

import numpy as np

from . import budget, equation, screening
from .errors import InputError
from .inputs import Estimate, Inputs, as_value
from .methods import antenna, receiver, transmitter, typed
from .methods.combination import combine
from .quantities import LABELS, PARAMETERS, QUANTITIES
from .readings import Readings
from .record import (
    Detail,
    LossBudget,
    Parameters,
    Provenance,
    RadarIdentity,
    ReadingSeries,
    Record,
)
from .setup import Setup
from .stated import Stated
from .tables import moment
from .uncertainty import Uncertain
from .values import Value, Values

_WIDTHS = ("beamwidth_horizontal", "beamwidth_vertical")


def reduce(
    readings: Readings,
    setup: Setup | None = None,
    *,
    earlier: Record | None = None,
    provenance: Provenance | None = None,
    trials: int = budget.TRIALS,
) -> Record:
    """Reduce a calibration's readings by whichever methods they come from.

    A parameter with no readings is carried over from the `earlier` record, or else from the
    station's declared values. `trials` is for the Monte Carlo check; 0 leaves that out.
    """
    inputs = Inputs(setup or Setup(), readings)
    found = _Parameters(inputs, earlier)
    sweeps = transmitter.resonances(inputs)
    found.settle("frequency", transmitter.frequencies(inputs, sweeps))
    found.settle("pulse_period", transmitter.pulse_periods(inputs))
    found.settle("average_power", transmitter.average_powers(inputs))
    _require_same_period(found)
    bandwidth = found.settle("bandwidth", receiver.bandwidths(inputs))
    found.settle("min_detectable_power", _sensitivities(found, bandwidth))
    beams = antenna.measure(inputs, found.require, bandwidth)
    for name in _WIDTHS:
        found.settle(name, [getattr(beam, name) for beam in beams])
    found.require(
        *(name for name in PARAMETERS if name != "antenna_gain" or not found.has_gain(beams))
    )
    estimates = found.estimates
    stated_losses = _losses(inputs, bandwidth)
    _settle_gain(found, [beam.gain for beam in beams], stated_losses)

    gain = estimates["antenna_gain"]
    applied = _applied(inputs, stated_losses, gain)
    constant = _constant(inputs, estimates, gain.level, applied)
    ze = estimates["min_detectable_power"].level + 30 + constant
    doubted = screening.compare_with_nominal(inputs, estimates)
    screening.note_set_aside(inputs)
    levels = {name: one.level for name, one in estimates.items()}
    ranked = budget.rank(ze, levels | {"radar_constant": constant, "min_reflectivity_1km": ze})
    summary = budget.summarise(ze, estimates, trials)
    about_receiver = receiver.describe(inputs, estimates["min_detectable_power"], bandwidth)
    about_transmitter = transmitter.describe(
        inputs, estimates["average_power"], estimates["pulse_period"], sweeps
    )
    facts = _provenance(provenance or Provenance(), inputs, found)
    return Record(
        **dict(facts),
        id=readings.digest(),
        software=f"radarcal {version('radarcal')}",
        radar=_identity(inputs.setup),
        verdict=budget.judge(summary, ranked, inputs.gaps, inputs.setup.radar.limit, doubted),
        parameters=Parameters(**{n: estimates[n].value(k.unit) for n, k in PARAMETERS.items()}),
        radar_constant=as_value(constant, "dB"),
        min_reflectivity_1km=as_value(ze, "dBZ"),
        ze=summary,
        dielectric_factor=Value(value=inputs.setup.radar.dielectric_factor, unit="dimensionless"),
        losses=LossBudget(
            **{name: as_value(loss, "dB") for name, loss in stated_losses.items()},
            gain_includes=list(gain.includes),
            applied=as_value(applied, "dB"),
        ),
        details={name: _detail(name, estimates[name], facts) for name in PARAMETERS},
        budget=ranked,
        receiver=about_receiver,
        transmitter=about_transmitter,
        antenna=antenna.describe(beams),
        readings=_kept(readings, found.suspects),
    )


@dataclass
class _Parameters:
    """The parameters as they are settled, each after those that its methods need."""

    inputs: Inputs
    earlier: Record | None

    def __post_init__(self) -> None:
        self.estimates: dict[str, Estimate] = {}
        self.suspects: dict[str, int] = {}

    def settle(
        self, name: str, measured: list[Estimate], against: Uncertain | None = None
    ) -> Estimate | None:
        if name != "antenna_gain":
            measured = measured + typed.typed(self.inputs, name)
        for one in measured if name in PARAMETERS else []:
            if (index := screening.screen(self.inputs, name, one)) is not None:
                self.suspects |= dict.fromkeys(one.quantities, index)
        if measured:
            found = combine(self.inputs, name, measured, against)
        else:
            found = typed.carried_over(self.inputs, name, self.earlier)
            found = found or typed.declared(self.inputs, name)
        if found:
            self.estimates[name] = found
        return found

    def has_gain(self, beams: list[antenna.Beam]) -> bool:
        declared = self.inputs.setup.declared.antenna_gain
        return bool(beams or "antenna_gain" in self.inputs.readings or self.earlier or declared)

    def require(self, *names: str) -> list[Estimate]:
        if missing := [LABELS[name] for name in names if name not in self.estimates]:
            hints = list(self.inputs.readings.notices)
            if self.earlier and self.earlier.radar.pulse_mode != self.inputs.setup.radar.pulse_mode:
                hints.append("A record of another pulse mode supplies only the antenna's values.")
            raise InputError(
                f"There is no value for: {', '.join(missing)}. Add readings, name an earlier "
                "record, or give each under [declared] in the station file."
                + "".join(f" {hint}" for hint in hints)
            )
        return [self.estimates[name] for name in names]


def _require_same_period(found: _Parameters) -> None:
    """Average power goes with the repetition rate, so one of the two cannot be from another."""
    power, period = (found.estimates.get(name) for name in ("average_power", "pulse_period"))
    if found.earlier and power and period and "record" in (power.carried_over or ""):
        then, now = found.earlier.parameters.pulse_period.value, period.linear.value
        if abs(now / then - 1) > 0.01:
            raise InputError(
                f"The earlier record's average power is for a pulse period of {1e6 * then:.5g} µs, "
                f"and cannot be carried over to {1e6 * now:.5g} µs. Measure it again."
            )


def _sensitivities(found: _Parameters, bandwidth: Estimate | None) -> list[Estimate]:
    inputs = found.inputs
    factors = typed.typed(inputs, "noise_figure")
    if any(name in inputs.readings for name in ("noise_hot", "noise_cold", "meter_noise_figure")):
        factors += receiver.noise_factors(inputs, found.require("frequency")[0].linear.value)
    return [
        *(receiver.from_noise_factor(inputs, f, *found.require("bandwidth")) for f in factors),
        *receiver.sensitivities(inputs, bandwidth),
    ]


def _losses(inputs: Inputs, bandwidth: Estimate | None) -> dict[str, Uncertain]:
    """The losses that the station states. A loss is a gap only where it is applied."""
    aside, losses = Inputs(inputs.setup, inputs.readings), {}
    for name, given in inputs.setup.losses:
        if isinstance(given, Stated):
            losses[name] = aside.stated(f"losses.{name}", given, f"losses.{name}")
        elif given == "gaussian":
            if bandwidth is None:
                raise InputError(
                    "losses.filter = 'gaussian' needs a measured or declared bandwidth."
                )
            width = transmitter.pulse_width(inputs, "the filter loss")
            losses[name] = equation.filter_loss(equation.bandwidth_6db(bandwidth.linear), width)
    return losses


def _applied(inputs: Inputs, losses: dict[str, Uncertain], gain: Estimate) -> Uncertain:
    names = [f"two_way_{part}" for part in ("waveguide", "radome") if part not in gain.includes]
    total, absent = Uncertain(0), []
    for name in [*names, "filter"]:
        given = getattr(inputs.setup.losses, name)
        if given is None or (isinstance(given, Stated) and given.value and not given.tolerance):
            inputs.gap(f"losses.{name}")
        absent += [name.removeprefix("two_way_")] if given is None else []
        total = total + losses.get(name, 0.0)
    if absent:
        inputs.warnings.append(
            f"No loss is stated for: {', '.join(absent)}. The radar constant leaves it out."
        )
    return total


def _settle_gain(found: _Parameters, gains: list[Estimate], losses: dict[str, Uncertain]) -> None:
    """Weight the gains for the least uncertain Ze, which is what they are for.

    A sphere's gain shares the power meter's error with P̄, for one, and in Ze the two cancel.
    """
    inputs = found.inputs
    for one in typed.typed(inputs, "antenna_gain"):
        if gains:  # bring a table's gain to the reference plane, where the others are
            apart = [f"two_way_{part}" for part in gains[0].includes if part not in one.includes]
            level = one.level - sum(losses.get(name, 0.0) for name in apart) / 2
            one = replace(one, level=level, includes=gains[0].includes)
        gains = [*gains, one]
    rest = _constant(inputs, found.estimates, 0.0, losses.get("filter", 0.0))
    found.settle("antenna_gain", gains, (found.estimates["min_detectable_power"].level + rest) / 2)


def _constant(
    inputs: Inputs, estimates: dict[str, Estimate], gain: Uncertain | float, loss: Uncertain | float
) -> Uncertain:
    return equation.radar_constant(
        pulse_energy=estimates["average_power"].linear * estimates["pulse_period"].linear,
        frequency=estimates["frequency"].linear,
        antenna_gain=gain,
        beamwidth_horizontal=estimates["beamwidth_horizontal"].linear,
        beamwidth_vertical=estimates["beamwidth_vertical"].linear,
        losses=loss,
        dielectric_factor=inputs.setup.radar.dielectric_factor,
    )


def _provenance(given: Provenance, inputs: Inputs, found: _Parameters) -> Provenance:
    readings = inputs.readings
    times = np.concatenate([[], *(series.times for series in readings.series.values())])
    times = times[~np.isnan(times)]
    borrowed = [
        name for name, one in found.estimates.items() if "record" in (one.carried_over or "")
    ]
    drifting = [LABELS[n] for n in ("min_detectable_power", "average_power") if n in borrowed]
    warnings = [*given.warnings, *readings.notices, *inputs.warnings]
    warnings += [
        f"The {name} is carried over. Its drift since is not in the budget." for name in drifting
    ]
    started = given.started or (moment(times.min()) if times.size else None)
    theirs = found.earlier.time if borrowed and found.earlier else None
    if started and theirs and theirs > started + timedelta(days=1):
        warnings.append(f"Values are carried over from a later calibration, of {theirs:%Y-%m-%d}.")
    return given.model_copy(
        update={
            "started": started,
            "finished": given.finished or (moment(times.max()) if times.size else given.started),
            "notes": list(dict.fromkeys([*given.notes, *readings.notes])),
            "simulated": given.simulated
            or readings.simulated
            or bool(borrowed and found.earlier and found.earlier.simulated),
            "warnings": list(dict.fromkeys(warnings)),
        }
    )


def _identity(setup: Setup) -> RadarIdentity:
    radar, site = setup.radar, setup.site
    place = {}
    if site.latitude is not None and site.longitude is not None:
        place = {
            "latitude": Value(value=site.latitude, unit="deg"),
            "longitude": Value(value=site.longitude, unit="deg"),
            "altitude": Value(value=site.altitude, unit="m"),
        }
    return RadarIdentity(
        name=radar.name,
        aliases=list(radar.aliases),
        channel=radar.channel,
        pulse_mode=radar.pulse_mode,
        magnetron_changed=radar.magnetron_changed,
        **place,
    )


def _detail(name: str, found: Estimate, facts: Provenance) -> Detail:
    unit = PARAMETERS[name].unit
    value = found.value(unit)
    return Detail(
        method=found.method,
        carried_over=found.carried_over,
        measured=found.measured if found.carried_over else facts.started,
        repeats=found.samples.size,
        samples=Values.of(10 * np.log10(found.samples) if unit == "dB" else found.samples, unit),
        largest_deviation=budget.percent(found.deviation),
        worst_case_term=budget.percent(found.deviation * abs(equation.EXPONENTS[name])),
        type_a=budget.percent(budget.type_a(found.level)),
        expanded=Value(value=(value.u or 0) * found.level.coverage_factor(), unit=unit),
        by_method={part.method: part.value(unit) for part in found.parts} or None,
    )


def _kept(readings: Readings, suspects: dict[str, int]) -> dict[str, ReadingSeries]:
    kept = {}
    for name, series in readings.series.items():
        flags = {int(i): str(series.flags[i]) for i in np.flatnonzero(series.flags != "")}
        if name in suspects:
            flags[int(np.flatnonzero(series.in_use)[suspects[name]])] = "suspect"
        timed, numbered = (not np.isnan(a).all() for a in (series.times, series.repeats))
        kept[name] = ReadingSeries(
            value=series.values.tolist(),
            unit=QUANTITIES[name].unit,
            times=[None if t != t else moment(t) for t in series.times.tolist()] if timed else None,
            repeats=[None if n != n else int(n) for n in series.repeats.tolist()]
            if numbered
            else None,
            flags=flags or None,
        )
    return kept
