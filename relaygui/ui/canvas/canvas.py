"""The canvas as an editor: the mouse and drops become edits of the document."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QDropEvent, QKeyEvent, QMouseEvent, QPainter, QWheelEvent

from relaygui.model.arranging.site import unusable_mounts
from relaygui.model.scenario import edits
from relaygui.model.scenario.records import ROLE_LIMITS, Node, Role, Scenario
from relaygui.model.scenario.shapes import PLAN
from relaygui.ui.canvas import gestures, picking
from relaygui.ui.canvas.captions import HANDLE_TIP, tip_for
from relaygui.ui.canvas.drops import accept_copy
from relaygui.ui.canvas.keys import press_key
from relaygui.ui.canvas.live import LiveView
from relaygui.ui.canvas.mounts import draw_trial, place_tip
from relaygui.ui.canvas.palette import NODE_MIME
from relaygui.ui.canvas.picking import Hit
from relaygui.ui.forms.fields import plain_tip
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Lane
from relaygui.ui.work.mapping import Mapping
from relaygui.ui.work.solving import Solving

_ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
_FREEHAND = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.MetaModifier


class Canvas(LiveView):
    cursor_moved = Signal(str)

    def __init__(self, document: Document, solving: Solving, mapping: Mapping, files: Lane) -> None:
        super().__init__(document, solving, mapping, files)
        self._gesture: gestures.Gesture | None = None
        self._pressed_at: QPointF | None = None
        self._menu_hit: Hit | None = None
        self._button = Qt.MouseButton.NoButton
        self._following = self._press_was_a_corner = self._menu_on_plan = False
        self._hovered: QPointF | None = None
        self.trial: list[Node] = []
        document.changed.connect(self._let_go)
        document.changed_at_rest.connect(self._check_mounts)
        mapping.updated.connect(self._read_again)
        self.setAcceptDrops(True)
        self.setAccessibleDescription(
            "N and P select a node or shape, and C a corner. Arrow keys move it. Plus and minus zoom."
        )

    def show_trial(self, relays: list[Node]) -> None:
        """Outline the best layout that a search has found so far."""
        self.trial = relays
        self.viewport().update()

    def paint_over(self, painter: QPainter) -> None:
        super().paint_over(painter)
        draw_trial(painter, [self.to_pixel(relay.x, relay.y) for relay in self.trial])

    def _check_mounts(self) -> None:
        self._backdrop.unusable = unusable_mounts(self.document.scenario)

    def arm_zone(self) -> None:
        """The next drag draws the guard zone, from its centre outwards."""
        self.editor.cancel()
        self._drawing_zone = True
        self.setFocus()
        self._sync()

    def add_node(self, role: Role, at: QPointF | None = None) -> None:
        """Without a position, the node goes to a free spot near the middle of the view."""
        if at is None:
            spots = (self.area().center() + QPointF(26 * (n % 5), 26 * (n // 5)) for n in range(20))
            at = next((spot for spot in spots if self.node_at(spot) is None), self.area().center())
        point, added = self.snapped(at), []

        def place(scenario: Scenario) -> Scenario:
            scenario, key = edits.place(scenario, role, point)
            added.append(key)
            return scenario

        if self.document.edit(f"Add {role}", place):
            self.document.select(added)
            self.setFocus()

    def delete_selection(self) -> None:
        if self.editor.sketch:
            self.editor.take_corner_back()
        elif self.document.part:
            self.editor.remove(self.document.part)
        else:
            self.document.edit("Delete", lambda scenario: edits.remove(scenario, self.document.selection))

    def shape_commands(self) -> dict[str, Callable[[], object]]:
        """The context menu's entries for the selected area, wall or arrays, and for the floor plan under the click."""
        commands, document = self.editor.commands(self._menu_hit), self.document
        arrays = [node for node in document.scenario.nodes if node.antennas > 1 and node.id in document.selection]
        if turned := {node.id: {"heading_deg": None} for node in arrays if node.heading_deg is not None}:
            text = "Face the relays"
            commands[text] = partial(document.edit, text, lambda scenario: edits.change_nodes(scenario, turned))
        if self._menu_on_plan and self.document.part != PLAN:
            commands["Select floor plan"] = partial(self.document.select_part, PLAN)
        return commands

    def _begin(self, event: QMouseEvent) -> gestures.Gesture:
        at, document = event.position(), self.document
        if self._button != Qt.MouseButton.LeftButton or event.modifiers() & Qt.KeyboardModifier.AltModifier:
            return gestures.pan(self, at)
        if self.editor.sketch:
            self._aim(at)
            self.editor.place_corner()
            return self._aim
        if self._drawing_zone:
            return gestures.size_zone(self, document, self.snapped(at))
        if turned := self.handle_at(at):
            document.select([turned.id])
            return gestures.turn_array(self, document, turned)
        node, adding = self.node_at(at), bool(event.modifiers() & _ADDING)
        plan = document.scenario.floor_plan if document.part == PLAN else None
        if plan and picking.on_plan_grip(plan, self.to_data(at), self.pixel_m()):
            return gestures.move_part(self, document, PLAN, at)
        if self.offers_best_at(at):
            # The selection stays for the click that moves it, and can still be dragged from under the star.
            return gestures.move_nodes(self, document, at) if node and node.id in document.selection else lambda _: None
        if node:
            if adding or node.id not in document.selection:
                document.select(document.selection ^ {node.id} if adding else [node.id])
            return gestures.move_nodes(self, document, at)
        if not adding and (gesture := self._grab_shape(at)):
            return gesture
        document.select(document.selection if adding else [])
        return gestures.select_in_band(self, document, at, document.selection)

    def _grab_shape(self, at: QPointF) -> gestures.Gesture | None:
        """Edges come before what they enclose."""
        document, scenario, point = self.document, self.document.scenario, self.to_data(at)
        if hit := self._outline_at(at):
            document.select_part(hit.part)
            if hit.middle or hit.part.corner is not None:
                return gestures.move_corner(self, document, hit)
            return gestures.move_part(self, document, hit.part, at)
        if (zone := scenario.zone) and (disc := self.zone_pixels(scenario)):
            beyond = math.dist(at.toTuple(), disc[0].toTuple()) - disc[1]
            if abs(beyond) < 6:
                return gestures.size_zone(self, document, (zone.x, zone.y))
            if beyond < 0:
                return gestures.move_zone(self, document, at, zone)
        if part := picking.area_around(scenario, point):
            document.select_part(part)
            return gestures.move_part(self, document, part, at)
        return None

    def _outline_at(self, at: QPointF) -> Hit | None:
        return picking.outline_at(self.document.scenario, self.to_data(at), self.pixel_m(), self.document.part)

    def _aim(self, at: QPointF) -> None:
        if sketch := self.editor.sketch:
            # A known length is on the picture, which the walls know nothing of. A mount stays to one side of a wall.
            scenario = Scenario() if sketch.purpose in ("length", "mount") else self.document.scenario
            self.editor.aim(self.corner_at(at, scenario, sketch.corners[-1:] + sketch.corners[:1]))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._gesture is None:
            self.setFocus()
            self.snapping = not event.modifiers() & _FREEHAND
            # macOS turns a click with its Control key, which Qt calls Meta, into a right click.
            with_control = self.editor.sketch and event.modifiers() & Qt.KeyboardModifier.MetaModifier
            self._button = Qt.MouseButton.LeftButton if with_control else event.button()
            self._press_was_a_corner = self.editor.sketch is not None
            self._pressed_at, self._gesture = event.position(), self._begin(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        at, left = event.position(), event.button() == Qt.MouseButton.LeftButton
        if self._press_was_a_corner and not self.editor.sketch:
            return  # The first of the two clicks has finished the shape.
        hit = None if self.editor.sketch or self.node_at(at) else self._outline_at(at)
        if left and self.editor.sketch and self.editor.sketch.enough:
            self.editor.finish()
        elif left and hit and hit.side is not None:
            self.editor.add_corner(hit.part, hit.side, hit.at)
        else:
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        self._hovered = self.viewport().mapToGlobal(at)
        self.snapping = not event.modifiers() & _FREEHAND
        # A click with an unsteady hand is not a move.
        steady = 2 * picking.REACH_PIXELS if self.editor.sketch else 2
        if self._gesture and self._pressed_at and (at - self._pressed_at).manhattanLength() > steady:
            self._pressed_at = None
            self.document.begin_drag()
        if self._gesture and self._pressed_at is None:
            self._follow(self._gesture, at)
            self.cursor_moved.emit("")
        elif self._gesture is None:
            self._aim(at)
            self._read_out(at)

    def _follow(self, gesture: gestures.Gesture, at: QPointF) -> None:
        self._following = True
        try:
            gesture(at)
        finally:
            self._following = False

    def _let_go(self) -> None:
        """Any other change, such as Delete or Undo, ends a drag, whose next frame would overwrite it."""
        if self._gesture and not self._following:
            self._end_gesture()

    def _read_again(self) -> None:
        """The value under a resting mouse changes with the map."""
        if self._hovered is not None and self._gesture is None:
            self._read_out(self.viewport().mapFromGlobal(self._hovered))

    def _tip_at(self, at: QPointF) -> str:
        scenario, node, hit = self.document.scenario, self.node_at(at), self._outline_at(at)
        if self.handle_at(at):
            return HANDLE_TIP
        if hit and not node and hit.part.kind in ("mount", "relay region"):
            return place_tip(scenario, hit.part, self._backdrop.unusable)
        return tip_for(scenario, node, hit and hit.part)

    def _read_out(self, at: QPointF) -> None:
        self.setToolTip(plain_tip(self._tip_at(at)))
        x, y = self.snapped(at)
        image = self.content and self.content.image
        value = image.value_at(*self.to_data(at)) if image else None
        reading = f"    {value:.2f} {image.unit}" if image and value is not None else ""
        self.cursor_moved.emit(f"x {x:.10g} m, y {y:.10g} m{reading}")

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.buttons() != Qt.MouseButton.NoButton:
            return
        clicked, sketch = self._pressed_at is not None, self.editor.sketch
        drew = not clicked and self._gesture == self._aim
        self._end_gesture()
        if sketch and drew and len(sketch.corners) == 1 and sketch.cursor != sketch.corners[0]:
            sketch.corners = sketch.dragged_out()
            self.editor.finish()
        elif drew and sketch and sketch.purpose != "mount":
            self.editor.place_corner()
        elif clicked and self._button == Qt.MouseButton.RightButton and sketch:
            self.editor.finish()
        elif clicked and self._button == Qt.MouseButton.RightButton:
            self._select_for_menu(event.position())
            self.menu_requested.emit(event.globalPosition().toPoint())
        elif clicked and self._button == Qt.MouseButton.LeftButton and not self._press_was_a_corner:
            self._click(event.position())

    def _click(self, at: QPointF) -> None:
        """What only a press without a drag does."""
        document = self.document
        if self.offers_best_at(at):
            self.move_to_best()
        elif not (document.selection or document.part):
            # A fence's edge often lies on a wall, which takes the clicks there.
            document.select_part(picking.area_around(document.scenario, self.to_data(at), fences=True))

    def _select_for_menu(self, at: QPointF) -> None:
        """A menu acts on what was clicked, or on the whole selection if that is part of it."""
        document, scenario, point = self.document, self.document.scenario, self.to_data(at)
        self._menu_hit = hit = self._outline_at(at)
        if node := self.handle_at(at) or self.node_at(at):
            document.select(document.selection if node.id in document.selection else [node.id])
        elif hit or not (document.part == PLAN and picking.on_plan(scenario, point)):
            document.select_part(hit.part if hit else picking.area_around(scenario, point, fences=True))
        self._menu_on_plan = not (node or hit) and picking.on_plan(scenario, point)

    def _end_gesture(self) -> None:
        self._gesture = self._pressed_at = self.band = None
        self._drawing_zone = False
        self.document.end_drag()
        self._sync()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        # The right button also pans, so its menu opens on release.
        if event.reason() != QContextMenuEvent.Reason.Mouse:
            self._menu_hit, self._menu_on_plan = None, False
            self.menu_requested.emit(event.globalPos())

    def leaveEvent(self, _: QEvent) -> None:
        self._hovered = None
        self.cursor_moved.emit("")

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(0.85 ** (event.angleDelta().y() / 120), event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.delete_selection()
        elif event.key() == Qt.Key.Key_Escape:
            self.document.take_back_drag()
            self._end_gesture()
            self.editor.cancel()
            self.document.select([])
        elif not press_key(self, self.document, self.editor, event):
            event.ignore()

    def dragEnterEvent(self, event: QDropEvent) -> None:
        """Files are left to the window."""
        accept_copy(event, event.mimeData().hasFormat(NODE_MIME))

    dragMoveEvent = dragEnterEvent

    def dragLeaveEvent(self, event: QEvent) -> None:
        event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        name = bytes(event.mimeData().data(NODE_MIME).data()).decode(errors="replace")
        role = next((role for role in ROLE_LIMITS if role == name), None)
        if accept_copy(event, role is not None) and role:
            self.add_node(role, event.position())
