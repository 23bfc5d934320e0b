"""A dialog that makes one value, and stays open with the reason while its input is wrong."""

from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QVBoxLayout, QWidget

from relaygui.ui.forms.fields import plain_label
from relaygui.ui.forms.section import add_labelled


def form_of(*fields: QWidget, parent: QWidget | None = None) -> QFormLayout:
    form = QFormLayout(parent)
    form.setVerticalSpacing(3)
    for field in fields:
        add_labelled(form, field)
    return form


class MakerDialog(QDialog):
    made = Signal(object)

    def __init__(self, parent: QWidget, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.body = QVBoxLayout()
        self.problem = plain_label("Problem")
        self.problem.setStyleSheet("font-weight: bold")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        go = buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addLayout(self.body, 1)
        layout.addWidget(self.problem)
        layout.addWidget(buttons)
        go.setDefault(True)

    def make(self) -> Any:
        """The value, or a ValueError that says what to put right."""
        raise NotImplementedError

    def accept(self) -> None:
        try:
            value = self.make()
        except ValueError as problem:
            self.problem.setText(str(problem))
        else:
            self.made.emit(value)
            super().accept()
