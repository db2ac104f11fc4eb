"""The rows under a table's header: which of them are readings, and what else they hold."""

import re

from ..errors import InputError
from .columns import Found
from .headers import DATE, ROW_NUMBER
from .rows import Row, is_number

_SUMMARY = re.compile(
    r"(?i)(mean|average|avg|total|sum|std|stdev|median|mittelwert|moyenne|summe)(?![a-z])"
    r"|平均|均值|合计|总计|标准差"
)
_EXTREME = re.compile(r"(?i)(min|max)(imum)?(?![a-z])|最大|最小")
_NOT_A_COMMENT = re.compile(r"#(\d+$|N/A|[A-Z/0]+[!?]|#+$)")


class Body:
    """Sorts the rows block by block. `dates` is the position of a column of dates, if any."""

    def __init__(
        self, name: str, header: list[str], found: dict[str, Found], delimiter: str
    ) -> None:
        self._name, self._header, self._delimiter = name, header, delimiter
        self._width = max(position for position, heading in enumerate(header) if heading) + 1
        self._comments: list[int] = []
        self._unnamed: set[int] = set()
        by_column = {
            one.column.name: one.position
            for one in found.values()
            if one.column in (ROW_NUMBER, DATE)
        }
        self.dates, self._numbering = by_column.get("date"), by_column.get("row")
        if self._numbering is None and not header[0]:
            self._numbering = 0
        used = {one.position for one in found.values() if one.column.name != "note"}
        # A row's label stands in the first column, unless that has another use.
        self._labels = self._numbering if self._numbering is not None or 0 in used else 0

    def columns(self, block: list[Row]) -> tuple[list[int], list[tuple[str, ...]]]:
        """The numbers of the rows that are readings, and their cells column by column."""
        numbers, rows, width = [], [], self._width
        for number, cells in block:
            if cells[0][:1] in "#`" and self._is_aside(number, cells):
                continue
            if len(cells) != width:
                cells = self._fitted(number, cells)
            if cells != self._header:  # files joined end to end repeat it
                numbers.append(number)
                rows.append(cells)
        columns = list(zip(*rows, strict=True))
        if rows:
            self._check_labels(numbers, columns)
        return numbers, columns

    def _is_aside(self, number: int, cells: list[str]) -> bool:
        if cells == self._header or cells[0].startswith("```"):
            return True
        comment = cells[0].startswith("#") and not _NOT_A_COMMENT.match(cells[0])
        self._comments += [number] * comment
        return comment

    def _fitted(self, number: int, cells: list[str]) -> list[str]:
        width, where = self._width, f"{self._name}, row {number}"
        beyond = [position for position in range(width, len(cells)) if cells[position]]
        if self._delimiter == " " and (beyond or not all(cells[:width]) or len(cells) < width):
            raise InputError(
                f"{where} does not have a cell for each heading, and spaces cannot show which is "
                "missing. Put commas or tabs between the cells."
            )
        if self._delimiter == "," and any(map(is_number, cells[len(self._header) :])):
            raise InputError(
                f"{where} has more cells than the header. If its numbers have decimal commas, "
                "save it with semicolons between the cells."
            )
        self._unnamed.update(beyond)
        return cells[:width] + [""] * (width - len(cells))

    def _check_labels(self, numbers: list[int], columns: list[tuple[str, ...]]) -> None:
        for position, heading in enumerate(self._header[: self._width]):
            counting = position == 0 and "".join(columns[0]).isdigit()
            if not heading and not counting and any(columns[position]):
                self._unnamed.add(position)
        if self._labels is None or "".join(labels := columns[self._labels]).isdigit():
            return
        for number, label in zip(numbers, labels, strict=True):
            if _SUMMARY.match(label) or (self._labels == self._numbering and _EXTREME.match(label)):
                raise InputError(
                    f"{self._name}, row {number} is a summary ('{label[:60]}'), not a reading. "
                    "Remove it."
                )

    def notices(self) -> list[str]:
        found = [
            f"The table's column {position + 1}, which has no heading, is not used."
            for position in sorted(self._unnamed)[:20]
        ]
        if len(self._comments) == 1:
            found.append(f"Row {self._comments[0]} of the table is a comment, and is not used.")
        elif self._comments:
            found.append(
                f"{len(self._comments)} rows of the table are comments, and are not used; the "
                f"first is row {self._comments[0]}."
            )
        return found
