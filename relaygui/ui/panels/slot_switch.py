"""The buttons that choose the time slot on show."""

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QLabel, QToolButton, QWidget

from relaygui.model.maps.slots import SLOT_NAMES
from relaygui.model.scenario.figure import TimeSlot
from relaygui.ui.forms.fields import described

_TIPS = {
    "first": "Show the first time slot alone, in which the source sends.",
    "second": "Show the second time slot alone, in which the relays pass the message on.",
    "both": "Show what a listener gets by combining the two time slots. The secrecy rate always counts both.",
}
_LOOK = """
QToolButton { border: 1px solid palette(placeholder-text); border-radius: 3px; padding: 0 3px;
              background: palette(base); color: palette(text); }
QToolButton:checked { background: palette(highlight); color: palette(highlighted-text); }
QToolButton:hover, QToolButton:focus { border-color: palette(text); }
"""


class SlotSwitch(QWidget):
    """It floats in the margin below a plot, so that nothing else moves when it appears."""

    chosen = Signal(str)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        described(self, "Time slot", "Which time slot the map, the beam pattern and the power bars show.")
        self.setStyleSheet(_LOOK)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.buttons: dict[TimeSlot, QToolButton] = {}
        group, layout = QButtonGroup(self), QHBoxLayout(self)
        layout.setContentsMargins(6, 0, 0, 2)
        layout.setSpacing(3)
        layout.addWidget(QLabel(self.accessibleName()))
        for slot, name in SLOT_NAMES.items():
            button = self.buttons[slot] = described(QToolButton(), name, _TIPS[slot])
            button.setText(slot.title())
            button.setCheckable(True)
            group.addButton(button)
            layout.addWidget(button)
        self.buttons["both"].setChecked(True)
        group.buttonToggled.connect(lambda _, on: self.chosen.emit(self.slot) if on else None)
        self.hide()

    @property
    def slot(self) -> TimeSlot:
        return next(slot for slot, button in self.buttons.items() if button.isChecked())

    def show_on(self, plot: QWidget | None) -> None:
        """Move to the lower left corner of `plot`. None hides it, and the choice goes back to both slots."""
        if plot is None:
            self.buttons["both"].setChecked(True)
            self.hide()
        elif plot is not self.parent() or self.isHidden():
            self.setParent(plot)
            plot.installEventFilter(self)
            self._place()
            self.show()

    def _place(self) -> None:
        self.adjustSize()
        if plot := self.parentWidget():
            self.move(0, plot.height() - self.height())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False
