"""The rows of a CSV, TSV or xlsx file, from its header on, as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, time
from itertools import chain, islice
from typing import Any, TypeAlias

from ..errors import InputError
from ..files import MEGABYTE, PathLike, decode, read_bytes

SIZE_LIMIT = 200 * MEGABYTE
_HEADER_SEARCH = 60  # rows of titles and remarks that may stand above the header

Row: TypeAlias = tuple[int, list[str]]
Score: TypeAlias = Callable[[Sequence[str]], int]


def rows_from_header(path: PathLike, score: Score) -> Iterator[Row] | None:
    """Numbered rows, starting at the one that `score` likes best; None if it likes none."""
    content = read_bytes(path, SIZE_LIMIT)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or protected Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        return _from_workbook(content, str(path), score)
    text, _ = decode(content, str(path), lambda text: _best_delimiter(text, score)[0])
    best, delimiter = _best_delimiter(text[:50_000], score)
    return _from_header(_delimited(text, delimiter, str(path)), score) if best else None


def _from_header(rows: Iterator[Row], score: Score) -> Iterator[Row] | None:
    head = list(islice(rows, _HEADER_SEARCH))
    scores = [score(cells) for _, cells in head]
    return chain(head[scores.index(max(scores)) :], rows) if any(scores) else None


def _best_delimiter(text: str, score: Score) -> tuple[int, str]:
    lines = [line[:5000] for line in text.splitlines()[:_HEADER_SEARCH]]
    options = [
        (max((score(next(csv.reader([line], delimiter=d), [])) for line in lines), default=0), d)
        for d in ",;\t| "
    ]
    best = max(options, key=lambda option: option[0])
    # A single column has no delimiter, and its commas are decimal ones.
    return (best[0], ";") if best[0] == options[0][0] == options[1][0] else best


def _delimited(text: str, delimiter: str, name: str) -> Iterator[Row]:
    lines = (line[0] for line in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=False)
    number = 0
    try:
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                yield number + 1, stripped
            if reader.line_num > number + 1 and any(c.count(delimiter) > 3 for c in cells):
                raise InputError(f"{name}, row {number + 1}: a quotation mark is never closed.")
            number = reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, row {number + 1} cannot be read: {error}.") from None


def _from_workbook(content: bytes, name: str, score: Score) -> Iterator[Row] | None:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 5 * SIZE_LIMIT:
                raise InputError(f"{name} unpacks to more than {5 * SIZE_LIMIT // MEGABYTE} MB.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data)
                for data in (True, False)
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{name} is not a readable xlsx workbook ({error}).") from None
    found = {
        sheet.title: rows
        for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True)
        if (rows := _from_header(_sheet(sheet, twin, name), score))
    }
    if len(found) > 1:
        raise InputError(
            f"{name} has a table on each of the sheets {', '.join(found)}. Keep one to a file."
        )
    return next(iter(found.values()), None)


def _sheet(sheet: Any, formulas: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state too small a size, which would drop rows
    formulas.reset_dimensions()
    pairs: Iterable[tuple[Any, Any]] = zip(sheet.values, formulas.values, strict=True)
    try:
        for number, (row, written) in enumerate(pairs, 1):
            # A formula that was never calculated must not pass for an empty cell.
            cells = [_text(v if v is not None else w) for v, w in zip(row, written, strict=True)]
            if any(cells):
                yield number, cells
    except Exception as error:  # as above
        raise InputError(f"{name} is a damaged workbook ({error}).") from None


def _text(value: Any) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):  # an exponent marks the point as a decimal one
        return f"{value!r}e0" if "e" not in repr(value) else repr(value)
    return "" if value is None else str(value).strip()
