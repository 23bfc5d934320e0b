"""What the keys do on the canvas."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

from relaygui.model.scenario import edits, shapes
from relaygui.model.scenario.shapes import PLAN, Part
from relaygui.ui.canvas.editor import ShapeEditor
from relaygui.ui.canvas.view import CanvasView
from relaygui.ui.state.document import Document

Key = Qt.Key
_ARROWS = {Key.Key_Left: (-1, 0), Key.Key_Right: (1, 0), Key.Key_Up: (0, 1), Key.Key_Down: (0, -1)}
_CYCLE = {Key.Key_PageDown: 1, Key.Key_N: 1, Key.Key_PageUp: -1, Key.Key_P: -1}
_ZOOM = {Key.Key_Plus: 0.8, Key.Key_Equal: 0.8, Key.Key_Minus: 1.25}


def press_key(view: CanvasView, document: Document, editor: ShapeEditor, event: QKeyEvent) -> bool:
    """Returns whether the key means anything here."""
    key, shifted = Key(event.key()), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
    if key in _ARROWS:
        step = 10.0 ** (1 - view.digits()) * (10 if shifted else 1)
        _nudge(view, document, editor, _ARROWS[key], step)
    elif key in _ZOOM:
        view.zoom(_ZOOM[key])
    elif editor.sketch and key == Key.Key_Space:
        editor.place_corner()
    elif editor.sketch and key in (Key.Key_Return, Key.Key_Enter):
        editor.finish()
    elif key in _CYCLE:
        _select_next(document, _CYCLE[key])
    elif key == Key.Key_C:
        editor.select_next_corner(-1 if shifted else 1)
    elif key in (Key.Key_A, Key.Key_Insert):
        editor.split_next_side()
    else:
        return False
    return True


def _nudge(view: CanvasView, document: Document, editor: ShapeEditor, way: tuple[int, int], step: float) -> None:
    dx, dy = way[0] * step, way[1] * step
    if sketch := editor.sketch:
        editor.aim((round(sketch.cursor[0] + dx, 9), round(sketch.cursor[1] + dy, 9)))
    elif part := document.part:
        document.edit("Nudge", lambda scenario: shapes.shift(scenario, part, dx, dy))
    elif document.selection:
        document.edit("Nudge", lambda scenario: edits.shift(scenario, document.selection, dx, dy))
    else:
        width = view.box.viewRect().width()
        view.box.translateBy(x=way[0] * width / 20, y=way[1] * width / 20)


def _select_next(document: Document, step: int) -> None:
    """Through the nodes, then the shapes and the floor plan."""
    scenario = document.scenario
    order: list[str | Part] = [*(node.id for node in scenario.nodes), *shapes.outlined_parts(scenario)]
    order += [PLAN] if scenario.floor_plan else []
    selected = {document.part.whole} if document.part else document.selection
    at = next((n for n, item in enumerate(order) if item in selected), -1 if step > 0 else 0)
    if not order:
        return
    item = order[(at + step) % len(order)]
    if isinstance(item, Part):
        document.select_part(item)
    else:
        document.select([item])
