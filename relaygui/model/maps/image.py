"""A map as data: its layer, its pixels and their values."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from relaygui.model.scenario.figure import TimeSlot
from solvers import Array

Layer = Literal["snr", "noise", "secrecy", "adapted", "placement"]
LAYER_LABELS: dict[Layer, str] = {
    "snr": "Received SNR",
    "noise": "Artificial noise",
    "secrecy": "Secrecy rate, weights fixed",
    "adapted": "Secrecy rate, weights adapted",
    "placement": "Best place for the selection",
}
SOLVED_LAYERS = ("adapted", "placement")
"""The layers that solve a problem at every pixel."""


class Grid(NamedTuple):
    """A rectangle of pixels. Row 0 is at the bottom, and values belong to pixel centres."""

    left: float
    bottom: float
    width: float
    height: float
    columns: int
    rows: int

    def points(self) -> Array:
        x = self.left + (np.arange(self.columns) + 0.5) * self.width / self.columns
        y = self.bottom + (np.arange(self.rows) + 0.5) * self.height / self.rows
        return (x + 1j * y[:, None]).ravel()

    @property
    def spacing(self) -> float:
        return max(self.width / self.columns, self.height / self.rows)

    def with_about(self, pixels: float) -> "Grid":
        """The same rectangle with no more than about this many pixels."""
        scale = min((pixels / (self.columns * self.rows)) ** 0.5, 1)
        return self._replace(columns=max(round(self.columns * scale), 2), rows=max(round(self.rows * scale), 2))


@dataclass(frozen=True, eq=False)
class MapImage:
    layer: Layer
    grid: Grid
    values: Array  # (rows, columns), in dB or bit/symbol
    rates: Array  # the secrecy rate at each pixel, on every layer
    blurred: Array  # where fringes are finer than pixels, so that the value is not that of the centre
    caption: str
    top: float  # the destination's value, for a colour scale
    insecure_share: float | None = None  # of the ground in view where an eavesdropper may stand
    quantity: str = "Rate"
    best: complex | None = None  # of the placement layer: the best pixel for the middle of the nodes in `moving`
    moving: tuple[str, ...] = ()
    slot: TimeSlot | None = None  # None unless there are two to choose from

    @property
    def unit(self) -> str:
        return "dB" if self.layer in ("snr", "noise") else "bit/symbol"

    def value_at(self, x: float, y: float) -> float | None:
        grid = self.grid
        column, row = (x - grid.left) / grid.width * grid.columns, (y - grid.bottom) / grid.height * grid.rows
        inside = 0 <= column < grid.columns and 0 <= row < grid.rows
        return float(self.values[int(row), int(column)]) if inside else None

    def contour(self, rate: float) -> Array:
        """The (x, y) points of the lines at `rate`, with a row of NaN between lines."""
        from contourpy import contour_generator

        points = self.grid.points().reshape(self.rates.shape)
        lines: Any = contour_generator(points.real, points.imag, self.rates, line_type="ChunkCombinedNan").lines(rate)
        return np.zeros((0, 2)) if lines[0][0] is None else lines[0][0]


def share_of_view(fraction: float, whole: str = "the view") -> str:
    if 0 < fraction < 0.001:
        return f"under 0.1% of {whole}"
    return f"{fraction:.{0 if fraction >= 0.1 else 1}%} of {whole}"
