"""The cells of users' tables: numbers and times as people write them, with nothing guessed."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import TypeAlias

import numpy as np

from ..errors import InputError
from ..units import NUMBER, Array, tidy

Place: TypeAlias = Callable[[int], str]
"""Names the cell at an index, for an error."""

_PLAIN_CHARACTERS = re.compile(r"[0-9eE.+\-\n]*")
_GROUPED = r"[+-]?[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}}){count}"
_COULD_BE_THOUSANDS = re.compile(r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$", re.M)
_TRAILING_UNIT = re.compile(r"(.*[0-9.])\s*([^\d\s.,+\-'].*)")
_BLANKS = {"", "-", "--", "—"}


class Numbers:
    """Reads the numbers of one table, and decides from all of them what a comma means.

    ``2,537`` is accepted only where other cells prove that the table has decimal commas and none
    has a decimal point. In such a table ``2.537`` is the doubtful form.
    """

    def __init__(self) -> None:
        self._proven: set[str] = set()
        self._doubtful: dict[str, tuple[str, str]] = {}

    def read(self, cells: Sequence[str], place: Place) -> tuple[Array, dict[int, str]]:
        """The numbers, with NaN for an empty cell, and any units written in the cells."""
        joined = "\n".join(cells)
        if _PLAIN_CHARACTERS.fullmatch(joined):
            try:
                values = np.array([float(cell) if cell else math.nan for cell in cells])
            except ValueError:
                pass  # the slow path names the cell
            else:
                self._note_points(joined, place)
                return values, {}
        values, units = np.empty(len(cells)), {}
        for index, cell in enumerate(cells):
            text = tidy(cell).removeprefix("'")
            if not re.fullmatch(NUMBER, text) and (match := _TRAILING_UNIT.fullmatch(text)):
                text, units[index] = match[1], match[2]
            values[index] = self._one(text, cell, place, index)
        return values, units

    def _note_points(self, joined: str, place: Place) -> None:
        if "." not in self._doubtful and (match := _COULD_BE_THOUSANDS.search(joined)):
            self._doubtful["."] = (place(joined.count("\n", 0, match.start())), match[0])
        if "." not in self._proven and "." in _COULD_BE_THOUSANDS.sub("", joined):
            self._proven.add(".")

    def _one(self, text: str, cell: str, place: Place, index: int) -> float:
        if text in _BLANKS:
            return math.nan
        for mark in ".,":
            if mark in text and re.fullmatch(_GROUPED.format(mark=f"[{mark}]", count=""), text):
                if mark not in self._doubtful:
                    self._doubtful[mark] = (place(index), text)
                return float(text.replace(",", "."))
        for group, decimal in ((",", "."), (".", ","), (" '’", "."), (" '’", ",")):
            whole, _, fraction = text.partition(decimal)
            grouped = re.fullmatch(_GROUPED.format(mark=f"[{group}]", count="+"), whole)
            if grouped and re.fullmatch("[0-9]*", fraction):
                self._proven.update(decimal if fraction else "")
                return float(f"{re.sub(f'[{group}]', '', whole)}.{fraction}")
        if re.fullmatch(NUMBER, text.replace(",", ".")):
            self._proven.update({".", ","}.intersection(text))
            return float(text.replace(",", "."))
        raise not_a_number(place(index), cell)

    def settle(self) -> None:
        """After the last cell: refuse any whose meaning the rest of the table leaves open."""
        for mark, clear in ((",", self._proven == {","}), (".", "," not in self._proven)):
            if mark in self._doubtful and not clear:
                where, text = self._doubtful[mark]
                raise InputError(
                    f"{where}: '{text}' is ambiguous: it may be {text.replace(mark, '')} or "
                    f"{text.replace(',', '.')}. Write all numbers with one decimal mark and no "
                    "thousands separator."
                )


def not_a_number(where: str, cell: str) -> InputError:
    return InputError(f"{where}: '{cell[:60]}' is not a number. Correct it, or leave it empty.")


_DAY_AND_MONTH = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4}|\d{2})\b(.*)")
_ZONES = {"UTC": 0, "GMT": 0, "UT": 0, "Z": 0}


class Times:
    """Reads the times of one column as seconds since 1970, UTC."""

    def __init__(self) -> None:
        self.lacks_zone = False
        self._orders: dict[str, str] = {}
        self._doubtful: tuple[str, str] | None = None
        self._swapped: list[Array] = []
        self._blocks: list[Array] = []

    def read(self, cells: Sequence[str], place: Place) -> None:
        """Take the next cells of the column."""
        both = np.full((2, len(cells)), math.nan)
        for index, cell in enumerate(cells):
            if cell:
                both[:, index] = self._one(cell, place, index)
        self._blocks.append(both[0])
        self._swapped.append(both[1])

    def _one(self, cell: str, place: Place, index: int) -> tuple[float, float]:
        """The time if the day comes first, and if the month does."""
        try:
            if len(cell) >= 10 and cell[4] == "-" and not cell[-6:].startswith(" +"):
                return (self._seconds(datetime.fromisoformat(cell)),) * 2
        except ValueError:
            pass
        text = tidy(cell)
        try:
            if re.fullmatch(r"\d{9,10}(\.\d*)?", text):
                return (float(text),) * 2
            if not (match := _DAY_AND_MONTH.fullmatch(text)):
                return (self._seconds(_spelt(text)),) * 2
            first, second, year = int(match[1]), int(match[3]), int(match[4])
            year += 2000 if year < 100 else 0
            if match[2] == "." or first > 12:  # nobody writes month.day.year
                self._orders.setdefault("day", place(index))
                second, first = first, second
            elif second > 12:
                self._orders.setdefault("month", place(index))
            elif first != second:
                self._doubtful = self._doubtful or (place(index), cell)
                return (
                    self._seconds(_spelt(f"{year}-{second}-{first}{match[5]}")),
                    self._seconds(_spelt(f"{year}-{first}-{second}{match[5]}")),
                )
            return (self._seconds(_spelt(f"{year}-{first}-{second}{match[5]}")),) * 2
        except (ValueError, OverflowError):
            raise InputError(
                f"{place(index)}: '{cell[:60]}' is not a date and time. "
                "Write it like 2026-06-21T09:30:00Z."
            ) from None

    def _seconds(self, moment: datetime) -> float:
        if not 1950 <= moment.year <= 2200:
            raise ValueError(moment)
        if moment.tzinfo is None:
            self.lacks_zone = True
            moment = moment.replace(tzinfo=UTC)
        return moment.timestamp()

    def settle(self) -> Array:
        """After the last cell: the times, unless the order of day and month is left open."""
        if len(self._orders) > 1:
            raise InputError(
                f"{self._orders['day']} has the day first, but {self._orders['month']} has the "
                "month first. Write dates like 2026-06-21."
            )
        if self._doubtful and not self._orders:
            raise InputError(
                f"{self._doubtful[0]}: '{self._doubtful[1]}' is ambiguous: day and month could "
                "be either way round. Write dates like 2026-06-21."
            )
        return np.concatenate([[], *(self._swapped if "month" in self._orders else self._blocks)])


def _spelt(text: str) -> datetime:
    from dateutil import parser

    text = re.sub(r"(\d+)年(\d+)月(\d+)日", r"\1-\2-\3 ", text)
    text = re.sub(r"(\d+)时(\d+)分(?:(\d+)秒)?", lambda m: f"{m[1]}:{m[2]}:{m[3] or 0}", text)
    # dateutil reads UTC+8 the POSIX way, as eight hours west.
    text = re.sub(r"(?:UTC|GMT)\s*(?=[+-]\d)", "", text)
    default = datetime(1904, 1, 1, tzinfo=UTC).replace(tzinfo=None)
    moment = parser.parse(text, default=default, yearfirst=text[:4].isdigit(), tzinfos=_zone)
    other = parser.parse(
        text, default=default + timedelta(days=32), yearfirst=text[:4].isdigit(), tzinfos=_zone
    )
    if moment != other:  # the text left out the month or the day
        raise ValueError(text)
    return moment


def _zone(name: str | None, offset: int | None) -> int | None:
    if offset is not None or name is None:
        return offset
    if name not in _ZONES:  # CST is Chicago or China
        raise ValueError(name)
    return _ZONES[name]


def read_time(given: str | datetime, place: str) -> datetime:
    """One time, in UTC. A time with no zone is UTC."""
    times = Times()
    times.read(
        [given.isoformat() if isinstance(given, datetime) else given or "?"], lambda _: place
    )
    return moment(times.settle()[0])


def moment(seconds: float) -> datetime:
    """Seconds since 1970 as a UTC time."""
    return datetime.fromtimestamp(seconds, UTC)


def iso(seconds: float) -> str:
    """Seconds since 1970 in ISO 8601, to the microsecond."""
    return moment(seconds).isoformat().replace("+00:00", "Z")
