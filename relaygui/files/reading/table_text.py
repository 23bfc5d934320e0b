"""Channel tables in delimited text. Where a file could mean two things, it is refused by line and column."""

import cmath
import csv
import math
import re
from collections.abc import Iterator
from itertools import islice

from relaygui.files.disk import FileError
from relaygui.files.reading.cells import decimal_marks, parse_cell
from relaygui.files.reading.headers import Header
from relaygui.files.tables import unguarded
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.schema import MAX_RELAYS
from relaygui.model.scenario.units import to_watts

Row = tuple[int, list[str]]
"""A line number and its cells."""

_SEPARATORS = "\t;,| "
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|somme|mean|average|mittelwert|moyenne|median):?", re.IGNORECASE
)
_TITLE_LINES = 200
_MAX_LINE = 100_000


def parse_table_text(text: str) -> ChannelTable:
    lines = text.split("\n")
    if not text.strip():
        raise FileError("it is empty")
    start, separator, header = _find_header(lines)
    header.check(start + 1)
    rows = list(islice(_data_rows(lines, start, separator, header), MAX_RELAYS + 1))
    if not rows:
        raise FileError(f"there are no relays below the header on line {start + 1}")
    if len(rows) > MAX_RELAYS:
        raise FileError(f"it has more relays than the limit of {MAX_RELAYS:,}")
    rows = [_aligned(row, header, separator, place) for place, row in enumerate(rows)]
    if "g" in header.parts and not any(cells[c].strip() for _, cells in rows for c in header.parts["g"].values()):
        del header.parts["g"]  # An export without a source has these columns, empty.
    marks = decimal_marks(cells[column] for _, cells in rows for column in header.numeric_columns())
    reader = _Reader(header, marks or ({","} if separator == ";" and "," in text and "." not in text else set()))
    keys = sorted(header.parts, key=lambda key: min(header.parts[key].values()))
    values = [{key: reader.coefficient(row, key) for key in keys} for row in rows]

    def column(key: str) -> list[tuple[float, float]]:
        return [(row[key].real, row[key].imag) for row in values]

    names = ["" if header.name is None else unguarded(cells[header.name].strip()) for _, cells in rows]
    limits = [reader.limit(row) for row in rows]
    return ChannelTable.checked(
        {
            "names": [name or f"R{n + 1}" for n, name in enumerate(names)],
            "h": column("h"),
            "z": [column(key) for key in header.listeners()],
            "g": column("g") if "g" in header.parts else None,
            "max_power_w": limits if any(limit is not None for limit in limits) else None,
        }
    )


def _rows(lines: list[str], start: int, separator: str) -> Iterator[Row]:
    """The rows from line index `start` on that are not blank."""
    rest: Iterator[str] = (line + "\n" for line in islice(lines, start, None))
    if separator == " ":
        # Spaces also stand inside "1 + 2i", and after the comment sign of a header.
        rest = (re.sub(r" ([+\u2212-]) ", r"\1", " ".join(line.split())) + "\n" for line in rest)
    reader = csv.reader(rest, delimiter=separator, skipinitialspace=True)
    line = start + 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield line, cells
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise FileError(f"line {line}: {error}") from None


def _is_number(cell: str) -> bool:
    try:
        parse_cell(cell, {","} if "," in cell else {"."})
    except ValueError:
        return False
    return True


def _find_header(lines: list[str]) -> tuple[int, str, Header]:
    """The line and separator that name the most coefficients. A title that mentions h and z has no numbers below."""
    best: tuple[tuple[bool, bool, int], int, str, Header] | None = None
    filled = (index for index, line in enumerate(lines) if line.strip(_SEPARATORS) and len(line) < _MAX_LINE)
    for index in islice(filled, _TITLE_LINES):
        for separator in _SEPARATORS:
            line = re.sub(r"^\s*[#%]\s+", "", lines[index]) if separator == " " else lines[index]
            header = Header.read(next(_rows([line], 0, separator), (0, []))[1])
            if not header.parts:
                continue
            below = next(_data_rows(lines[: index + 50], index, separator, header), (0, []))[1]
            has_numbers = any(column < len(below) and _is_number(below[column]) for column in header.numeric_columns())
            score = (
                "h" in header.parts and bool(header.listeners()),
                has_numbers,
                len(header.numeric_columns()),
            )
            if best is None or score > best[0]:
                best = score, index, separator, header
        if best and best[0][:2] == (True, True):
            break
    if best is None:
        raise FileError(
            "it has no header row, so the column order is unknown. Add a first line that names the columns "
            "in their order, such as g,h,z or h_re,h_im,z_re,z_im"
        )
    return best[1:]


def _data_rows(lines: list[str], start: int, separator: str, header: Header) -> Iterator[Row]:
    for line, cells in _rows(lines, start + 1, separator):
        first = cells[0].strip()
        # A name or a spreadsheet's error value such as #N/A may begin with the comment sign too.
        could_be_data = len(cells) >= len(header.labels) and (header.name == 0 or re.match(r"#[A-Z]", first))
        is_comment = first.startswith(("#", "%")) and not could_be_data
        is_rule = first.startswith("```") or (separator == "|" and not "".join(cells).strip(" -:"))
        if not (is_comment or is_rule or [cell.strip() for cell in cells] == header.labels):
            yield line, cells


def _aligned(row: Row, header: Header, separator: str, place: int) -> Row:
    """The row with one cell for each column."""
    line, cells = row
    width = len(header.labels)
    named = max(column for column, label in enumerate(header.labels) if label) + 1
    if separator == " " and len(cells) == width + 1 and cells[0] in (str(place), str(place + 1)):
        cells = cells[1:]  # pandas and R print a row number that has no heading
    if _SUMMARY.fullmatch(label := cells[min(header.name or 0, len(cells) - 1)].strip()):
        raise FileError(
            f"line {line}, column {(header.name or 0) + 1}: {label!r} looks like a summary, not a relay; "
            "remove or rename it"
        )
    spilled = any(_is_number(cell) for cell in cells[named if separator == "," else width :])
    if spilled or (separator == " " and len(cells) != width):
        advice = "; with decimal commas, separate the cells by semicolons" * (separator == ",")
        raise FileError(
            f"line {line}, column {min(len(cells), named) + 1}: {len(cells)} cells under {named} headings{advice}"
        )
    return line, cells + [""] * (width - len(cells))


class _Reader:
    def __init__(self, header: Header, marks: set[str]) -> None:
        self._header, self._marks = header, marks

    def _error(self, row: Row, column: int, cause: object) -> FileError:
        return FileError(f"line {row[0]}, column {self._header.labels[column]}: {cause}")

    def _number(self, row: Row, column: int, real: bool) -> complex:
        try:
            value = parse_cell(row[1][column], self._marks)
        except ValueError as cause:
            raise self._error(row, column, cause) from None
        if real and value.imag:
            raise self._error(row, column, "this column takes a real number, not a complex one")
        return value

    def _decibels(self, row: Row, column: int) -> float:
        value = self._number(row, column, real=True).real
        if value > 600:
            raise self._error(row, column, f"{value:g} dB is too large")
        return value

    def coefficient(self, row: Row, key: str) -> complex:
        parts = self._header.parts[key]
        first, *others = [self._in_form(row, form, [parts[part] for part in form]) for form in self._header.forms(key)]
        if not all(cmath.isclose(first / 2, other / 2, rel_tol=0.01) for other in others):
            raise self._error(row, min(parts.values()), f"the table gives {key} in two ways that disagree; keep one")
        return first

    def _in_form(self, row: Row, form: tuple[str, ...], columns: list[int]) -> complex:
        if len(form) == 1:
            return self._number(row, columns[0], real=False)
        one, two = (self._number(row, column, real=True).real for column in columns)
        if form[0] == "re":
            return complex(one, two)
        size = 10 ** (self._decibels(row, columns[0]) / 20) if form[0] == "db" else one
        return cmath.rect(size, math.radians(two) if form[1] == "deg" else two)

    def limit(self, row: Row) -> float | None:
        if self._header.limit is None or row[1][self._header.limit[0]].strip().lower() in ("", "inf"):
            return None
        column, unit = self._header.limit
        if unit.startswith("db"):
            return to_watts(self._decibels(row, column) + (30 if unit == "dbw" else 0))
        value = self._number(row, column, real=True).real
        if value < 0:
            raise self._error(row, column, "a power cannot be negative")
        return value * (1e-3 if unit == "mw" else 1)
