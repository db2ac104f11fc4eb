"""Arguments and options that several commands share. Quantities stay text, with their units."""

from pathlib import Path
from typing import Annotated, Any

import typer


def measure(example: str, meaning: str, *names: str) -> Any:
    """An option that takes a number with its unit."""
    return typer.Option(*names, metavar="VALUE", help=f"{meaning}, like '{example}'.")


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the result: PNG, SVG or PDF.")
]
RecordPath = Annotated[
    Path, typer.Argument(metavar="RECORD", help="A record.json, or the run folder that holds it.")
]
Strict = Annotated[
    bool, typer.Option("--strict", help="Exit with status 1 unless every limit is met.")
]
