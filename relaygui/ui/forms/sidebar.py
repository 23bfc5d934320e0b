"""All sections in one scrolling column."""

from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import QFrame, QScrollArea, QVBoxLayout, QWidget

from relaygui.ui.forms.design import design_section, errors_section, power_section
from relaygui.ui.forms.extras import extras_section, uses_extras
from relaygui.ui.forms.node import node_section, table_relay_section
from relaygui.ui.forms.radio import radio_section
from relaygui.ui.state.document import Document
from relaygui.ui.work.solving import Solving


class Sidebar(QScrollArea):
    def __init__(self, document: Document, solving: Solving) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._document, self._had_extras = document, False
        self._node, self._extras = node_section(document), extras_section(document)
        self._sections = [
            design_section(document),
            power_section(document),
            errors_section(document, solving),
            self._node,
            table_relay_section(document),
            self._extras,
            radio_section(document),
        ]
        self.fields: dict[str, Any] = {
            key: field for section in self._sections for key, field in section.fields.items()
        }
        column = QWidget()
        layout = QVBoxLayout(column)
        layout.setContentsMargins(2, 2, 4, 2)
        layout.setSpacing(1)
        for section in self._sections:
            layout.addWidget(section)
        layout.addStretch()
        self.setWidget(column)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("Reference range Amplify-and-forward") + 64)
        self._soon = QTimer(self, singleShot=True, interval=150)
        self._soon.timeout.connect(self._node.refresh)
        for signal in (document.selection_changed, document.changed_at_rest):
            signal.connect(self.refresh)
        document.changed.connect(self._follow_drag)
        self.refresh()

    def sizeHint(self) -> QSize:
        return QSize(self.minimumWidth(), 500)

    def _follow_drag(self) -> None:
        """Only the coordinates change, and nobody reads them at every frame."""
        if self._document.dragging and not self._soon.isActive():
            self._soon.start()

    def refresh(self) -> None:
        for section in self._sections:
            section.refresh()
        has_extras = uses_extras(self._document.scenario)
        if has_extras != self._had_extras:
            self._had_extras = has_extras
            # Never fold it away under a user who has just turned something off in it.
            if has_extras or not self._extras.isAncestorOf(self.window().focusWidget() or self):
                self._extras.set_folded(not has_extras)

    def edit_name(self) -> None:
        if not self._node.isHidden():
            self._node.set_folded(False)
            self.ensureWidgetVisible(self.fields["node.name"])
            self.fields["node.name"].setFocus()
            self.fields["node.name"].selectAll()
