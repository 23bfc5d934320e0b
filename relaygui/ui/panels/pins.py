"""The pinned results of studies: each with its name, what differs, and a way to remove it."""

from functools import partial

from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from relaygui.ui.forms.fields import TextField, described, plain_label
from relaygui.ui.work.studying import MAX_PINS, Studying

_ROWS_IN_VIEW = 3


class PinRow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.name = TextField("Pin name", "The name of these curves in the legend.")
        self.name.setFixedWidth(self.fontMetrics().horizontalAdvance("n" * 16))
        self.difference = plain_label("What differs")
        self.difference.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.remove = described(QToolButton(), "Remove pin", "Remove these pinned curves.")
        self.remove.setText("Remove")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.name)
        layout.addWidget(self.difference, 1)
        layout.addWidget(self.remove)


class PinList(QScrollArea):
    def __init__(self, studying: Studying) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName("Pins")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.rows = [PinRow() for _ in range(MAX_PINS)]
        inside = QWidget()
        layout = QVBoxLayout(inside)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for index, row in enumerate(self.rows):
            row.name.chosen.connect(partial(studying.rename, index))
            row.remove.clicked.connect(lambda _=False, index=index: studying.unpin(index))
            layout.addWidget(row)
        self.setWidget(inside)

    def show_pins(self, pins: list[tuple[str, str]]) -> None:
        """Each pin's name, and what differs."""
        for index, row in enumerate(self.rows):
            row.setVisible(index < len(pins))
        for row, (name, difference) in zip(self.rows, pins, strict=False):
            row.name.set_value(name)
            row.difference.setText(difference)
        heights = [
            max(row.heightForWidth(self.width()), row.name.sizeHint().height()) for row in self.rows[: len(pins)]
        ]
        self.setFixedHeight(min(sum(heights), _ROWS_IN_VIEW * self.rows[0].name.sizeHint().height()) + 2)
        self.setVisible(bool(pins))
