"""Each relay's position, channels, weight and power. Positions and weights can be typed or pasted."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QToolTip, QWidget

from relaygui.files import result_tables
from relaygui.files.pasted_weights import ChannelsError, parse_weights
from relaygui.model.radio.network import antenna_counts, members
from relaygui.model.radio.typed import typed_arrays, with_typed
from relaygui.model.scenario import edits
from relaygui.model.scenario.quantities import parse_quantity
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import MAX_COORDINATE_M
from relaygui.model.scenario.units import format_watts
from relaygui.model.solving.result import Result
from relaygui.ui.forms.fields import Switch, complain
from relaygui.ui.forms.grid import TextGrid, complex_text, polar_text
from relaygui.ui.panels.weight_cells import POWER, WEIGHT, Beam, beam_of, edited
from relaygui.ui.state.document import Document
from relaygui.ui.work.solving import Solving
from solvers import TYPED_METHODS, Array

_MOST_ROWS_OF_Z = 16
_COORDINATES = {"x (m)": "x", "y (m)": "y"}
_COMPLEX_OR_NAMED = re.compile(r"[\d.] ?[ij]|[∠<@\[]|\A\s*[^\W\d].*\t")
"""Pasted text that is no column of powers or positions, whichever cell it lands on."""
_TIPS = {
    POWER: "Double-click a cell to type a power of your own, such as 0.1 mW or -10 dBm.",
    WEIGHT: "In √W. Double-click a cell to type a weight of your own, such as 0.01-0.005j or 0.01 < 30°, or only "
    "a phase, such as 30°. Or click a cell and paste a weight for each relay, from MATLAB, numpy or a spreadsheet.",
}


class RelayTable(TextGrid):
    def __init__(self, document: Document, solving: Solving) -> None:
        super().__init__("Relay table")
        self._document, self._solving = document, solving
        self._ids: list[str] = []
        self._following = False
        self._heir: QWidget | None = None
        """Who got the keyboard when the table was greyed."""
        self.table = lambda: partial(result_tables.relay_table, solving.result) if solving.result else None
        self.setToolTip(
            "Channel gains: g from the source, h to the destination, z to the eavesdropper. Weights are in √W."
        )
        self.polar = Switch("dB and phase", "Show each weight and gain as 20 log10 of its magnitude, and its phase.")
        """For the workspace to place. It shows only while the table does."""
        self.polar.hide()
        self.polar.chosen.connect(self.refresh)
        self.cells.on_edit, self.cells.tips = self._edit, _TIPS
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self.refresh)
        solving.updated.connect(self._schedule)
        for signal in (solving.updated, solving.overdue_changed):
            signal.connect(self._grey_while_outdated)
        document.replaced.connect(self._empty)
        document.selection_changed.connect(self._show_selection)
        self.selectionModel().selectionChanged.connect(self._select)

    def _grey_while_outdated(self) -> None:
        """Qt moves the keyboard away from a greyed widget. It comes back, so that the user can type the next weight."""
        usable, had_focus = not (self._solving.overdue or self._solving.problem), self.hasFocus()
        self.setEnabled(usable)
        if had_focus and not usable:
            self._heir = self.window().focusWidget()
        elif usable and self._heir:
            if self.window().focusWidget() is self._heir:
                self.setFocus()
            self._heir = None

    def _schedule(self) -> None:
        if self.isVisible() and not self._soon.isActive():
            self._soon.start(100 if self._document.dragging else 0)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.polar.setVisible(self.polar.parent() is not None)
        if not event.spontaneous():
            self._document.said.emit("To try weights of your own, double-click a weight or a power, or paste them all.")
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self.polar.hide()

    def _empty(self) -> None:
        """The last rows stay, greyed, while a result is missing, but not those of another scenario."""
        self._ids = []
        self.show_rows(["No result"], [])
        if self._solving.current:
            self._schedule()

    def refresh(self) -> None:
        frame = self._solving.frame
        self._following = True
        if frame:
            scenario = frame.result.scenario
            self._ids = [relay.id for relay in members(scenario, "relay")]
            headings, cells = zip(
                *_columns(frame.result, polar_text if self.polar.value() else complex_text), strict=True
            )
            self.cells.editable = {n for n, heading in enumerate(headings) if heading in (*_COORDINATES, *_TIPS)}
            row, heading = self.currentIndex().row(), self._current_heading()
            self.show_rows(list(headings), [list(row) for row in zip(*cells, strict=True)])
            if heading in headings and not self.currentIndex().isValid():
                # A column has come or gone, and the keyboard should stay on its cell.
                self.setCurrentIndex(self.cells.index(row, headings.index(heading)))
        self._show_selection()

    def _current_heading(self) -> str | None:
        return self.cells.headings[self.currentIndex().column()] if self.currentIndex().isValid() else None

    def paste(self, text: str) -> bool:
        """Take `text` as weights, or as powers in their column. False if it is meant for the importer."""
        focused = self.window().focusWidget() is self
        if not (self.isVisible() and (focused or _holds_weights(text))):
            return False
        heading = self._current_heading() if focused else None
        is_real = not _COMPLEX_OR_NAMED.search(text)
        try:
            if heading in _COORDINATES and is_real:
                raise ValueError("positions cannot be pasted; for weights, click their column first")
            row = self.currentIndex().row() if heading in _TIPS else None
            self._set_weights("Paste weights", POWER if heading == POWER and is_real else WEIGHT, row, text)
        except ChannelsError:
            return False
        except ValueError as problem:
            self._refuse("Nothing was pasted", problem)
        return True

    def _edit(self, row: int, column: int, text: str) -> None:
        heading = self.cells.headings[column]
        if heading in _COORDINATES:
            self._move(self._ids[row], _COORDINATES[heading], text)
            return
        try:
            self._set_weights("Type weight", heading, row, text)
        except ValueError as problem:
            self._refuse("The weights were not changed", problem)

    def _beam(self) -> Beam:
        """What an edit starts from. Typed weights come from the document, which may be ahead of the last result."""
        scenario, frame = self._document.scenario, self._solving.frame
        if scenario.design.method in TYPED_METHODS:
            return Beam(*typed_arrays(scenario))
        if frame is None or self._ids != [relay.id for relay in members(scenario, "relay")]:
            raise ValueError("the table has no result yet")
        return beam_of(frame.result)

    def _set_weights(self, step: str, column: str, row: int | None, text: str) -> None:
        before, beam = self._document.scenario, edited(self._beam(), column, row, text)
        after = with_typed(before, beam.weights, beam.noise)
        QToolTip.hideText()
        replaced = "" if before.design.method == after.design.method else "Your weights now replace the method's."
        if replaced and (frame := self._solving.frame) and frame.result.method.covers:
            replaced += " They send no noise in the first time slot."
        self._document.edit(step, lambda _: after)
        self._document.said.emit(f"{replaced} {beam.note}".strip())

    def _refuse(self, outcome: str, problem: ValueError) -> None:
        self._document.said.emit(f"{outcome}: {problem}.")
        complain(self, f"{outcome}: {problem}.")

    def _move(self, relay: str, axis: str, text: str) -> None:
        try:
            metres = parse_quantity(text.strip(), "m")
            if abs(metres) > MAX_COORDINATE_M:
                raise ValueError(f"it must be within {MAX_COORDINATE_M / 1000:,.0f} km of the origin")
        except ValueError as problem:
            self._refuse(f"{axis} was not changed", problem)
        else:
            QToolTip.hideText()
            self._document.said.emit("")
            self._document.edit("Move relay", lambda scenario: edits.change_nodes(scenario, {relay: {axis: metres}}))

    def _show_selection(self) -> None:
        self._following = True
        selection = QItemSelection()
        for row, relay in enumerate(self._ids):
            if relay in self._document.selection:
                selection.select(self.cells.index(row, 0), self.cells.index(row, 0))
        flags = QItemSelectionModel.SelectionFlag
        self.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)
        self._following = False

    def _select(self) -> None:
        if self._ids and not self._following:
            self._document.select(self._ids[index.row()] for index in self.selectionModel().selectedRows())


def _holds_weights(text: str) -> bool:
    try:
        parse_weights(text)
    except ValueError:
        return False
    return True


def _z_headings(scenario: Scenario) -> list[str]:
    """A heading for each of the first rows of `z`, such as "z (E2, antenna 3)"."""
    names, headings = [member.name for member in members(scenario, "eavesdropper")], []
    for name, count in zip(names, antenna_counts(scenario), strict=True):
        for number in range(1, count + 1):
            parts = ([name] if len(names) > 1 else []) + ([f"antenna {number}"] if count > 1 else [])
            headings.append(f"z ({', '.join(parts)})" if parts else "z")
    return headings[:_MOST_ROWS_OF_Z]


def _columns(result: Result, as_text: Callable[[complex], str]) -> list[tuple[str, list[str]]]:
    scenario, channels, solution = result.scenario, result.channels, result.solution
    columns = [("Relay", [relay.name for relay in members(scenario, "relay")])]
    if scenario.placed:
        relays = scenario.having("relay")
        columns += [(name, [f"{relay.at(axis):.10g}" for relay in relays]) for name, axis in _COORDINATES.items()]
    beam = beam_of(result)

    def watts(powers: Array) -> list[str]:
        spent = zip(powers, solution.active, strict=True)
        return [format_watts(power) if is_active or power else "not used" for power, is_active in spent]

    columns.append((POWER, watts(beam.powers)))
    if not np.allclose(beam.powers, solution.powers, rtol=1e-5, atol=0):
        columns.append(("Power sent", watts(solution.powers)))
    if result.sends_noise:
        columns.append(("Of which noise", [format_watts(power) for power in solution.noise_powers]))
    gains = [(WEIGHT, beam.weights), ("g", channels.g), ("h", channels.h)]
    gains += zip(_z_headings(scenario), channels.z, strict=False)
    return columns + [(name, list(map(as_text, values.tolist()))) for name, values in gains if values is not None]
