"""``radarcal storm``."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options import Json, Plot, measure
from .shared import MinReflectivity, Record, banded, calibration_rows, finish, given

if TYPE_CHECKING:
    from ...quantitative import StormEcho


def _switch(meaning: str) -> Any:
    return typer.Option(help=meaning, show_default=False)


def storm(
    distance: Annotated[str, measure("100 km", "The range of the storm's centre")] = "100 km",
    elevation: Annotated[str, measure("1.5 deg", "The PPI's elevation")] = "0.75 deg",
    record: Record = None,
    min_reflectivity: MinReflectivity = None,
    beamwidth: Annotated[str | None, measure("1 deg", "Without a record: the beamwidth")] = None,
    frequency: Annotated[str | None, measure("5.6 GHz", "Without a record: the frequency")] = None,
    width: Annotated[str | None, measure("20 km", "The storm's size across the beam")] = None,
    depth: Annotated[str | None, measure("10 km", "The storm's size along the beam")] = None,
    top: Annotated[str | None, measure("10 km", "The storm's height")] = None,
    core: Annotated[str | None, measure("55.7 dBZ", "The core's reflectivity")] = None,
    vertical_exponent: Annotated[
        float, typer.Option(metavar="P", help="The power of (1 - z^2/top^2) in the profile.")
    ] = 1.0,
    attenuation: Annotated[bool, _switch("Rain attenuates the beam.")] = True,
    curvature: Annotated[bool, _switch("The earth curves away below the beam.")] = True,
    blocking: Annotated[bool, _switch("The ground takes the rays below 0 deg.")] = True,
    json: Json = False,
    plot: Plot = None,
) -> None:
    """How a model storm looks through this radar's beam.

    Without a record or options, the radar is the X-band one of Ma, Yang and Sun.
    """
    from ...quantitative import storm_echo

    result = storm_echo(
        distance,
        elevation,
        record=record,
        min_reflectivity=min_reflectivity,
        beamwidth=beamwidth,
        frequency=frequency,
        **given(width=width, depth=depth, top=top, core=core),
        vertical_exponent=vertical_exponent,
        attenuation=attenuation,
        curvature=curvature,
        blocking=blocking,
    )
    finish(result, _show, json, plot)


def _show(result: "StormEcho") -> None:
    from ..output import table

    views = {
        f"PPI at {result.elevation} of a storm at {result.distance}": (
            ("Height of the beam", "beam_height"),
            ("Level at the centre", "centre_level"),
            ("Bias at the centre", "centre_bias"),
            ("Largest visible bias", "max_bias"),
            ("Least visible bias", "min_bias"),
            ("Shift of the core in range", "core_shift"),
        ),
        "RHI through its centre": (
            ("Height of the horizon", "horizon"),
            ("Height of the apparent core", "core_height"),
            ("Echo top", "echo_top"),
        ),
    }
    for title, figures in views.items():
        rows = [
            (banded(label, result, name) or [(label, "none", "")])[0] for label, name in figures
        ]
        table(title, ("", "", ""), rows)
    widths = f"{result.beamwidth_horizontal.value:.3g}° × {result.beamwidth_vertical.value:.3g}°"
    rows = [
        ("Beam", widths, ""),
        *banded("Least Z at 1 km", result, "min_reflectivity_1km"),
        ("Attenuation", result.attenuation.formula if result.attenuation else "none", ""),
        *calibration_rows(result.calibration),
    ]
    table("Radar", ("", "", ""), rows)
