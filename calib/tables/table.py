"""The one reader of users' tables."""

import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..files import PathLike
from ..units import Array, Kind
from .cells import Numbers, Place, Times, not_a_number
from .headers import DATE, ROW_NUMBER, Column, fold, match
from .rows import Row, rows_from_header

_BLOCK = 4096
_SUMMARY = re.compile(
    r"(?i)mean|average|avg|total|sum|std|min|max|median|平均|均值|合计|总计|最大|最小"
)


@dataclass
class Table:
    """The known columns of a file. Numbers are in their kind's own unit, times in UTC seconds."""

    name: str
    rows: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    numbers: dict[str, Array] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)
    kinds: dict[str, Kind] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def __contains__(self, column: str) -> bool:
        return column in self.numbers or column in self.texts

    def place(self, index: int, column: str) -> str:
        """Names a cell as the user sees it."""
        return f"{self.name}, row {self.rows[index]}, column '{self.headings[column]}'"

    def drop_empty(self, column: str) -> None:
        """Leave out, with a notice, the rows that have no number in `column`."""
        given = ~np.isnan(self.numbers[column])
        if not given.any():
            raise InputError(f"{self.name}: the column '{self.headings[column]}' is empty.")
        if not given.all():
            self.notices.append(
                f"{int((~given).sum())} rows have no {column} and are not used; the first is row "
                f"{self.rows[~given][0]}."
            )
            self.rows = self.rows[given]
            self.numbers = {name: values[given] for name, values in self.numbers.items()}


@dataclass
class _Found:
    """A known column, and what has been read of it."""

    column: Column
    position: int
    heading: str
    unit: str
    blocks: list[Array] = field(default_factory=list)
    cell_units: dict[int, str] = field(default_factory=dict)
    texts: list[str] = field(default_factory=list)
    times: Times = field(default_factory=Times)


def read_table(path: PathLike, columns: Sequence[Column]) -> Table:
    """Read the `columns` of a CSV, TSV or xlsx file, however it was saved.

    Nothing is dropped in silence: an unknown column or a comment row gets a notice, and a cell
    that is wrong or ambiguous is an `InputError` that names its row and column.
    """
    known = [*columns, ROW_NUMBER, DATE]
    rows = rows_from_header(path, lambda cells: _score(cells, columns))
    if rows is None:
        names = ", ".join(column.name.replace("_", " ") for column in columns[:12])
        raise InputError(f"{path} has no header row that names a known column, such as: {names}.")
    table = Table(str(path))
    _, header = next(rows)
    found, unknown = _identify(table, header, known)
    rows = _after_unit_row(rows, found)
    numbers, row_numbers, unnamed = Numbers(), [], set()
    while block := list(islice(rows, _BLOCK)):
        block = _data_rows(table, block, header, found)
        cells = list(zip_longest(*(row for _, row in block), header, fillvalue=""))
        unnamed.update(p for p, name in enumerate(header) if not name and any(cells[p][:-1]))
        for one in found.values():
            _read_block(table, one, block, cells, found, numbers, len(row_numbers))
        row_numbers.extend(number for number, _ in block)
    if not row_numbers:
        raise InputError(f"{path} has a header but no rows.")
    numbers.settle()
    table.rows = np.array(row_numbers)
    for one in found.values():
        _finish(table, one)
    unknown += [f"column {p + 1}, which has no heading," for p in sorted(unnamed) if p]
    table.notices += [f"The table's {what} is not used." for what in unknown]
    return table


def _score(cells: Sequence[str], columns: Sequence[Column]) -> int:
    """How much a row looks like the header: known names count, and more so with a sound unit."""
    matches = filter(None, (match(cell, columns) for cell in cells[:200] if cell))
    return sum(2 + any(kind.takes(unit) for kind in column.kinds) for column, unit in matches)


def _identify(
    table: Table, header: list[str], known: Sequence[Column]
) -> tuple[dict[str, _Found], list[str]]:
    found: dict[str, _Found] = {}
    unknown = []
    for position, heading in enumerate(header):
        if hit := match(heading, known) if heading else None:
            if hit[0].name in found and hit[0] is not ROW_NUMBER:
                raise InputError(
                    f"{table.name}: the columns '{found[hit[0].name].heading}' and '{heading}' "
                    "hold the same quantity. Keep one."
                )
            found[hit[0].name] = _Found(hit[0], position, heading, hit[1])
        elif heading:
            unknown.append(f"column '{heading}'")
        elif position == 0:
            found["row"] = _Found(ROW_NUMBER, 0, "", "")
    for column in known:
        if column.holds == "time" and column.name not in found and "date" in found:
            date = found.pop("date")
            found[column.name] = _Found(column, date.position, date.heading, date.unit)
        if column.required and column.name not in found:
            wanted = column.name.replace("_", " ")
            present = ", ".join(filter(None, header))
            raise InputError(f"{table.name} has no column '{wanted}'. Its columns are: {present}.")
    table.headings = {name: one.heading for name, one in found.items()}
    return found, unknown


def _after_unit_row(rows: Iterator[Row], found: dict[str, _Found]) -> Iterator[Row]:
    """Take the units from the row under the header, if that is where they stand."""
    first = next(rows, None)
    if first is None:
        return rows
    bare = [one for one in found.values() if one.column.kinds and not one.unit]
    units = [(first[1][one.position :] or [""])[0].strip("[]()") for one in bare]
    if not any(units) or any(re.match(r"[-+]?\.?\d", unit) for unit in units):
        return chain([first], rows)
    for one, unit in zip(bare, units, strict=True):
        one.unit = unit
    return rows


def _data_rows(
    table: Table, block: list[Row], header: list[str], found: dict[str, _Found]
) -> list[Row]:
    kept = []
    label = found["row"].position if "row" in found else None
    for number, cells in block:
        if cells[0].startswith("#") and not re.match(r"#(\d+$|N/A|[A-Z/0]+[!?])", cells[0]):
            table.notices.append(f"Row {number} of the table is a comment, and is not used.")
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{table.name}, row {number} has more cells than the header. If its numbers have "
                "decimal commas, save it with semicolons between the cells."
            )
        if label is not None and label < len(cells) and _SUMMARY.match(cells[label]):
            raise InputError(
                f"{table.name}, row {number} is a summary ('{cells[label]}'), not a reading. "
                "Remove it."
            )
        kept.append((number, cells))
    return kept


def _read_block(
    table: Table,
    one: _Found,
    block: list[Row],
    columns: list[tuple[str, ...]],
    found: dict[str, _Found],
    numbers: Numbers,
    start: int,
) -> None:
    def place(index: int) -> str:
        return f"{table.name}, row {block[index][0]}, column '{one.heading}'"

    cells: Sequence[str] = columns[one.position][:-1]
    if one.column.holds == "text":
        if one.column not in (ROW_NUMBER, DATE):
            one.texts.extend(map(sys.intern, cells))
    elif one.column.holds == "time":
        if "date" in found:
            days = (day.removesuffix("T00:00:00") for day in columns[found["date"].position])
            cells = [f"{day} {clock}".strip() for day, clock in zip(days, cells, strict=False)]
        one.times.read(cells, place)
    else:
        values, units = numbers.read(cells, place)
        _check_cell_units(one, units, cells, place)
        one.blocks.append(values)
        one.cell_units.update({start + index: unit for index, unit in units.items()})


def _check_cell_units(
    one: _Found, units: dict[int, str], cells: Sequence[str], place: Place
) -> None:
    for index, unit in units.items():
        if not any(kind.takes(unit) for kind in one.column.kinds):
            raise not_a_number(place(index), cells[index])


def _finish(table: Table, one: _Found) -> None:
    name = one.column.name
    if one.column in (ROW_NUMBER, DATE):
        return
    if one.column.holds == "text":
        table.texts[name] = one.texts
        empty = np.array([not text for text in one.texts])
    else:
        if one.column.holds == "time":
            values = _times(table, one)
        else:
            values = np.concatenate(one.blocks)
            if one.column.kinds and not np.isnan(values).all():
                values = _converted(table, one, values)
        table.numbers[name], empty = values, np.isnan(values)
    if one.column.required and not one.column.gaps and empty.any():
        raise InputError(f"{table.place(int(np.argmax(empty)), name)} is empty. Fill it in.")


def _times(table: Table, one: _Found) -> Array:
    values = one.times.settle()
    if one.times.lacks_zone and fold(one.unit) not in ("utc", "z", "gmt"):
        if re.search(r"(?i)local|[a-z]{1,3}[sdej]t\b|[+-]\d|北京|当地", one.unit):
            raise InputError(
                f"{table.name}, column '{one.heading}': give the times in UTC, or with their "
                "offset, like 2026-06-21T09:30:00+08:00."
            )
        table.notices.append("The table's times have no time zone, and are taken as UTC.")
    return values


def _converted(table: Table, one: _Found, numbers: Array) -> Array:
    name = one.column.name
    heading_unit = one.unit or next(iter(one.cell_units.values()), "")
    kind = next((k for k in one.column.kinds if k.takes(heading_unit)), one.column.kinds[0])
    given = ~np.isnan(numbers)
    groups = {one.unit: given.copy()}
    for index, unit in one.cell_units.items():
        groups[one.unit][index] = False
        if unit not in groups:
            groups[unit] = np.zeros_like(given)
        groups[unit][index] = True
    values = np.full(numbers.shape, np.nan)
    for unit, chosen in groups.items():
        if not chosen.any():
            continue
        try:
            values[chosen] = kind.convert(numbers[chosen], unit)
        except InputError as error:
            hint = "" if unit else f" Put it in the heading, like '{one.heading} [{kind.unit}]'."
            raise InputError(f"{table.name}, column '{one.heading}': {error}{hint}") from None
        if (bad := kind.first_implausible(values[chosen])) is not None:
            index = int(np.flatnonzero(chosen)[bad])
            raise InputError(
                f"{table.place(index, name)}: {kind.implausible(numbers[index], unit)}"
            )
    table.kinds[name] = kind
    return values
