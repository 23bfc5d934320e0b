"""Weights as people have them on the clipboard: a row or column from MATLAB, numpy, a spreadsheet or the Relay table.

Every function raises ValueError with the cause.
"""

import cmath
import math
import re
from typing import NamedTuple

import numpy as np

from relaygui.files.disk import FileError
from relaygui.files.formats.cells import decimal_marks, parse_cell
from relaygui.files.formats.typed_arrays import read_typed_arrays
from relaygui.model.scenario.quantities import parse_quantity
from relaygui.model.scenario.units import could_be_grouped
from solvers import Array, unwatched

_MAX_CHARACTERS = 1_000_000
"""It is read while the window waits. The Relay table of a thousand relays is shorter."""
_SHARED_EXPONENT = re.compile(r"\((.+)\)e([-+]?\d{1,3})")
_POLAR = re.compile(r"(.{1,60}?)(db)? ?[∠<@](.+)", re.IGNORECASE)
_HEADINGS = {
    "weight": r"w|weights?( w)?",
    "real": r"(w )?(re|real)( part| w)?",
    "imaginary": r"(w )?(im|imag|imaginary)( part| w)?",
    "magnitude": r"(w )?(abs|mag|magnitude|amplitude)( w)?",
    "degrees": r"(w )?(phase|angle) (°|deg|degrees)",
    "radians": r"(w )?(phase|angle) (rad|radians)",
}
_CHANNEL_HEADING = re.compile(r"(^|[\s,;\"])h(\b|_)", re.IGNORECASE)
_NOT_A_LINE = "copy one row or one column of complex numbers"


class Pasted(NamedTuple):
    """`note` says what had to be assumed, if anything."""

    weights: Array
    note: str = ""


class ChannelsError(ValueError):
    """The text names channels and no weights, so it is for the importer."""


def parse_weight(text: str, marks: set[str] | None = None) -> complex:
    """One number: 0.8-0.6j, 0.5 ∠ 30°, or as the Relay table shows it, (8-6j)e-3 or -40 dB ∠ 30°.

    `marks` are the decimal marks of the cells around it. For the angle sign, < or @ will do.
    """
    text = text.strip()
    marks = marks or decimal_marks([text]) or {"."}
    if polar := _POLAR.fullmatch(text):
        size = parse_quantity(polar[1], "")
        if not (size < 1000 if polar[2] else size >= 0):
            raise ValueError(f"{text[:40]!r} has no valid magnitude")
        return cmath.rect(10 ** (size / 20) if polar[2] else size, math.radians(parse_quantity(polar[3], "°")))
    if shared := _SHARED_EXPONENT.fullmatch(text):
        return parse_cell(shared[1], marks) * float(f"1e{shared[2]}")
    return parse_cell(text, marks)


def split_cells(text: str) -> list[list[str]]:
    """The rows of a spreadsheet's cells. An empty row between others stays, as it stands for a relay."""
    if len(text) > _MAX_CHARACTERS:
        raise ValueError(f"the text has {len(text):,} characters, far more than a number for each relay")
    separator = "\t" if "\t" in text else ";"
    lines = re.sub(r"\A\s*\n", "", text).rstrip().rstrip(";").splitlines()
    return [[cell.strip().strip('"') for cell in line.split(separator)] for line in lines]


def parse_weights(text: str) -> Pasted:
    """All the weights in `text`, however many."""
    rows = split_cells(text)
    if not rows:
        raise ValueError("there is no number")
    if "\t" not in text and ";" not in text and re.fullmatch(r"[a-z][^,=]*(,\s*[a-z][^,=]*)+", rows[0][0], re.I):
        rows = [row[0].split(",") for row in rows]
    if len(rows) > 1 and "=" not in text and (found := _under_headings(rows)):
        return found
    if re.search(r"[\[=]|Columns? \d|\*\s*\n", text):
        return _as_line(_typed_array(text))
    if _CHANNEL_HEADING.search(text):
        raise ChannelsError("these are channels, not weights")
    try:
        return _as_line(_numbers(rows))
    except ValueError:
        # Spaces or commas may part the numbers, as they do in a console.
        lines = all(len(row) == 1 and row[0] and not could_be_grouped(row[0], ",") for row in rows)
        if lines and re.search(r"[ ,]", text.strip()) and not _POLAR.fullmatch(rows[0][0]):
            return _as_line(_typed_array(text))
        raise


def _numbers(rows: list[list[str]]) -> Array:
    if len({len(row) for row in rows}) > 1:
        raise ValueError(f"the rows have different lengths; {_NOT_A_LINE}")
    marks = decimal_marks(cell for row in rows for cell in row)

    def number(cell: str, place: int) -> complex:
        try:
            return parse_weight(cell, marks)
        except ValueError as cause:
            raise ValueError(f"entry {place}: {cause}" if len(rows) * len(rows[0]) > 1 else str(cause)) from None

    across = len(rows) == 1
    return np.array([[number(c, n if across else m) for n, c in enumerate(row, 1)] for m, row in enumerate(rows, 1)])


def _typed_array(text: str) -> Array:
    text = "\n".join(text.strip().splitlines())
    try:
        found = read_typed_arrays(text if re.search(r"[\[=]", text) else f"w =\n{text}", unwatched)
    except FileError as cause:
        raise ValueError(re.sub(r"^line \d+: ", "", str(cause))) from None
    arrays = [entry for entry in found.entries if entry.load]
    named = [entry for entry in arrays if re.fullmatch(_HEADINGS["weight"], entry.name.lower())]
    if not named and any(entry.name.lower() == "h" for entry in arrays):
        raise ChannelsError("these are channels, not weights")
    if len(named or arrays) != 1:
        raise ValueError(f"the text has {len(arrays)} arrays; copy only the weights, or name them w")
    (entry,) = named or arrays
    return entry.numbers(entry.everything)


def _under_headings(rows: list[list[str]]) -> Pasted | None:
    """The weights, if the first row names their columns."""
    names = [" ".join(re.findall(r"[a-z\d]+|°", cell.lower())) for cell in rows[0]]
    at = {key: n for key, words in _HEADINGS.items() for n, name in enumerate(names) if re.fullmatch(words, name)}

    def column(key: str) -> Array:
        return _numbers([row[at[key] : at[key] + 1] or [""] for row in rows[1:]])[:, 0]

    if "weight" in at:
        return Pasted(column("weight"))
    if {"real", "imaginary"} <= at.keys():
        return Pasted(column("real") + 1j * column("imaginary"))
    if "magnitude" not in at:
        return None
    if "degrees" not in at and "radians" not in at:
        raise ValueError("beside the magnitudes, head a column “phase (deg)” or “phase (rad)”")
    phases = column("radians") if "radians" in at else np.radians(column("degrees").real)
    return Pasted(column("magnitude") * np.exp(1j * phases))


def _as_line(values: Array) -> Pasted:
    if not np.isfinite(values).all():
        raise ValueError(f"entry {np.isfinite(values).argmin() + 1} is not a finite number")
    if values.squeeze().ndim <= 1:
        return Pasted(values.ravel().astype(complex))
    if values.ndim > 2 or values.shape[1] != 2 or values.imag.any():
        raise ValueError(f"the numbers form a {' × '.join(map(str, values.shape))} table; {_NOT_A_LINE}")
    first, second = values.real.T
    if (first >= 0).all() and first.any():
        raise ValueError(
            "the two columns could be real and imaginary parts, or magnitudes and phases; "
            "copy them under the headings “re” and “im”, or “magnitude” and “phase (deg)”"
        )
    return Pasted(first + 1j * second, "The two columns were read as real and imaginary parts.")
