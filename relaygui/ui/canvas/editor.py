"""The commands that draw and reshape the shapes and the floor plan, whether a click, a key or a menu asks."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from relaygui.files.plan_image import plan_height_m
from relaygui.model.scenario import shapes
from relaygui.model.scenario.edits import Point
from relaygui.model.scenario.places import FloorPlan, Mount
from relaygui.model.scenario.shapes import PLAN, Part
from relaygui.ui.canvas.picking import Hit
from relaygui.ui.canvas.sketch import Purpose, Sketch
from relaygui.ui.canvas.view import CanvasView
from relaygui.ui.forms.key_names import native
from relaygui.ui.forms.scale_dialog import ScaleDialog
from relaygui.ui.state.document import Document


class ShapeEditor(QObject):
    sketch_changed = Signal()

    def __init__(self, view: CanvasView, document: Document) -> None:
        super().__init__(view)
        self._view, self._document = view, document
        self.sketch: Sketch | None = None
        document.replaced.connect(self.cancel)
        document.changed_at_rest.connect(self._leave_hidden_canvas)

    def _leave_hidden_canvas(self) -> None:
        if not self._document.scenario.placed:
            self.cancel()

    def begin(self, purpose: Purpose) -> None:
        self._document.select([])
        self.sketch = Sketch(purpose, self._view.snapped(self._view.area().center()))
        self._view.setFocus()
        self.sketch_changed.emit()

    def cancel(self) -> None:
        if self.sketch:
            self.sketch = None
            self.sketch_changed.emit()

    def aim(self, cursor: Point) -> None:
        if self.sketch:
            self.sketch.cursor = cursor
            self.sketch_changed.emit()

    def place_corner(self) -> None:
        if self.sketch and self.sketch.purpose == "mount":
            x, y = self.sketch.cursor
            self._document.edit("Mark mount", lambda s: shapes.add_mounts(s, [Mount.checked({"x": x, "y": y})]))
        elif self.sketch:
            self.sketch.add_corner()
            self.sketch_changed.emit()
            if self.sketch.finished:
                self.finish()

    def take_corner_back(self) -> None:
        if self.sketch and self.sketch.corners:
            self.sketch.taken_back.append(self.sketch.corners.pop())
            self.sketch_changed.emit()
        else:
            self.cancel()

    def undo(self) -> None:
        """While a shape is being drawn, the last step is its last corner."""
        if self.sketch and self.sketch.corners:
            self.take_corner_back()
            return
        if self.sketch and self.sketch.purpose != "mount":
            self.cancel()
        self._document.undo()

    def redo(self) -> None:
        if self.sketch and self.sketch.taken_back:
            self.sketch.corners.append(self.sketch.taken_back.pop())
            self.sketch_changed.emit()
        elif not (self.sketch and self.sketch.corners):
            self._document.redo()

    def finish(self) -> None:
        """A sketch that is refused stays, so that it can be put right."""
        sketch, document = self.sketch, self._document
        if sketch is None or not sketch.enough:
            return
        corners = sketch.corners
        if sketch.purpose == "length":
            self._ask_for_length(*corners)
        elif sketch.purpose == "wall":
            if not document.edit("Draw wall", lambda s: shapes.add_wall(s, corners)):
                return
            document.select_part(Part("wall", len(document.scenario.walls) - 1))
        elif sketch.purpose == "relay region":
            if not document.edit("Draw relay region", lambda s: shapes.add_relay_region(s, corners)):
                return
            document.select_part(Part("relay region", len(document.scenario.relay_regions) - 1))
            document.said.emit(native("Now choose Edit > Arrange relays (Ctrl+L)."))
        elif sketch.closed:
            outside = sketch.purpose == "fence"
            if not document.edit(f"Draw {sketch.purpose}", lambda s: shapes.add_area(s, corners, outside)):
                return
            document.select_part(Part("area", len(document.scenario.areas) - 1))
        self.cancel()

    def lay_plan(self, plan: FloorPlan) -> None:
        """It fills the view until its scale is known, which is asked for at once."""
        view, shape = self._view.box.viewRect(), plan_height_m(plan) / plan.width_m
        width = float(f"{0.9 * min(view.width(), view.height() / shape):.3g}")
        digits = self._view.digits()
        x, y = round(view.center().x() - width / 2, digits), round(view.center().y() - width * shape / 2, digits)
        if self._document.edit("Add floor plan", lambda s: s.changed(floor_plan=plan.changed(x=x, y=y, width_m=width))):
            self.begin("length")

    def _ask_for_length(self, start: Point, end: Point) -> None:
        def scale(factor: float) -> None:
            if self._document.edit("Scale floor plan", lambda s: shapes.scale_plan(s, start, factor)):
                self._document.select_part(PLAN)
                self._view.fit(self._document.scenario)

        if plan := self._document.scenario.floor_plan:
            dialog = ScaleDialog(self._view, plan, math.dist(start, end))
            dialog.made.connect(scale)
            dialog.open()

    def remove(self, part: Part) -> None:
        text = f"Delete {part.kind}" if part.corner is None else "Remove corner"
        self._document.edit(text, lambda s: shapes.remove(s, part))

    def add_corner(self, part: Part, side: int, at: Point) -> None:
        if self._document.edit("Add corner", lambda s: shapes.add_corner(s, part, side, at)):
            self._document.select_part(part._replace(corner=side + 1))

    def split_next_side(self) -> None:
        """Add a corner in the middle of the side after the selected corner."""
        part = self._document.part
        if part and part.has_sides:
            line = shapes.outline(shapes.shape_of(self._document.scenario, part))
            side = min(part.corner or 0, len(line) - 2)
            (x0, y0), (x1, y1) = line[side : side + 2]
            self.add_corner(part, side, ((x0 + x1) / 2, (y0 + y1) / 2))

    def select_next_corner(self, step: int) -> None:
        """After the last corner comes the whole shape again."""
        part = self._document.part
        if part and part.has_sides:
            order = [None, *range(len(shapes.shape_of(self._document.scenario, part).corners))]
            self._document.select_part(part._replace(corner=order[(order.index(part.corner) + step) % len(order)]))

    def commands(self, hit: Hit | None) -> dict[str, Callable[[], object]]:
        """The context menu of the selected part. `hit` is where it was clicked."""
        document, part = self._document, self._document.part
        found: dict[str, Callable[[], object]] = {}
        if part is None:
            return found
        if part.corner is not None:
            found["Remove corner"] = partial(self.remove, part)
        elif hit and hit.side is not None:
            found["Add corner here"] = partial(self.add_corner, part, hit.side, hit.at)
            if part.kind == "wall":
                opened = partial(shapes.remove_piece, part=part, side=hit.side)
                found["Remove this piece"] = partial(document.edit, "Remove wall piece", opened)
        if part.kind == "area":
            outside = not document.scenario.areas[part.number].outside
            text = f"Protect the {'outside' if outside else 'inside'} instead"
            found[text] = partial(document.edit, text, partial(shapes.change, part=part, outside=outside))
        if part == PLAN:
            found["Scale by a known length"] = partial(self.begin, "length")
        found[f"Delete {part.kind}"] = partial(self.remove, part.whole)
        if part.kind == "mount" and len(document.scenario.mounts) > 1:
            found["Delete all mounts"] = partial(document.edit, "Delete all mounts", lambda s: s.changed(mounts=()))
        return found
