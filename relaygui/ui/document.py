"""The open scenario, its undo history and the selection. Every edit goes through `Document.edit`."""

from collections.abc import Callable, Iterable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from relaygui.model import edits
from relaygui.model.network import members
from relaygui.model.scenario import ChannelTable, GaussianChannels, Scenario
from relaygui.model.schema import SceneError

_UNDO_STEPS = 500


class _Edit(QUndoCommand):
    """Scenarios are immutable and share their parts, so a step is just the one before and the one after."""

    def __init__(self, document: "Document", text: str, after: Scenario, gesture: object) -> None:
        super().__init__(text)
        self._document, self._before, self.after, self.gesture = document, document.scenario, after, gesture

    def id(self) -> int:
        return -1 if self.gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other.gesture is not self.gesture:
            return False
        self.after = other.after
        return True

    def redo(self) -> None:
        self._document.show(self.after)

    def undo(self) -> None:
        self._document.show(self._before)


class Document(QObject):
    changed = Signal()
    changed_at_rest = Signal()
    """Like `changed`, but held back during a drag until it ends."""
    replaced = Signal()
    selection_changed = Signal()
    said = Signal(str)

    def __init__(self, parent: QObject, scenario: Scenario) -> None:
        super().__init__(parent)
        self.scenario = scenario
        self.path: Path | None = None
        self.selection: frozenset[str] = frozenset()
        self.history = QUndoStack(self)
        self.history.setUndoLimit(_UNDO_STEPS)
        self.refusal = ""
        self.loads = 0
        """Counts `load`, so that a save which ends late can tell that another scenario is open."""
        self._gesture: object = None

    @property
    def modified(self) -> bool:
        return not self.history.isClean()

    @property
    def dragging(self) -> bool:
        return self._gesture is not None

    def edit(self, text: str, change: Callable[[Scenario], Scenario]) -> bool:
        """Apply `change` as one undo step. If it is not valid, nothing changes and `said` says why."""
        try:
            after = change(self.scenario)
        except SceneError as reason:
            self.refusal = str(reason)
            self.said.emit(self.refusal)
            return False
        if after != self.scenario:
            self.history.push(_Edit(self, text, after, self._gesture))
        return True

    def set_value(self, path: str, value: object, what: str) -> bool:
        return self.edit(f"Change {what}", lambda scenario: scenario.with_value(path, value))

    def use_channels(self, channels: GaussianChannels | ChannelTable | None) -> None:
        before = self.scenario
        self.edit("Change channels", lambda scenario: edits.use_channels(scenario, channels))
        if (before.radio, before.power) != (self.scenario.radio, self.scenario.power):
            self.said.emit("Powers and noise were reset to suit the size of these gains. Undo brings yours back.")

    def begin_drag(self) -> None:
        """Until `end_drag`, edits merge into one undo step."""
        self._gesture = object()

    def end_drag(self) -> None:
        if self.dragging:
            self._gesture = None
            self.changed_at_rest.emit()

    def load(self, scenario: Scenario, path: Path | None = None, modified: bool = False) -> None:
        """Start afresh on another scenario."""
        self.path, self._gesture = path, None
        self.loads += 1
        self.history.clear()
        self.select([])
        self.show(scenario)
        if modified:
            self.history.resetClean()
        self.replaced.emit()

    def show(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.changed.emit()
        if not self.dragging:
            self.changed_at_rest.emit()
        self.select(self.selection)

    def select(self, ids: Iterable[str]) -> None:
        scenario = self.scenario
        selection = frozenset(ids) & {
            item.id for item in (scenario.nodes if scenario.placed else members(scenario, "relay"))
        }
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()
