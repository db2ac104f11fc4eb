"""The one reader of users' tables."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress, islice

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..files import PathLike
from ..units import Array, Kind, tidy
from .body import Body
from .cells import Numbers, Place
from .columns import Found
from .headers import DATE, ROW_NUMBER, Column, match
from .rows import Layout, Row, is_number, rows_from_header

_BLOCK = 2500  # cells at a time: few enough to stay in the processor's cache
_HAS_DATE = re.compile(r"\d+[./-]\d+[./-]\d")


@dataclass
class Table:
    """The known columns of a file. Numbers are in their kind's own unit, times in UTC seconds.

    `units` has, row by row, the units that a "number" column gives in its heading or cells.
    `code_page` is that of a file that did not name its own.
    """

    name: str
    rows: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    numbers: dict[str, Array] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)
    kinds: dict[str, Kind] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    units: dict[str, list[str]] = field(default_factory=dict)
    code_page: str = ""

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
            for texts in (self.texts, self.units):
                texts.update({name: list(compress(cells, given)) for name, cells in texts.items()})


def read_table(path: PathLike, columns: Sequence[Column]) -> Table:
    """Read the `columns` of a CSV, TSV or xlsx file, however it was saved.

    Nothing is dropped in silence: an unknown column or a comment row gets a notice, and a cell
    that is wrong or ambiguous is an `InputError` that names its row and column.
    """
    layout = Layout()
    rows = rows_from_header(path, lambda cells: _score(cells, columns), layout)
    if rows is None:
        names = ", ".join(column.name.replace("_", " ") for column in columns[:12])
        raise InputError(f"{path} has no header row that names a known column, such as: {names}.")
    table = Table(str(path), notices=layout.notices, code_page=layout.code_page)
    _, header = next(rows)
    found = _identify(table, header, columns)
    body, numbers, row_numbers = Body(table.name, header, found, layout.delimiter), Numbers(), []
    rows = _after_unit_row(table.name, rows, found)
    while block := list(islice(rows, max(1, _BLOCK // len(header)))):
        labels, cells = body.columns(block)
        for name, one in found.items() if labels else ():
            if one.column not in (ROW_NUMBER, DATE):
                dated = one.column.holds == "time" and body.dates is not None
                own = cells[one.position]
                own = _dated(cells[body.dates or 0], own) if dated else own
                one.read(own, numbers, _place(table, name, labels))
        row_numbers.append(np.array(labels, dtype=np.int64))
    table.rows = np.concatenate([table.rows, *row_numbers])
    if not table.rows.size:
        raise InputError(f"{path} has a header but no rows.")
    numbers.settle()
    for one in found.values():
        if one.column not in (ROW_NUMBER, DATE):
            _finish(table, one)
    table.notices += body.notices()
    return table


def _place(table: Table, column: str, rows: Sequence[int]) -> Place:
    return lambda index: f"{table.name}, row {rows[index]}, column '{table.headings[column]}'"


def _score(cells: Sequence[str], columns: Sequence[Column]) -> int:
    """How much a row looks like the header: known names count, and more so with a sound unit."""
    matches = filter(None, (match(cell, columns) for cell in cells[:200] if cell))
    return sum(2 + any(kind.takes(unit) for kind in column.kinds) for column, unit in matches)


def _identify(table: Table, header: list[str], columns: Sequence[Column]) -> dict[str, Found]:
    found: dict[str, Found] = {}
    known = [*columns, ROW_NUMBER, *([DATE] if any(c.holds == "time" for c in columns) else [])]
    for position, heading in enumerate(header):
        hit = match(heading, known) if heading else None
        if hit and hit[0].name not in found:
            found[hit[0].name] = Found(hit[0], position, heading, hit[1])
        elif hit and hit[0].holds != "text":
            raise InputError(
                f"{table.name}: the columns '{found[hit[0].name].heading}' and '{heading}' "
                "hold the same quantity. Keep one."
            )
        elif heading and not (hit and hit[0] is ROW_NUMBER):
            table.notices.append(f"The table's column '{heading[:80]}' is not used.")
    if len(found) == 1 and sum(map(is_number, header)) > 1:
        raise InputError(
            f"{table.name} has its numbers beside the name '{next(iter(found.values())).heading}'. "
            "Put the names in a row, with the numbers under them."
        )
    for column in columns:
        if column.holds == "time" and column.name not in found and "date" in found:
            date = found.pop("date")
            found[column.name] = Found(column, date.position, date.heading, date.unit)
        if column.required and column.name not in found:
            wanted = column.name.replace("_", " ")
            present = ", ".join(filter(None, header))[:500]
            raise InputError(f"{table.name} has no column '{wanted}'. Its columns are: {present}.")
    table.headings = {name: one.heading for name, one in found.items()}
    return found


def _after_unit_row(name: str, rows: Iterator[Row], found: dict[str, Found]) -> Iterator[Row]:
    """Take the units from the row under the header, if that is where they stand."""
    if (first := next(rows, None)) is None:
        return rows
    cells = {
        key: tidy("".join(first[1][one.position : one.position + 1])).strip("[]()")
        for key, one in found.items()
        if one.column.holds != "text"
    }
    units = {key: cell for key, cell in cells.items() if cell and cell != "-"}
    if not "".join(first[1]).strip("-"):  # a rule under the header
        return rows
    if not any(found[key].takes(unit) for key, unit in units.items()) or any(
        re.match(r"[-+]?[.,]?\d", unit) for unit in units.values()
    ):
        return chain([first], rows)
    for key, unit in units.items():
        one = found[key]
        kinds = [kind for kind in one.column.kinds if kind.takes(one.unit) and kind.takes(unit)]
        if not one.unit:
            one.unit = unit
        elif one.column.kinds and not any(
            {*k.spellings(unit)} & {*k.spellings(one.unit)} for k in kinds
        ):
            raise InputError(
                f"{name}, row {first[0]}, column '{one.heading}': '{unit}' is another unit."
            )
    return rows


def _dated(days: Sequence[str], clocks: Sequence[str]) -> list[str]:
    """Times from a column of dates and one of clock times. A date alone is no time."""
    return [
        f"{day.removesuffix('T00:00:00')} {clock}"
        if clock and not _HAS_DATE.match(clock)
        else clock
        for day, clock in zip(days, clocks, strict=True)
    ]


def _finish(table: Table, one: Found) -> None:
    name = one.column.name
    if one.column.holds == "text":
        table.texts[name] = one.texts
        empty = np.array([not text for text in one.texts])
    else:
        table.numbers[name] = _numbers(table, one)
        empty = np.isnan(table.numbers[name])
    if one.column.required and not one.column.gaps and empty.any():
        raise InputError(f"{table.place(int(np.argmax(empty)), name)} is empty. Fill it in.")


def _numbers(table: Table, one: Found) -> Array:
    name = one.column.name
    if one.column.holds == "time":
        values, assumed = one.seconds(table.name)
        table.notices += ["The table's times have no time zone, and are taken as UTC."] * assumed
        return values
    values, one.blocks = np.concatenate(one.blocks), []
    if one.column.kinds and not np.isnan(values).all():
        values, table.kinds[name] = one.converted(
            values, table.name, lambda i: table.place(i, name)
        )
    elif np.isinf(values).any():
        raise InputError(f"{table.place(int(np.argmax(np.isinf(values))), name)} is too large.")
    elif one.column.unit_kinds and (one.unit or one.cell_units):
        units = np.full(values.size, one.unit, dtype=object)
        for unit, indices in one.cell_units.items():
            units[indices] = unit
        table.units[name] = units.tolist()
    return values
