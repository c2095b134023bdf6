"""CSV and its relatives: columns of numbers, with the digits to which they were printed."""

import re
from array import array
from dataclasses import dataclass

import numpy as np

from inexactprox import InputError
from inexactprox.validation import Vector
from proxcheck.files.header import Headings, Layout, Row, rows
from proxcheck.files.precision import Precision
from proxcheck.files.text import is_number, number, quoted, trimmed

MAX_ROWS = 5_000_000
_WORDS = re.compile(r"(?<![\w.])(?!(?:nan|inf)\b)[^\W\d]|^\D*$", re.IGNORECASE)
_REMARK = re.compile(r"(?:^|\s)(?:#|%\s*[^\W\d]|%$)")


@dataclass(frozen=True, eq=False)
class Table:
    """The columns that were asked for. Others are not read."""

    columns: dict[str, Vector]
    precision: dict[str, Precision]
    mark: str
    """The decimal mark."""
    lines: np.ndarray
    """The line of the file that holds each row."""
    remarks: dict[int, str]
    """The other lines, by their numbers."""
    skipped: list[int]
    """The lines below the header that are words, and not marked as comments."""
    header: list[str]
    """Empty if there was none, and the columns were taken in the order asked for."""
    headings: dict[str, str]
    unfinished: str | None
    """The column of the last number, if no line end follows it: it may have been cut short."""

    def description(self) -> str:
        """Which columns were read, and how."""
        headings = {name: self.headings.get(name, name) for name in self.columns}
        listed = (n if cell == n else f"{n} from {quoted(cell)}" for n, cell in headings.items())
        manner = ", by their order" * (not self.header) + ", with decimal commas" * (
            self.mark == ","
        )
        return f"the columns {', '.join(listed)}{manner}"

    def notes(self) -> list[str]:
        if not self.skipped:
            return []
        first, more = self.skipped[0], len(self.skipped) - 1
        others = f" So {'was' if more == 1 else 'were'} {more:,} more." * (more > 0)
        return [f"Line {first} is no row, and was skipped: {quoted(self.remarks[first])}.{others}"]


class _Misread(InputError):
    """A cell that another decimal mark might explain."""

    def __init__(self, line: int, name: str, cell: str, doubt: str = "is not a number") -> None:
        cause = f"is {quoted(cell)}, which {doubt}" if cell.strip() else "is empty"
        super().__init__(f"on line {line}, {name} {cause}")
        self.line = line


def parse_table(text: str, headings: Headings) -> Table:
    """The first name is that of a counter. Only the wanted cells decide the decimal mark."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"it has more than {MAX_ROWS:,} lines, the limit")
    layout, failures = headings.layout(text), []
    for mark in ".,":
        try:
            return _Body(headings, layout, mark).read(text)
        except _Misread as failure:
            failures.append(failure)
    raise InputError(str(max(failures, key=lambda failure: failure.line)))


class _Column:
    def __init__(self, name: str, mark: str) -> None:
        self._name, self._mark, self._other = name, mark, ",."[mark == ","]
        self.values, self._digits, self._decimals = array("d"), 1, 0
        self._marked = False
        self._grouped: _Misread | None = None

    def add(self, line: int, cell: str) -> None:
        if (spelt := number(cell, self._mark)) is None:
            raise _Misread(line, self._name, cell)
        self.values.append(spelt[0])
        if spelt[0]:  # Zero is written as "0" in most formats, whatever their precision.
            self._digits, self._decimals = (
                max(self._digits, spelt[1]),
                max(self._decimals, spelt[2]),
            )
        self._marked |= self._mark in cell
        if self._other in cell and self._grouped is None:
            self._grouped = _Misread(
                line, self._name, cell, "has a mark that could mean two things"
            )

    def check_marks(self) -> None:
        """1,250 is more than a thousand only in a column that shows its decimal points."""
        if self._grouped and not self._marked:
            raise self._grouped

    @property
    def precision(self) -> Precision:
        return Precision(self._digits, self._decimals)


class _Body:
    def __init__(self, headings: Headings, layout: Layout, mark: str) -> None:
        self._headings, self._layout, self._mark = headings, layout, mark
        self._places, self._width = layout.places, len(layout.first.cells)
        self._needed = max(self._places.values()) + 1
        self._lines, self._longest = array("q"), 0

    def read(self, text: str) -> Table:
        first, named = self._layout.first, self._layout.named
        columns = {name: _Column(name, self._mark) for name in self._places}
        remarks, skipped, last = {}, [], None
        for row in rows(text, self._layout.delimiter):
            above, last = row.line < first.line or (named and row.cells == first.cells), None
            if above or row.comment or self._is_prose(row):
                remarks[row.line] = row.text
                if above:
                    self._check_is_no_row(row)
                else:
                    self._check_heads_nothing(row)
                    skipped += [row.line] * (not row.comment and any(map(str.isalnum, row.text)))
                continue
            cells = self._cells(row)
            for name, place in self._places.items():
                columns[name].add(row.line, cells[place])
                last = name if place == len(row.cells) - 1 and cells is row.cells else last
            self._lines.append(row.line)
        if not self._lines:
            raise InputError("it is incomplete: no row follows the header")
        for column in list(columns.values())[1:]:
            column.check_marks()
        header = [trimmed(cell).lstrip("#% ") for cell in first.cells] if named else []
        return Table(
            {name: np.array(column.values) for name, column in columns.items()},
            {name: column.precision for name, column in columns.items()},
            self._mark,
            np.array(self._lines),
            remarks,
            skipped,
            header,
            {name: header[place] for name, place in self._places.items() if named},
            last if text[-1].isalnum() or text[-1] == self._mark else None,
        )

    def _is_prose(self, row: Row) -> bool:
        """A row that is only damaged is not: it starts with a number, or is mostly numbers."""
        if len(row.cells) < self._needed and _is_sentence(row.cells):
            return True  # Its number may stand in a wanted column by chance.
        cells = (row.cells[i] for i in sorted(self._places.values()) if i < len(row.cells))
        numeric = map(is_number, cells)
        if next(numeric, False) or 2 * sum(numeric) > len(self._places):
            return False
        tail = row.cells[1 - self._width :]  # A message with no line end, and then a row.
        if len(row.cells) >= self._width and all(map(is_number, tail)):
            return False
        return bool(_WORDS.search(row.text))

    def _check_is_no_row(self, row: Row) -> None:
        wanted = (row.cells[place] for place in self._places.values())
        if len(row.cells) == self._width and not row.comment and all(map(is_number, wanted)):
            raise InputError(
                f"it is ambiguous: line {row.line} looks like a row, but the header comes only on "
                f"line {self._layout.first.line}"
            )

    def _check_heads_nothing(self, row: Row) -> None:
        """Words may be skipped, unless they give the rows below them another order."""
        first = self._layout.first
        tentative = first.comment and not self._lines  # The comment may have been only a legend.
        if (row.comment and not tentative) or "=" in row.text:
            return
        places = self._headings.places(row.cells)
        if places == {name: [place] for name, place in self._places.items()}:
            return
        alike = tentative and not row.comment and len(row.cells) == self._width
        if alike or 2 * len(places) > len(self._places):
            raise InputError(
                f"it is ambiguous: line {row.line} looks like a header, and differs from line "
                f"{first.line}"
            )

    def _cells(self, row: Row) -> list[str]:
        """Without a comment at its end, and only if no cell can have slipped out of its column."""
        cells, width = row.cells, self._width
        if "#" in row.text or "%" in row.text:
            for i in range(self._needed - 1, len(cells)):
                if (remark := _REMARK.search(cells[i])) and (i >= self._needed or "#" in remark[0]):
                    cells = [*cells[:i], cells[i][: remark.start()]]
                    cells = cells if cells[-1] or i < self._needed else cells[:-1]
                    break
        # Between spaces an empty cell leaves no trace.
        gapless = self._layout.delimiter == " " and self._needed > len(self._places)
        if len(cells) < (width if gapless else self._needed):
            raise InputError(
                f"it is truncated or incomplete: line {row.line} has {len(cells)} of {width} cells"
            )
        # A spare cell at the end of only some rows may be an empty last column, pushed out.
        longest, self._longest = self._longest, max(len(cells), width)
        uneven = width > self._needed and longest not in (0, self._longest)
        if uneven or any(cell.strip() for cell in cells[width:]):
            line, count = (
                (row.line, len(cells)) if len(cells) > width else (self._lines[-1], longest)
            )
            hint = ". Numbers with decimal commas need semicolons between them"
            raise InputError(
                f"it is ambiguous: line {line} has {count} cells and the header has {width}"
                + hint * (self._layout.delimiter == ",")
            )
        return cells


def _is_sentence(cells: list[str]) -> bool:
    """It starts and ends with a word, and under half of it is numbers."""
    worded = all(re.match(r"[^\W\d]{2}", c) and not is_number(c) for c in (cells[0], cells[-1]))
    return worded and 2 * sum(map(is_number, cells)) < len(cells)
