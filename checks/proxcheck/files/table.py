"""CSV and its relatives: columns of numbers, with the digits to which they were printed."""

import csv
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from inexactprox import InputError
from inexactprox.validation import Vector
from proxcheck.files.precision import Precision
from proxcheck.files.text import number, quoted, trimmed

MAX_ROWS = 5_000_000
MAX_LINE = 2**17
_PREAMBLE = 200  # The header is sought in this many rows.
_DELIMITERS = (";", "\t", ",", "|", " ")
_LINE = re.compile(r"[^\n]+")
_SETTING = re.compile(r"(\w+)\s*[=:]\s*([+−-]?[\d.]+(?:,\d+)?(?:[eEdD][+-]?\d+)?|\w+)")

Names = Mapping[str, Sequence[str]]
_Row = tuple[int, list[str]]
_Layout = tuple[str, int, list[str], dict[str, int]]
"""The delimiter, the header's line and cells, and the place of each column."""


@dataclass(frozen=True, eq=False)
class Table:
    """The columns that were asked for. Others are not read."""

    columns: dict[str, Vector]
    precision: dict[str, Precision]
    lines: np.ndarray
    """The line of the file that holds each row."""
    settings: list[tuple[str, str]]
    """Each `name = value` above the header."""
    named: bool
    """Whether there was a header. Without one, the columns were taken in the order asked for."""
    unfinished: str | None
    """The column of the last number, if no line end follows it: it may have been cut short."""


class _NotANumber(InputError):
    def __init__(self, line: int, name: str, cell: str) -> None:
        cause = f"is {quoted(cell)}, which is not a number" if cell.strip() else "is empty"
        super().__init__(f"on line {line}, {name} {cause}")
        self.line = line


def parse_table(text: str, names: Names, required: Sequence[str], blanks: bool) -> Table:
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"it has more than {MAX_ROWS:,} lines, the limit")
    delimiter, line, header, places = _layout(text, names, required) or _headless(
        text, names, blanks
    )
    above = "\n".join(text.split("\n", line)[: line - 1])
    settings = [(name, value.replace(",", ".")) for name, value in _SETTING.findall(above)]
    # A comma that does not part the cells is a decimal comma, unless the numbers say otherwise.
    commas = text.find(",", len(above)) >= 0
    marks = ".," if delimiter == "," else ",." if commas else "."
    failures = []
    for mark in marks:
        rows = (row for row in _rows(text, delimiter) if row[0] >= line + bool(header))
        try:
            columns, precision, lines, last = _body(rows, header, places, mark, blanks)
        except _NotANumber as failure:
            failures.append(failure)
            continue
        unfinished = last if text[-1].isalnum() or text[-1] == mark else None
        return Table(columns, precision, lines, settings, bool(header), unfinished)
    raise InputError(str(max(failures, key=lambda failure: failure.line)))


def _rows(text: str, delimiter: str) -> Iterator[_Row]:
    """The rows that are not empty, with their line numbers."""
    line, end = 1, 0
    for match in _LINE.finditer(text):
        line, end, content = line + match.start() - end, match.end(), match[0]
        if len(content) > MAX_LINE:
            raise InputError(f"line {line} is longer than {MAX_LINE:,} characters, the limit")
        if delimiter == " ":  # The sign that opens a comment is no cell of its own.
            content = re.sub(r"^([#%]+) +", r"\1", " ".join(content.split()))
        if '"' in content:
            cells = next(csv.reader([content], delimiter=delimiter, skipinitialspace=True), [])
        else:
            cells = content.split(delimiter)
        if any(cell.strip() for cell in cells):
            yield line, cells


def _key(cell: str) -> str:
    """A heading without what people vary: case, spaces, an index k, an argument."""
    key = trimmed(cell).casefold().replace("ϵ", "ε").replace("ϕ", "φ")
    key = re.sub(r"[\s#%$\\{}\"']", "", re.sub(r"[‖∥]|\|+", "|", key))
    return re.sub(r"[_^]k|\(k\)|\(x[_^]?k?\)|_2$|[_.:-]", "", key)


def _layout(text: str, names: Names, required: Sequence[str]) -> _Layout | None:
    known = {_key(word): name for name, others in names.items() for word in (name, *others)}
    best: tuple[int, str, int, list[str]] = (0, ",", 0, [])
    for delimiter in _DELIMITERS:
        for line, cells in islice(_rows(text, delimiter), _PREAMBLE):
            score = len({known.get(_key(cell)) for cell in cells} & set(required))
            if score > best[0]:
                best = score, delimiter, line, cells
            if score == len(required):
                break
    score, delimiter, line, header = best
    if not score:
        return None
    places: dict[str, int] = {}
    for place, cell in enumerate(header):
        if (name := known.get(_key(cell))) and places.setdefault(name, place) != place:
            raise InputError(
                f"it is ambiguous: the columns {quoted(header[places[name]])} and {quoted(cell)} "
                f"could both be {name}. Keep one"
            )
    if missing := [name for name in required if name not in places]:
        raise InputError(
            f"it is incomplete: the header on line {line} lacks {', '.join(missing)}. "
            f"It names {', '.join(quoted(cell) for cell in header[:20])}"
        )
    return delimiter, line, header, places


def _headless(text: str, names: Names, blanks: bool) -> _Layout:
    for delimiter in _DELIMITERS:
        for line, cells in islice(_rows(text, delimiter), _PREAMBLE):
            fits = 1 < len(cells) <= len(names) if blanks else len(cells) == len(names)
            if fits and all(number(c) or number(c, ",") for c in cells if c.strip()):
                return delimiter, line, [], {name: place for place, name in enumerate(names)}
            if fits and not blanks and cells[0][:1] not in "#%":
                break  # A header with other names: the order of its columns is unknown.
    raise InputError(f"it has no header that names the columns {', '.join(names)}")


def _body(
    rows: Iterator[_Row], header: list[str], places: dict[str, int], mark: str, blanks: bool
) -> tuple[dict[str, Vector], dict[str, Precision], np.ndarray, str | None]:
    values = {name: array("d") for name in places}
    digits, decimals = dict.fromkeys(places, 1), dict.fromkeys(places, -400)
    lines, width, last = array("q"), len(header) or len(places), None
    needed = max(places.values()) + 1
    for line, cells in rows:
        if cells == header or cells[0].lstrip().startswith(("#", "%")):
            continue
        if len(cells) < needed and not blanks:
            raise InputError(
                f"it is truncated or incomplete: line {line} has {len(cells)} of {width} cells"
            )
        if any(cell.strip() for cell in cells[width:]):
            raise InputError(
                f"it is ambiguous: line {line} has {len(cells)} cells and the header has {width}. "
                "Numbers with decimal commas need semicolons between them"
            )
        for name, place in places.items():
            cell = cells[place] if place < len(cells) else ""
            spelt = number("nan" if blanks and not cell.strip() else cell, mark)
            if spelt is None:
                raise _NotANumber(line, name, cell)
            values[name].append(spelt[0])
            if spelt[0]:  # Zero is written as "0" in most formats, whatever their precision.
                digits[name] = max(digits[name], spelt[1])
                decimals[name] = max(decimals[name], spelt[2])
        lines.append(line)
        last = next((name for name, place in places.items() if place == len(cells) - 1), None)
    if not lines:
        raise InputError("it is incomplete: no row follows the header")
    precision = {name: Precision(digits[name], max(decimals[name], 0)) for name in places}
    return {name: np.array(v) for name, v in values.items()}, precision, np.array(lines), last
