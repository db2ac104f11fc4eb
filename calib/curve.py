"""A receiver's transfer curve: its noise, gain, slope and compression, with automatic windows."""

import math
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import units
from .decibels import DB_PER_FRACTION, from_db, to_db, to_dbm
from .equation import LOG_AVERAGING_LOSS
from .errors import InputError
from .fields import choice
from .files import PathLike
from .inputs import as_value
from .quantities import OUTPUT
from .record import ReceiverCurve
from .stated import read_tolerance
from .tables import Column, read_table
from .uncertainty import correlated, estimate, mean_of
from .units import Array
from .values import Value, Values

Law: TypeAlias = Literal["linear", "logarithmic"]
_LAWS: tuple[Law, ...] = ("linear", "logarithmic")
_NOISE_BELOW, _LINEAR_ABOVE = -15.0, 10.0  # the windows' edges, as signal over noise in dB
_COUNTS = units.Kind("output", "count", dict.fromkeys(["count", "counts", "ADU"], units.Unit()))
_COLUMNS = [
    Column(
        "input",
        units.POWER.within(1e-22, 10, "input power"),
        ("input power", "in", "generator", "siggen", "输入", "输入功率", "注入功率"),
        required=True,
    ),
    Column(
        "output",
        (OUTPUT, units.LEVEL.within(-300, 300), units.VOLTAGE, _COUNTS),
        ("output power", "out", "输出", "输出功率", "输出电压"),
        required=True,
        gaps=True,
    ),
]


def reduce_receiver_curve(
    path: PathLike, *, law: Law | None = None, input_uncertainty: str | None = None
) -> ReceiverCurve:
    """Reduce a table of input against output, from below the noise to saturation.

    The output is a power, or a logarithmic receiver's dB, volts or counts. `input_uncertainty` is
    that of the generator and its path, like ``"0.3 dB k=2"``.
    """
    table = read_table(path, _COLUMNS)
    table.drop_empty("output")
    outputs, unit = table.numbers["output"], table.kinds["output"].unit
    if unit == "W":
        outputs, unit = to_dbm(outputs), "dBm"
    u, notices = 0.0, table.notices
    if input_uncertainty is None:
        notices.append("The uncertainties are those of the fit, without the generator's.")
    else:
        stated = read_tolerance(input_uncertainty)
        u = stated.u * (1 if stated.scale == "dB" else DB_PER_FRACTION)
    chosen = choice(law, _LAWS, "law") if law else None
    curve = fit_curve(to_dbm(table.numbers["input"]), outputs, chosen, u, unit)
    return curve.model_copy(update={"warnings": notices + curve.warnings})


def _above_floor(snr: Array, law: Law) -> Array:
    """The output above its floor, in dB, for a tone `snr` dB above the noise.

    A linear receiver adds the powers. A logarithmic one averages ln P, and the mean of that is
    ln S + E1(S/N), which falls to 2.507 dB below the noise power.
    """
    from scipy.special import exp1

    snr = snr.clip(-120, 300)
    if law == "linear":
        return to_db(1 + from_db(snr))
    return snr + DB_PER_FRACTION * exp1(from_db(snr)) + LOG_AVERAGING_LOSS


def fit_curve(
    inputs: Array,
    outputs: Array,
    law: Law | None = None,
    input_uncertainty: float = 0.0,
    unit: str = "dBm",
) -> ReceiverCurve:
    """Noise from the points far below it, then gain and slope from those on the straight part.

    With no `law`, the shape of the knee decides between a linear and a logarithmic receiver.
    """
    if np.unique(inputs).size < 8:
        raise InputError("A receiver curve needs eight or more input levels.")
    order = np.argsort(inputs, kind="stable")
    x, y, in_db, warnings = inputs[order], outputs[order], unit.startswith("dB"), []
    if not in_db and law == "linear":
        raise InputError(f"A linear receiver's output must be a power, not in {unit}.")
    laws: Sequence[Law] = [law] if law else _LAWS if in_db else _LAWS[1:]
    fits: dict[Law, Any] = {one: _outline(x, y, one) for one in laws}
    found = min(fits, key=lambda one: fits[one][1] * (1 if one == "linear" else 2))
    floor, scale, knee = fits[found][0]
    snr = x - knee
    if len(fits) > 1 and not (np.abs(snr) < 8).any():
        warnings.append("No point lies at the knee, so the receiver is taken to be linear.")
    errors = (y - floor) / scale - _above_floor(snr, found)
    windows = _windows(snr, errors)
    quiet, straight = windows == "noise", windows == "linear"
    if quiet.sum() < 2:
        raise InputError(
            "The curve does not reach the noise. Add two or more points at least "
            f"{-_NOISE_BELOW:g} dB below it, which is under about {knee + _NOISE_BELOW:.0f} dBm."
        )
    if straight.sum() < 4 or np.ptp(x[straight]) < 10:
        raise InputError("The curve has no straight part of four points over 10 dB.")

    noise = mean_of(y[quiet] - scale * _above_floor(snr[quiet], found))
    signal = y[straight]
    if found == "linear":
        signal = to_db(from_db(signal) - from_db(noise.value))
    centre = float(x[straight].mean())
    line, matrix = np.polyfit(x[straight] - centre, signal, 1, cov=True)
    slope, middle = correlated(line, matrix, dof=signal.size - 2, evaluation="A")
    middle = middle + estimate(0, input_uncertainty) * slope.value
    if found == "logarithmic":
        noise_at_input = centre + (noise - middle) / slope + LOG_AVERAGING_LOSS
    else:
        noise_at_input = noise - (middle - centre)
    if in_db and abs(slope.value - 1) > 0.02:
        warnings.append(f"The slope is {slope.value:.3f}, not 1, so the gain depends on the level.")
    intercept = centre + (noise.value - middle.value) / slope.value
    above = x - intercept - (LOG_AVERAGING_LOSS if found == "logarithmic" else 0)
    model = noise.value + slope.value * _above_floor(above, found)
    shortfall = (model - y) / slope.value
    compression = _compression_point(x, shortfall, windows)
    if compression is None:
        warnings.append("The curve does not reach compression: the dynamic range is a lower bound.")
    if count := int((windows == "outlier").sum()):
        warnings.append(
            f"{count} points lie off the receiver curve. They are kept, but not fitted."
        )
    top = x[-1] if compression is None else compression
    return ReceiverCurve(
        law=found,
        noise=as_value(noise, unit),
        gain=as_value(middle - centre, "dB") if in_db else None,
        slope=as_value(slope, "dimensionless" if in_db else f"{unit}/dB"),
        noise_at_input=as_value(noise_at_input, "dBm"),
        compression_point=None if compression is None else Value(value=compression, unit="dBm"),
        dynamic_range=Value(value=top - noise_at_input.value, unit="dB"),
        residual=Value(value=math.sqrt(np.mean(shortfall[straight] ** 2)), unit="dB"),
        inputs=Values.of(x, "dBm"),
        outputs=Values.of(y, unit),
        model=Values.of(model, unit),
        windows=windows.tolist(),
        warnings=warnings,
    )


def _outline(x: Array, y: Array, law: Law) -> tuple[Array, float]:
    """Floor, slope and knee of the curve's lower part, and how badly `law` fits about the knee."""
    from scipy.optimize import least_squares

    floor, top = np.median(y[:3]), np.median(y[-3:])
    rise = (y - floor) / ((top - floor) or 1)
    middle = (rise > 0.25) & (rise < 0.8)
    if np.unique(x[middle]).size < 3:
        raise InputError("The curve has no straight part: its output does not follow its input.")
    first, last = (np.median(half, axis=0) for half in np.array_split(np.c_[x, y][middle], 2))
    slope = (last[1] - first[1]) / ((last[0] - first[0]) or 1)
    if not slope * (top - floor) > 0:
        raise InputError("The curve has no straight part: its output does not follow its input.")
    lower = x <= x[middle].max()

    def errors(p: Array) -> Array:
        return ((y - p[0] - p[1] * _above_floor(x - p[2], law)) / slope)[lower]

    start = [floor, slope, first[0] + (floor - first[1]) / slope]
    fit = least_squares(errors, start, loss="cauchy", f_scale=0.2, x_scale="jac")
    at_knee = np.abs(x[lower] - fit.x[2]) < 8
    return fit.x, float(np.mean(np.abs(fit.fun[at_knee]))) if at_knee.any() else 0.0


def _windows(snr: Array, errors: Array) -> NDArray[np.object_]:
    """The part of the curve that each point is in. Compression is the low run at the top."""
    names = np.array(["noise", "knee", "linear"], dtype=object)
    windows = names[np.digitize(snr, [_NOISE_BELOW, _LINEAR_ABOVE])]
    lower = snr < max(snr[-1] / 2, snr[1])
    spread = 1.4826 * float(np.median(np.abs(errors[lower])))
    windows[np.abs(errors) > max(6 * spread, 0.5)] = "outlier"
    straight = np.flatnonzero(errors > -max(3 * spread, 0.1))
    windows[(np.arange(snr.size) > straight.max(initial=0)) & (snr > _LINEAR_ABOVE)] = "compressed"
    return windows


def _compression_point(x: Array, shortfall: Array, windows: NDArray[np.object_]) -> float | None:
    """The input at which the output first falls 1 dB short."""
    beyond = np.flatnonzero((windows == "compressed") & (shortfall >= 1))
    if not beyond.size:
        return None
    pair = [beyond[0] - 1, beyond[0]]
    return float(np.interp(1, shortfall[pair], x[pair]))
