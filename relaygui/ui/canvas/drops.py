"""Taking what is dragged onto the window."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QDropEvent


def accept_copy(event: QDropEvent, wanted: bool) -> bool:
    """Accept a `wanted` drag as a copy, or not at all: a move tells the source to delete its original."""
    accepted = wanted and Qt.DropAction.CopyAction in event.possibleActions()
    if accepted:
        event.setDropAction(Qt.DropAction.CopyAction)
    event.setAccepted(accepted)
    return accepted
