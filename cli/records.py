"""``show``: a record in the terminal."""

from .calibrate import conclude
from .options import Json, RecordPath, Strict


def show(record: RecordPath, strict: Strict = False, json: Json = False) -> None:
    """Show a record."""
    from ..calib.record import load_record

    conclude(load_record(record), None, json, strict)


COMMANDS = (show,)
