"""Map layers: what an eavesdropper at each point of the canvas would get."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from relaygui.model.analysis.result import Result
from relaygui.model.radio.field import fringes_per_metre
from relaygui.model.radio.network import channel_batch, solver_options
from relaygui.model.radio.propagation import positions, wavelength
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.units import to_db
from solvers import METHODS, Array, Progress, chunk_rows, solve_batch, unwatched

Layer = Literal["snr", "secrecy", "adapted"]
LAYER_LABELS: dict[Layer, str] = {
    "snr": "Received SNR",
    "secrecy": "Secrecy rate, weights fixed",
    "adapted": "Secrecy rate, weights adapted",
}
_JITTER = np.array([-0.31 - 0.17j, 0.37 - 0.29j, 0.11 + 0.41j])
"""Further samples within a pixel, at offsets that share no period with it."""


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
    insecure_share: float | None = None

    @property
    def unit(self) -> str:
        return "dB" if self.layer == "snr" else "bit/symbol"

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


def why_no_map(scenario: Scenario, layer: Layer) -> str | None:
    if not scenario.placed:
        return "Positions play no part with these channels, so there is no map."
    if layer != "adapted":
        return None
    if METHODS[scenario.design.method].relaying == "AF":
        return "AF is too slow to solve again at every pixel."
    if scenario.zone:
        return "A guard zone is too slow to solve again at every pixel."
    return None if scenario.having("eavesdropper") else "The adapted map moves an eavesdropper, and there is none."


def compute_map(
    result: Result, layer: Layer, grid: Grid, progress: Progress = unwatched, *, draft: bool = False
) -> MapImage:
    """A `draft`, for the frames of a drag, trades the depth of nulls for speed."""
    if reason := why_no_map(result.scenario, layer):
        raise SceneError(reason)
    return _adapted(result, grid, progress) if layer == "adapted" else _fixed(result, layer, grid, progress, draft)


def _fixed(result: Result, layer: Layer, grid: Grid, progress: Progress, draft: bool) -> MapImage:
    scenario, solution = result.scenario, result.solution
    samples = result.field.sample(grid.points(), grid.spacing, draft, progress)
    shape = grid.rows, grid.columns
    blurred = samples.blurred.reshape(shape)
    caption = LAYER_LABELS[layer] + (", from mean power over fading" if scenario.propagation.is_random else "")
    slots = result.time_slots()
    signal, first_hop = solution.destination_snr, solution.first_hop_rate
    channels = result.channels
    if first_hop is not None and channels.g is not None and channels.has_direct_links:
        decoded = np.abs(channels.g) ** 2 * solution.source_power / channels.relay_noise
        signal, first_hop = min(signal, decoded[solution.active].min()), None

    def rate(snr: Array) -> Array:
        return np.clip(np.log2((1 + signal) / (1 + snr)) / slots, 0, first_hop)

    rates = rate(samples.peak).reshape(shape)
    if layer == "snr":
        caption += f"; averaged over finer fringes in {_share(blurred.mean())}" * bool(blurred.any())
        top = float(to_db(solution.destination_snr))
        return MapImage(layer, grid, to_db(samples.mean).reshape(shape), rates, blurred, caption, top)
    insecure = float((rate(samples.exact) == 0).mean())
    caption += f"; no secrecy in {_share(insecure)}"
    caption += " (a fade can be worse)" * scenario.propagation.is_random
    caption += f"; worst case of finer fringes shown in {_share(blurred.mean())}" * bool(blurred.any())
    top = float(rate(np.zeros(1))[0])
    return MapImage(layer, grid, rates, rates, blurred, caption, top, insecure)


def _share(fraction: float) -> str:
    return (
        f"{fraction:.{0 if fraction >= 0.1 else 1}%} of the view"
        if not 0 < fraction < 0.001
        else "under 0.1% of the view"
    )


def _adapted(result: Result, grid: Grid, progress: Progress) -> MapImage:
    """The first eavesdropper visits each pixel with its own fading draw; any others stay where they are."""
    method = METHODS[result.solution.method].fast_twin or result.solution.method
    scenario = result.scenario.with_value("design.method", method)
    visitor, relays = scenario.having("eavesdropper")[0], positions(scenario.having("relay"))
    points = grid.points()
    size = chunk_rows(result.channels.z.size)
    values, blurred = np.empty(len(points)), np.empty(len(points), bool)
    for start in range(0, len(points), size):
        centres = points[start : start + size]

        def report(_: float, done: float = start / len(points)) -> None:
            progress(done)

        offset = centres - relays[:, None]
        fine = fringes_per_metre(offset, np.abs(offset), wavelength(scenario)) * grid.spacing > 0.5
        visited = np.append(centres, centres[fine, None] + grid.spacing * _JITTER)
        channels = channel_batch(scenario, range(1), len(visited), {visitor.id: visited})
        options = solver_options(scenario, channels, result.limits)
        rates = solve_batch(channels, result.limits, method, progress=report, **options).end_to_end_rate
        lowest = rates[: len(centres)]
        lowest[fine] = np.minimum(lowest[fine], rates[len(centres) :].reshape(-1, len(_JITTER)).min(1))
        values[start : start + size], blurred[start : start + size] = lowest, fine
    caption = f"Secrecy rate if {visitor.name} stood here and {method} adapted"
    if blurred.any():
        caption += f"; lowest of 4 samples in {_share(blurred.mean())}, where a narrower insecure spot can hide"
    shape = grid.rows, grid.columns
    top = float(max(values.max(), result.solution.end_to_end_rate))
    values = values.reshape(shape)
    return MapImage("adapted", grid, values, values, blurred.reshape(shape), caption, top)
