"""The canvas as an editor: mouse, keys and drops become edits of the document."""

import math

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QContextMenuEvent, QDropEvent, QKeyEvent, QMouseEvent, QWheelEvent

from relaygui.model.scenario import edits
from relaygui.model.scenario.records import ROLE_LIMITS, Node, Role, Scenario
from relaygui.ui.canvas import gestures
from relaygui.ui.canvas.drops import accept_copy
from relaygui.ui.canvas.palette import NODE_MIME
from relaygui.ui.canvas.view import CanvasView, Scene
from relaygui.ui.drawing.markers import RADIUS
from relaygui.ui.forms.fields import plain_tip
from relaygui.ui.state.document import Document
from relaygui.ui.work.mapping import Mapping
from relaygui.ui.work.solving import Solving

_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}
_CYCLE = {Qt.Key.Key_PageDown: 1, Qt.Key.Key_N: 1, Qt.Key.Key_PageUp: -1, Qt.Key.Key_P: -1}
_ZOOM = {Qt.Key.Key_Plus: 0.8, Qt.Key.Key_Equal: 0.8, Qt.Key.Key_Minus: 1.25}
_ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
_VIEW_WIDTHS_M = (1e-3, 1e8)
_FRAME_WAIT_MS = 16


class Canvas(CanvasView):
    cursor_moved = Signal(str)

    def __init__(self, document: Document, solving: Solving, mapping: Mapping) -> None:
        super().__init__("Canvas")
        self.document, self._solving, self._mapping = document, solving, mapping
        self._contour_rate: float | None = None
        self._gesture: gestures.Gesture | None = None
        self._pressed_at: QPointF | None = None
        self._drawing_zone = False
        self.setAcceptDrops(True)
        self.setAccessibleDescription("N and P choose a node, arrow keys move it, plus and minus zoom.")
        # A dragged node waits a moment for its solution, so that one repaint shows both.
        self._wait = QTimer(self, singleShot=True, interval=_FRAME_WAIT_MS)
        self._wait.timeout.connect(self._sync)
        document.changed.connect(self._on_edit)
        document.replaced.connect(self.fit_nodes)
        for signal in (document.selection_changed, mapping.updated, solving.overdue_changed):
            signal.connect(self._sync)
        for signal in (self.box.sigRangeChanged, self.box.sigResized):
            signal.connect(lambda *_: mapping.set_view(self.visible_grid()))
        self._sync()
        self.fit_nodes()

    def fit_nodes(self) -> None:
        self.fit(self.document.scenario)

    def reveal(self, nodes: list[Node]) -> None:
        """Fit the view if any of `nodes` lies outside it."""
        if not all(self.area().contains(self.to_pixel(node.x, node.y)) for node in nodes):
            self.fit_nodes()

    def set_contour(self, rate: float | None) -> None:
        self._contour_rate = rate
        self._sync()

    def arm_zone(self) -> None:
        """The next drag draws the guard zone, from its centre outwards."""
        self._drawing_zone = True
        self.viewport().setCursor(Qt.CursorShape.CrossCursor)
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
        self.document.edit("Delete", lambda scenario: edits.remove(scenario, self.document.selection))

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        if _VIEW_WIDTHS_M[0] < self.box.viewRect().width() * factor < _VIEW_WIDTHS_M[1]:
            self.box.scaleBy((factor, factor), QPointF(*self.to_data(about or self.area().center())))

    def node_at(self, at: QPointF) -> Node | None:
        """The nearest node under `at`; of several in one spot, the selected one."""
        scenario = self.document.scenario
        distance = np.abs(self.node_pixels(scenario) - complex(at.x(), at.y()))
        distance -= [node.id in self.document.selection for node in scenario.nodes]
        return scenario.nodes[int(distance.argmin())] if distance.min(initial=np.inf) <= RADIUS + 3 else None

    def _on_edit(self) -> None:
        if not self.document.dragging:
            self._sync()
        elif not self._wait.isActive():
            self._wait.start()

    def _sync(self) -> None:
        self._wait.stop()
        solving, mapping = self._solving, self._mapping
        frame, image = (None, None) if solving.overdue else (solving.frame, mapping.image)
        caption = image.caption if image else mapping.problem or ""
        if image and mapping.layer == "adapted" and not mapping.current:
            caption = "Updating… " + caption
        if self._drawing_zone:
            caption = "Drag from the centre of the guard zone to its edge. Esc cancels."
        elif not self.document.scenario.nodes:
            caption = "Drag nodes here from the toolbar."
        self.show_content(
            Scene(
                self.document.scenario,
                self.document.selection,
                frame.result if frame else None,
                image,
                caption,
                self._contour_rate,
            )
        )

    def _begin(self, event: QMouseEvent) -> gestures.Gesture:
        at, document = event.position(), self.document
        if event.button() != Qt.MouseButton.LeftButton or event.modifiers() & Qt.KeyboardModifier.AltModifier:
            return gestures.pan(self, at)
        if self._drawing_zone:
            return gestures.size_zone(self, document, self.snapped(at))
        adding = bool(event.modifiers() & _ADDING)
        if node := self.node_at(at):
            if adding or node.id not in document.selection:
                document.select(document.selection ^ {node.id} if adding else [node.id])
            return gestures.move_nodes(self, document, at)
        if (zone := document.scenario.zone) and (disc := self.zone_pixels(document.scenario)) and not adding:
            beyond = math.dist(at.toTuple(), disc[0].toTuple()) - disc[1]
            if beyond < 6:
                return (
                    gestures.size_zone(self, document, (zone.x, zone.y))
                    if beyond > -6
                    else gestures.move_zone(self, document, at, zone)
                )
        document.select(document.selection if adding else [])
        return gestures.select_in_band(self, document, at, document.selection)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._gesture is None:
            self.setFocus()
            self._pressed_at, self._gesture = event.position(), self._begin(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        # A click with an unsteady hand is not a move.
        if self._gesture and self._pressed_at and (at - self._pressed_at).manhattanLength() > 2:
            self._pressed_at = None
            self.document.begin_drag()
        if self._gesture and self._pressed_at is None:
            self._gesture(at)
            self.cursor_moved.emit("")
        elif self._gesture is None:
            self._read_out(at)

    def _read_out(self, at: QPointF) -> None:
        node = self.node_at(at)
        self.setToolTip(plain_tip(f"{node.name} ({node.role}) at {node.x:g}, {node.y:g} m") if node else "")
        x, y = self.snapped(at)
        image = self.content and self.content.image
        value = image.value_at(*self.to_data(at)) if image else None
        reading = f"    {value:.2f} {image.unit}" if image and value is not None else ""
        self.cursor_moved.emit(f"x {x:.10g} m, y {y:.10g} m{reading}")

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.buttons() != Qt.MouseButton.NoButton:
            return
        clicked = self._pressed_at is not None
        self._end_gesture()
        if clicked and event.button() == Qt.MouseButton.RightButton:
            self._select_for_menu(event.position())
            self.menu_requested.emit(event.globalPosition().toPoint())

    def _select_for_menu(self, at: QPointF) -> None:
        """A menu acts on what was clicked, or on the whole selection if that is part of it."""
        node = self.node_at(at)
        if node is None or node.id not in self.document.selection:
            self.document.select([node.id] if node else [])

    def _end_gesture(self) -> None:
        self._gesture = self._pressed_at = self.band = None
        self._drawing_zone = False
        self.viewport().unsetCursor()
        self.document.end_drag()
        self._sync()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        # The right button also pans, so its menu opens on release.
        if event.reason() != QContextMenuEvent.Reason.Mouse:
            super().contextMenuEvent(event)

    def leaveEvent(self, _: QEvent) -> None:
        self.cursor_moved.emit("")

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(0.85 ** (event.angleDelta().y() / 120), event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, document = Qt.Key(event.key()), self.document
        nodes = document.scenario.nodes
        if key in _ARROWS:
            step = 10.0 ** (1 - self.digits()) * (10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
            dx, dy = _ARROWS[key]
            if document.selection:
                document.edit("Nudge", lambda scenario: edits.shift(scenario, document.selection, dx * step, dy * step))
            else:
                width = self.box.viewRect().width()
                self.box.translateBy(x=dx * width / 20, y=dy * width / 20)
        elif key in _CYCLE and nodes:
            at = next(
                (n for n, node in enumerate(nodes) if node.id in document.selection), -1 if _CYCLE[key] > 0 else 0
            )
            document.select([nodes[(at + _CYCLE[key]) % len(nodes)].id])
        elif key in _ZOOM:
            self.zoom(_ZOOM[key])
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.delete_selection()
        elif key == Qt.Key.Key_Escape:
            self._end_gesture()
            document.select([])
        else:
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
