"""Keeps the map in step with the solution and the view: coarse at once, refined at rest."""

import time
from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from relaygui.model.maps.image import SOLVED_LAYERS
from relaygui.model.maps.layers import Grid, Layer, MapImage, compute_map, why_no_map
from relaygui.model.maps.slots import offered_slot
from relaygui.model.scenario.figure import TimeSlot
from relaygui.model.solving.result import Result
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Workers
from relaygui.ui.work.solving import REST_MS, Solving, coarse
from solvers import Progress

_FINE_SAMPLES = 8_000_000
_SOLVED_PIXELS = (120, 1200, 7500, 30_000)
_AVERAGED_PIXELS = (60, 300, 1500, 7500)
_PATIENCE_S = 20.0


def _images(draw: Callable[[Grid, Progress], MapImage], grids: list[Grid], progress: Progress) -> Iterator[MapImage]:
    """Ever finer images, for as long as the next can be expected soon enough."""
    sizes = [grid.columns * grid.rows for grid in grids]

    def wanted(level: int, start: float, fraction: float) -> list[int]:
        """The sizes of the later images that are quick enough, at the pace of this one."""
        seconds = time.thread_time() - start
        return [size for size in sizes[level + 1 :] if seconds * size <= _PATIENCE_S * fraction * sizes[level]]

    def report(level: int, start: float, fraction: float) -> None:
        done = sum(sizes[:level])
        progress((done + fraction * sizes[level]) / (done + sizes[level] + sum(wanted(level, start, fraction))))

    for level, grid in enumerate(grids):
        start = time.thread_time()
        image = draw(grid, partial(report, level, start))
        more = wanted(level, start, 1)
        yield image
        if not more:
            return


def _solves_quickly(result: Result) -> bool:
    channels = result.channels
    searched = result.limits.shared is not None or result.scenario.design.target_rate is not None
    method = result.method
    plain = method.batched and method.scheme.decodes and not (method.adds_noise or result.zone)
    return (
        plain and channels.relays <= 30 and channels.eavesdroppers == 1 and not (channels.has_direct_links or searched)
    )


class Mapping(QObject):
    """Holds the `image` to show, or the `problem` that stands in its way."""

    updated = Signal()

    def __init__(self, parent: QObject, document: Document, workers: Workers, solving: Solving) -> None:
        super().__init__(parent)
        self._document, self._lane, self._solving = document, workers.map, solving
        self.layer: Layer | None = None
        self.averaged = False
        self.image: MapImage | None = None
        self.problem: str | None = None
        self._source: Result | None = None
        self._grid: Grid | None = None
        self._refining = self._refined = self.cancelled = False
        self._rest = QTimer(self, singleShot=True, interval=REST_MS)
        self._rest.timeout.connect(lambda: self._start(fine=True))
        solving.updated.connect(self._on_frame)
        document.selection_changed.connect(self._on_selection)
        workers.resumable.append(self)

    @property
    def settled(self) -> bool:
        return not self._rest.isActive()

    @property
    def current(self) -> bool:
        return self._source is not None and self._source is self._solving.result

    @property
    def exact_image(self) -> MapImage | None:
        """The image, unless it is out of date or still to be refined."""
        return self.image if self.current and self._refined else None

    @property
    def overdue(self) -> str | None:
        """What to say of an image that will stay coarse."""
        return "Cancelled: only a coarse draft." if self.cancelled and self.image else None

    def set_layer(self, layer: Layer | None) -> None:
        self.layer = layer
        self._lane.cancel()
        self._show(None, None)
        self._restart()

    def set_averaged(self, averaged: bool) -> None:
        """Whether the adapted layer is averaged over fading and phases."""
        self.averaged = averaged
        self.set_layer(self.layer)

    def set_slot(self, slot: TimeSlot) -> None:
        """The time slot of the map, and of the patterns that come with the frames. The old map stays until then."""
        self._solving.slot = slot
        if self.layer not in SOLVED_LAYERS:
            self._lane.cancel()
            self._restart()

    def set_view(self, grid: Grid) -> None:
        """`grid` has one pixel for each pixel of the canvas."""
        if grid != self._grid:
            self._grid = grid
            self._restart()

    def cancel(self) -> None:
        self.cancelled |= bool(self.layer and not self.problem and (self._lane.jobs or not self.settled))
        self._rest.stop()
        self._lane.cancel()
        if not self.current:
            self._show(None, None, self.problem)
        elif self.cancelled:
            self.updated.emit()

    def resume(self) -> None:
        self.cancelled = False
        self.updated.emit()
        self._rest.start()

    def _restart(self) -> None:
        layer, grid = self.layer, self._grid
        self.cancelled = self._refined = False
        self._solving.map_view = (layer, grid) if layer and grid and layer not in SOLVED_LAYERS else None
        self._start(fine=False)
        self._rest.start()

    def _on_selection(self) -> None:
        if self.layer == "placement":
            self.set_layer(self.layer)

    def _on_frame(self) -> None:
        frame = self._solving.frame
        if frame and self._refined and self._source and frame.result.solution is self._source.solution:
            self._source = frame.result  # The edit changed nothing that the map shows.
            self.updated.emit()
            return
        self.cancelled = self._refined = False
        if frame and frame.image and frame.image.layer == self.layer and frame.image.slot in (None, self._solving.slot):
            self._lane.cancel()
            self._show(frame.result, frame.image)
        elif frame and self.image and self._solving.map_view and self._document.dragging:
            self.updated.emit()  # Frames come faster than maps, and one of the next will bring its own.
        else:
            self._start(fine=False)
        self._rest.start()

    def _start(self, fine: bool) -> None:
        frame, layer, grid = self._solving.frame, self.layer, self._grid
        reason = why_no_map(frame.result.scenario, layer, frame.result.sends_noise) if frame and layer else None
        if not (frame and layer and grid) or reason:
            self._lane.cancel()
            self._show(None, None, reason)
            return
        result = frame.result
        relays = result.channels.relays
        if layer in SOLVED_LAYERS:
            steps: tuple[int, ...] = _AVERAGED_PIXELS if self.averaged or layer == "placement" else _SOLVED_PIXELS
            steps = steps[1:] if _solves_quickly(result) else steps
            grids = [grid.with_about(pixels) for pixels in (steps[1:] if fine else steps[:1])]
        else:
            grids = [grid.with_about(_FINE_SAMPLES / relays) if fine else coarse(grid, result)]
        slot = offered_slot(result, self._solving.slot)
        draw = partial(compute_map, result, layer, moving=self._document.selection, averaged=self.averaged, slot=slot)
        job = Job(
            "Drawing the map",
            partial(_images, draw, grids),
            partial(self._show, result),
            partial(self._show, None, None),
            partial(self._mark_refined, result, grid) if fine else None,
        )
        if fine:
            self._lane.append(job)
        else:
            # A coarse image that is under way may finish; a fine one of an old view is not worth waiting for.
            self._lane.replace(job, 0 if self._refining else 0.5)
        self._refining = fine

    def _mark_refined(self, source: Result, grid: Grid) -> None:
        self._refined = source is self._solving.result and grid == self._grid

    def _show(self, source: Result | None, image: MapImage | None, problem: str | None = None) -> None:
        self._source, self.image, self.problem = source, image, problem
        self.updated.emit()
