"""A line chart, as plain data."""

import math
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from relaygui.figures.ranges import Range, padded
from solvers import Array

OPERATING_POINT, NO_ANSWER = "operating point", "no answer"
MBIT_AXIS = "Mbit/s"
MOST_DOTS = 45
_PADDING = 0.04
_MOST_DECADES = 12
_MOST_FAILURE_ROWS = 4


@dataclass(frozen=True)
class Line:
    """One curve. NaN in `y` leaves a gap. `colour` indexes the theme's series; None is grey.

    `interval` has the lower and the upper ends of the 95% confidence intervals as its two rows. `failed` has the
    values of x at which the solver gave no answer.
    """

    label: str
    x: Array
    y: Array
    colour: int | None
    dash: int = 0
    dots: bool = False
    interval: Array | None = None
    failed: tuple[float, ...] = ()


@dataclass(frozen=True)
class Chart:
    """All text is plain. With `log_y` the lines still hold plain values; those of zero or less leave a gap.

    `of_zeros` explains such gaps. `caption` has what the screen says beside the chart, and paper must say itself.
    With `mbit_x` or `mbit_y`, the Mbit/s of one bit/symbol, that axis is repeated in Mbit/s on the opposite side.
    """

    x_label: str
    y_label: str
    lines: list[Line] = field(default_factory=list)
    operating_point: tuple[float, float] | None = None
    x_range: tuple[float, float] | None = None
    y_top: float | None = None
    whole_x: bool = False
    footnote: str = ""
    log_x: bool = False
    log_y: bool = False
    of_zeros: str = "Values of zero cannot be shown on a log axis."
    caption: tuple[str, ...] = ()
    mbit_x: float | None = None
    mbit_y: float | None = None

    def ranges(self) -> tuple[Range, Range]:
        """The x and y ranges that show all of it."""
        x = np.concatenate([[], *(line.x for line in self.lines)])
        low, high = self.x_range or ((x.min(), x.max()) if len(x) else (0, 1))
        low, high = (math.log10(low), math.log10(high)) if self.log_x else (low, high)
        left, right = padded((low, high) if low < high else (low - 1, high + 1), _PADDING)
        x_range = (10**left, 10**right) if self.log_x else (left, right)
        values = np.concatenate([[], *(line.y for line in self.lines)])
        ends = [line.interval[:, self.shows(line)].ravel() for line in self.lines if line.interval is not None]
        values = np.concatenate([values, *ends])
        values = values[np.isfinite(values) & (values > 0)]
        top = self.y_top or values.max(initial=0) or 1
        if not self.log_y:
            return x_range, padded((0, top), _PADDING)
        highest = math.ceil(math.log10(top) - 1e-9)
        lowest = math.floor(math.log10(values.min(initial=top)) + 1e-9)
        below, above = padded((min(max(lowest, highest - _MOST_DECADES), highest - 1), highest), _PADDING)
        return x_range, (10**below, 10**above)

    def shows(self, line: Line) -> Array:
        """Which of the line's points can be drawn on these axes."""
        return line.y > 0 if self.log_y else np.isfinite(line.y)

    def failure_rows(self) -> list[tuple[int, Line]]:
        """The lines with failed points, and the row under the x axis in which each is marked."""
        return [(n % _MOST_FAILURE_ROWS, line) for n, line in enumerate(line for line in self.lines if line.failed)]

    def remarks(self) -> list[str]:
        """What a reader must be told beside the picture."""
        hidden = self.log_y and any((line.y <= 0).any() for line in self.lines)
        return [remark for remark in (self.footnote, self.of_zeros if hidden else "") if remark]


def headed(names: list[str]) -> tuple[str, list[str]]:
    """What all of a legend's names begin with, up to a comma, and the names without it."""
    parts = zip(*(name.split(", ")[:-1] for name in names), strict=False)
    shared = ", ".join(same[0] for same in takewhile(lambda words: len(set(words)) == 1, parts))
    if not shared or len(names) < 2:
        return "", names
    return shared, [name.removeprefix(f"{shared}, ") for name in names]
