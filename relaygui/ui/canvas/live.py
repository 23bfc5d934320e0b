"""Keeps the canvas in step with the document, its solution and its map."""

from PySide6.QtCore import Qt, QTimer, Signal

from relaygui.figures.ranges import Range, Ranges
from relaygui.figures.scene import map_levels
from relaygui.model.maps.image import MapImage
from relaygui.model.radio.links import Link, links_of
from relaygui.model.radio.propagation import positions
from relaygui.model.scenario import edits
from relaygui.model.scenario.figure import style_of, with_style
from relaygui.model.scenario.records import Node, Scenario
from relaygui.model.scenario.shapes import PLAN
from relaygui.ui.canvas.captions import OLD_MAP, caption_for
from relaygui.ui.canvas.editor import ShapeEditor
from relaygui.ui.canvas.plan_pictures import PlanPictures
from relaygui.ui.canvas.view import CanvasView, ScreenScene
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Lane
from relaygui.ui.work.mapping import Mapping
from relaygui.ui.work.solving import Solving

_FRAME_WAIT_MS = 33
"""Longer than most drafts take. A repaint without the solution holds the interpreter, and so delays that solution."""
_ZONE_HINT = "Drag from the centre of the guard zone to its edge. Esc cancels."
_PLAN_HINT = "To move the floor plan, drag its frame or the round handle at its centre."


class LiveView(CanvasView):
    lock_changed = Signal(bool)

    def __init__(self, document: Document, solving: Solving, mapping: Mapping, files: Lane) -> None:
        super().__init__("Canvas")
        self.document, self._solving, self._mapping = document, solving, mapping
        self.editor, self._plan = ShapeEditor(self, document), PlanPictures(document, files)
        self._lock: tuple[str | None, Range] | None = None
        self._links: list[Link] = []
        self._last_map: MapImage | None = None
        self._drawing_zone = False
        # A dragged node waits a moment for its solution, so that one repaint shows both.
        self._wait = QTimer(self, singleShot=True, interval=_FRAME_WAIT_MS)
        self._wait.timeout.connect(self._sync)
        document.changed.connect(self._on_edit)
        document.replaced.connect(self._start_afresh)
        for signal in (document.selection_changed, document.changed_at_rest):
            signal.connect(self._find_links)
        for signal in (mapping.updated, solving.overdue_changed, self.editor.sketch_changed, self._plan.updated):
            signal.connect(self._sync)
        for signal in (self.box.sigRangeChanged, self.box.sigResized):
            signal.connect(lambda *_: mapping.set_view(self.visible_grid()))
        self._sync()
        self.reset_view()

    def _start_afresh(self) -> None:
        self._last_map = None
        self.reset_view()
        self._sync()

    def reset_view(self) -> None:
        self.fit(self.document.scenario)

    def reveal(self, nodes: list[Node]) -> None:
        self.reveal_points([(node.x, node.y) for node in nodes])

    def reveal_points(self, points: list[edits.Point]) -> None:
        """Fit the view if any of `points` lies outside it."""
        if not all(self.area().contains(self.to_pixel(*point)) for point in points):
            self.reset_view()

    def set_ranges(self, ranges: Ranges) -> None:
        super().set_ranges(ranges)
        if ranges.colour:
            self._set_lock(ranges.colour)

    def lock_colours(self, locked: bool) -> None:
        """Hold the map's colour scale as it is, until another layer is chosen."""
        image = self._mapping.image
        self._set_lock(map_levels(image) if locked and image else None)

    def _set_lock(self, levels: Range | None) -> None:
        self._lock = levels and (self._mapping.layer, levels)
        self.lock_changed.emit(levels is not None)
        self._sync()

    @property
    def contour_rate(self) -> float | None:
        """The secrecy rate that the map outlines. It is saved with the scenario, in the style of the canvas."""
        return next((style.contour_rate for style in self.document.scenario.figures if style.plot == "canvas"), None)

    def set_contour(self, rate: float | None) -> None:
        def change(scenario: Scenario) -> Scenario:
            style = style_of(scenario.figures, "canvas", math=True).changed(contour_rate=rate)
            return scenario.changed(figures=with_style(scenario.figures, style))

        if rate != self.contour_rate:
            self.document.edit("Change contour", change)

    def way_to_best(self) -> complex | None:
        """From the middle of the selected nodes to the placement layer's best point; zero if that is their pixel."""
        image, document = self._mapping.image, self.document
        if not (image and self._mapping.current) or image.best is None or set(image.moving) != document.selection:
            return None
        way = image.best - positions([node for node in document.scenario.nodes if node.id in image.moving]).mean()
        return complex(way) if abs(way) > image.grid.spacing / 2 else 0j

    def move_to_best(self) -> None:
        document = self.document
        if way := self.way_to_best():
            dx, dy = round(way.real, self.digits()), round(way.imag, self.digits())
            document.edit("Move to the best place", lambda s: edits.shift(s, document.selection, dx, dy))

    def _on_edit(self) -> None:
        self._links = []
        if self.document.dragging and not self._wait.isActive():
            self._wait.start()

    def _find_links(self) -> None:
        scenario, selection = self.document.scenario, self.document.selection
        self._links = []
        if scenario.placed and scenario.walls and len(selection) == 1 and not self.document.dragging:
            self._links = next((links_of(scenario, node) for node in scenario.nodes if node.id in selection), [])
        self._sync()

    def _hint(self) -> str:
        if self.editor.sketch:
            return self.editor.sketch.hint()
        if self._drawing_zone:
            return _ZONE_HINT
        return _PLAN_HINT if self.document.part == PLAN and not self._plan.problem else ""

    def _faded_map(self, image: MapImage | None, solved: bool) -> MapImage | None:
        """The last map of this document and layer, while the scenario has no result."""
        last, mapping = self._last_map, self._mapping
        if image and (last or mapping.current):
            self._last_map = image
        wanted = last and last.layer == mapping.layer and self.document.scenario.nodes
        return last if wanted and not solved and image is None else None

    def _sync(self) -> None:
        self._wait.stop()
        document, solving, mapping, sketch = self.document, self._solving, self._mapping, self.editor.sketch
        if self._lock and self._lock[0] != mapping.layer:
            self._lock = None
            self.lock_changed.emit(False)
        frame, image = (None, None) if solving.overdue else (solving.frame, mapping.image)
        cursor = Qt.CursorShape.CrossCursor if sketch or self._drawing_zone else Qt.CursorShape.ArrowCursor
        if self.viewport().cursor().shape() != cursor:
            self.viewport().setCursor(cursor)
        way, faded = self.way_to_best(), self._faded_map(image, solved=frame is not None)
        caption = OLD_MAP if faded else caption_for(document, mapping, image, frame is not None, at_best=way == 0)
        scene = ScreenScene(
            document.scenario,
            document.selection,
            frame.result if frame else None,
            image,
            self._plan.problem or caption,
            self.contour_rate,
            self._lock[1] if self._lock else None,
            hint=self._hint(),
            faded=faded,
            part=document.part,
            sketch=sketch.preview(document.dragging) if sketch else [],
            plan=self._plan.pictures,
            links=self._links,
            best=image.best if image and way else None,
        )
        self.show_content(scene)
