"""Each relay's channels, weight and power."""

from functools import partial

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QTimer
from PySide6.QtGui import QShowEvent

from relaygui.files import result_tables
from relaygui.model.radio.network import members
from relaygui.model.scenario.units import format_watts
from relaygui.ui.forms.grid import TextGrid, complex_text
from relaygui.ui.state.document import Document
from relaygui.ui.work.solving import Solving

_MOST_LISTENERS = 8


class RelayTable(TextGrid):
    def __init__(self, document: Document, solving: Solving) -> None:
        super().__init__("Relay table")
        self._document, self._solving = document, solving
        self._ids: list[str] = []
        self._following = False
        self.table = lambda: partial(result_tables.relay_table, solving.result) if solving.result else None
        self.setToolTip("g: source to relay. h: relay to destination. z: relay to eavesdropper. Weights are in √W.")
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self.refresh)
        solving.updated.connect(self._schedule)
        solving.overdue_changed.connect(lambda: self.setEnabled(not solving.overdue))
        document.selection_changed.connect(self._show_selection)
        self.selectionModel().selectionChanged.connect(self._select)

    def _schedule(self) -> None:
        if self.isVisible() and not self._soon.isActive():
            self._soon.start(100 if self._document.dragging else 0)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def refresh(self) -> None:
        frame = self._solving.frame
        self._following = True
        if frame is None:
            self._ids = []
            self.show_rows(["No result"], [[self._solving.problem or ""]])
        else:
            result = frame.result
            channels, solution, relays = result.channels, result.solution, members(result.scenario, "relay")
            self._ids = [relay.id for relay in relays]
            listeners = members(result.scenario, "eavesdropper")[:_MOST_LISTENERS]
            gains = [("g", channels.g), ("h", channels.h)]
            gains += [
                (f"z ({e.name})" if len(listeners) > 1 else "z", z) for e, z in zip(listeners, channels.z, strict=False)
            ]
            columns = [("Relay", [relay.name for relay in relays])]
            columns.append(
                (
                    "Power",
                    [format_watts(p) if on else "idle" for p, on in zip(solution.powers, solution.active, strict=True)],
                )
            )
            gains.insert(0, ("Weight w", solution.weights))
            columns += [
                (name, [complex_text(v) for v in values.tolist()]) for name, values in gains if values is not None
            ]
            self.show_rows(
                [name for name, _ in columns], [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
            )
        self._show_selection()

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
