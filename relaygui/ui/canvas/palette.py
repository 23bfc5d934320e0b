"""The toolbar buttons from which nodes are dragged."""

from PySide6.QtCore import QMimeData, QPoint, Qt
from PySide6.QtGui import QAction, QDrag, QMouseEvent
from PySide6.QtWidgets import QApplication, QToolButton

NODE_MIME = "application/x-relaygui-node"


def node_mime(role: str) -> QMimeData:
    data = QMimeData()
    data.setData(NODE_MIME, role.encode())
    return data


class PaletteButton(QToolButton):
    """Dragging it drops a node where the user wants it. A click, or its key, triggers `action`."""

    def __init__(self, role: str, action: QAction) -> None:
        super().__init__()
        self._role, self._pressed_at = role, QPoint()
        self.setDefaultAction(action)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position().toPoint()
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        moved = (event.position().toPoint() - self._pressed_at).manhattanLength()
        if self.isDown() and moved >= QApplication.startDragDistance():
            self.setDown(False)
            drag = QDrag(self)
            drag.setMimeData(node_mime(self._role))
            drag.setPixmap(self.icon().pixmap(22, 22))
            drag.setHotSpot(QPoint(11, 11))
            drag.exec(Qt.DropAction.CopyAction)
