"""All sections in one scrolling column."""

from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QScrollArea, QVBoxLayout, QWidget

from relaygui.ui.forms.design import design_section, errors_section, power_section
from relaygui.ui.forms.draws import draws_section
from relaygui.ui.forms.extras import extras_section, uses_extras
from relaygui.ui.forms.node import node_section, table_relay_section
from relaygui.ui.forms.places import area_section, links_section, plan_section, wall_section
from relaygui.ui.forms.radio import radio_section
from relaygui.ui.state.document import Document
from relaygui.ui.work.solving import Solving


class Sidebar(QScrollArea):
    length_wanted = Signal()
    """The user wants to mark a known length on the floor plan."""

    def __init__(self, document: Document, solving: Solving) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._document, self._had_extras = document, False
        self._node, self._extras = node_section(document), extras_section(document)
        self._area = area_section(document)
        self._selected = [
            self._node,
            self._area,
            wall_section(document),
            plan_section(document, self.length_wanted.emit),
        ]
        self._sections = [
            draws_section(document),
            design_section(document),
            power_section(document),
            errors_section(document, solving),
            *self._selected,
            links_section(document),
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
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("Reference range Amplify-and-forward") + 80)
        self._soon = QTimer(self, singleShot=True, interval=150)
        self._soon.timeout.connect(self._refresh_selected)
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

    def _refresh_selected(self) -> None:
        for section in self._selected:
            section.refresh()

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
        for section, key in ((self._node, "node.name"), (self._area, "area.name")):
            if not section.isHidden():
                section.set_folded(False)
                self.ensureWidgetVisible(self.fields[key])
                self.fields[key].setFocus()
                self.fields[key].selectAll()
