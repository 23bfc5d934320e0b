"""Copying nodes, areas and walls to the clipboard, and pasting them, in this window or another."""

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication

from relaygui.model.scenario.copies import Copied, copy_of, pasted
from relaygui.model.scenario.shapes import Part
from relaygui.ui.canvas.live import LiveView
from relaygui.ui.forms.key_names import native
from relaygui.ui.state.document import Document

_MIME = "application/x-relaygui-items"
_STEP_PIXELS = 24


def can_copy(document: Document) -> bool:
    return document.scenario.placed and bool(
        document.selection or (document.part and document.part.kind in ("area", "wall"))
    )


def can_paste() -> bool:
    data = QGuiApplication.clipboard().mimeData()
    return data is not None and data.hasFormat(_MIME)


def copy_selection(document: Document) -> None:
    copied, data = copy_of(document.scenario, document.selection, document.part), QMimeData()
    data.setData(_MIME, copied.model_dump_json().encode())
    QGuiApplication.clipboard().setMimeData(data)
    document.said.emit(f"Copied {copied.title}. {native('Ctrl+V')} pastes.")


def paste_into(view: LiveView) -> None:
    """What is pasted becomes the selection."""
    document, before = view.document, view.document.scenario
    try:
        copied = Copied.model_validate_json(bytes(QGuiApplication.clipboard().mimeData().data(_MIME).data()))
    except ValueError:
        document.said.emit("The clipboard holds nodes or shapes that this version of RelayGUI cannot read.")
        return
    step = round(_STEP_PIXELS * view.pixel_m(), view.digits())
    if not document.edit("Paste", lambda scenario: pasted(scenario, copied, step)):
        return
    after = document.scenario
    nodes = list(after.nodes[len(before.nodes) :])
    if copied.areas or copied.walls:
        document.select_part(Part("area", len(after.areas) - 1) if copied.areas else Part("wall", len(after.walls) - 1))
    else:
        document.select(node.id for node in nodes)
    points = [(node.x, node.y) for node in nodes] + [area.corners[0] for area in after.areas[len(before.areas) :]]
    view.reveal_points(points + [wall.corners[0] for wall in after.walls[len(before.walls) :]])
    view.setFocus()
    if len(nodes) < len(copied.nodes):
        document.said.emit("Pasted without the source or destination: a scenario has only one of each.")
    else:
        document.said.emit(f"Pasted {copied.title}.")
