"""A plain table, and its CSV form."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

Table = Mapping[str, Iterable[Any]]
"""Columns by name, all of one length. None and NaN are empty cells."""

TableMaker = Callable[[], Table]
"""Builds a table from immutable results, so that it can run in a worker."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def guarded(text: str) -> str:
    """`text` behind an apostrophe, if a spreadsheet would take it for a formula."""
    return "'" + text if text.lstrip("' ").startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def from_rows(rows: list[dict[str, Any]], columns: Iterable[str] = ()) -> Table:
    """`columns` names the header of a table that may have no rows. A row that lacks a column has an empty cell."""
    names = dict.fromkeys(name for row in rows for name in row) or columns
    return {name: [row.get(name) for row in rows] for name in names}


def csv_bytes(table: Table, decimal_comma: bool = False) -> bytes:
    """UTF-8 with numbers that round-trip exactly. With `decimal_comma`, cells are separated by semicolons."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return guarded(value)
        if isinstance(value, int):
            return str(int(value))
        if value is None or not math.isfinite(value):
            return ""
        return repr(float(value)).replace(".", ",") if decimal_comma else repr(float(value))

    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=";" if decimal_comma else ",")
    writer.writerow(table)
    columns = [column.tolist() if isinstance(column, np.ndarray) else column for column in table.values()]
    writer.writerows(zip(*(map(cell, column) for column in columns), strict=True))
    text = buffer.getvalue()
    # Excel needs the byte-order mark to see UTF-8. Plain ASCII goes without, which suits every other reader.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
