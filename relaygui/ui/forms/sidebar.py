"""The settings: the scenario's sections above, and those of the selection in a pane of their own."""

from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QScrollArea, QSplitter, QVBoxLayout, QWidget

from relaygui.model.radio.methods import method_of
from relaygui.model.scenario.channels import GaussianChannels
from relaygui.model.scenario.records import Scenario
from relaygui.ui.forms.draws import draws_section
from relaygui.ui.forms.eavesdropper import eavesdropper_section
from relaygui.ui.forms.fields import plain_label
from relaygui.ui.forms.node import node_section, table_relay_section
from relaygui.ui.forms.own_design import OwnDesignSection
from relaygui.ui.forms.paper_model import PaperNote
from relaygui.ui.forms.places import (
    area_section,
    links_section,
    mount_section,
    plan_section,
    relay_region_section,
    wall_section,
)
from relaygui.ui.forms.radio import more_radio_section, radio_section
from relaygui.ui.forms.relays import more_relays_section, relays_section
from relaygui.ui.forms.section import LONGEST_LABEL, Section
from relaygui.ui.state.document import Document
from relaygui.ui.work.solving import Solving

_SELECTION_LINES = 8


def _scrolling_column(*widgets: QWidget) -> QScrollArea:
    column, area = QWidget(), QScrollArea(widgetResizable=True)
    layout = QVBoxLayout(column)
    layout.setContentsMargins(2, 2, 4, 0)
    layout.setSpacing(0)
    for widget in widgets:
        layout.addWidget(widget)
    layout.addStretch()
    area.setWidget(column)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area


def _hint(scenario: Scenario, selected: int) -> str:
    if isinstance(scenario.channels, GaussianChannels):
        return "With Gaussian draws all relays are alike, so a selected one has no settings of its own."
    if not scenario.placed:
        return "Click a relay in the Relay table to give it a power limit of its own."
    if selected:
        return f"{selected} nodes are selected. Drag one to move them all."
    return "Click a node, an area or a wall on the canvas, and its settings appear here."


class Sidebar(QSplitter):
    length_wanted = Signal()
    """The user wants to mark a known length on the floor plan."""

    def __init__(self, document: Document, solving: Solving) -> None:
        super().__init__(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._document, self._solving = document, solving
        self._general = [
            draws_section(document),
            relays_section(document),
            OwnDesignSection(document),
            more_relays_section(document),
            eavesdropper_section(document, solving),
            radio_section(document),
            more_radio_section(document),
        ]
        self._node, self._area = node_section(document), area_section(document)
        self._dragged = [
            self._node,
            self._area,
            wall_section(document),
            mount_section(document),
            relay_region_section(document),
            plan_section(document, self.length_wanted.emit),
        ]
        self._selected = [*self._dragged, table_relay_section(document), links_section(document)]
        self.fields: dict[str, Any] = {
            key: field for section in self._general + self._selected for key, field in section.fields.items()
        }
        self._nothing = Section(document, "Selection", lambda _: all(part.isHidden() for part in self._selected))
        self.hint, self.paper_note = plain_label("How to select"), PaperNote()
        self._nothing.add(self.hint, update=lambda s: self.hint.setText(_hint(s, len(document.selection))))
        self._lay_out()
        self._soon = QTimer(self, singleShot=True, interval=150)
        self._soon.timeout.connect(self._refresh_dragged)
        document.selection_changed.connect(self._refresh_selected)
        document.changed_at_rest.connect(self.refresh)
        document.changed.connect(self._follow_drag)
        solving.updated.connect(self._show_paper_note)
        self.refresh()

    def _lay_out(self) -> None:
        upper = QWidget()
        layout = QVBoxLayout(upper)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(_scrolling_column(*self._general))
        layout.addWidget(self.paper_note)
        self._selection_pane = _scrolling_column(*self._selected, self._nothing)
        self._selection_pane.setFrameShape(QFrame.Shape.StyledPanel)
        self._selection_pane.setMinimumHeight(_SELECTION_LINES * self.fontMetrics().lineSpacing() + 24)
        self.addWidget(upper)
        self.addWidget(self._selection_pane)
        self.setSizes([8000, 2000])
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance(f"{LONGEST_LABEL} Amplify-and-forward") + 70)

    def sizeHint(self) -> QSize:
        return QSize(self.minimumWidth(), 500)

    def _follow_drag(self) -> None:
        """Only the coordinates change, and nobody reads them at every frame."""
        if self._document.dragging and not self._soon.isActive():
            self._soon.start()

    def _refresh_dragged(self) -> None:
        for section in self._dragged:
            section.refresh()

    def _refresh_selected(self) -> None:
        for section in (*self._selected, self._nothing):
            section.refresh()

    def _show_paper_note(self) -> None:
        if not self._document.dragging:
            scenario, result = self._document.scenario, self._solving.result
            self.paper_note.show_for(scenario, result.method if result else method_of(scenario))

    def refresh(self) -> None:
        for section in self._general:
            section.refresh()
        self._refresh_selected()
        self._show_paper_note()

    def edit_name(self) -> None:
        for section, key in ((self._node, "node.name"), (self._area, "area.name")):
            if not section.isHidden():
                section.set_folded(False)
                self._selection_pane.ensureWidgetVisible(self.fields[key])
                self.fields[key].setFocus()
                self.fields[key].selectAll()
