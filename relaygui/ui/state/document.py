"""The open scenario, its undo history and the selection. Every edit goes through `Document.edit`."""

from collections.abc import Callable, Iterable
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from relaygui.files.examples import is_example_note
from relaygui.model.radio.network import members
from relaygui.model.scenario import edits
from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.scenario.plugins import with_plugins
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.saved import SavedResult
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.shapes import Part, surviving
from relaygui.ui.state.history import History, Step


def _without_stale_note(before: Scenario, after: Scenario) -> Scenario:
    """An example's note speaks of that one scene. What users write themselves is theirs, and stays."""
    if after.description and is_example_note(after.description) and not after.same_problem(before):
        return after.changed(description="")
    return after


def _plainly(error: SceneError) -> str:
    """Without the key under which a file would hold the value."""
    if error.bound:
        return f"That would pass a limit: the value must be {error.bound.relation} {error.bound.value:,.10g}."
    return f"{error.complaint[:1].upper()}{error.complaint[1:].rstrip('.')}."


class Document(QObject):
    changed = Signal()
    changed_at_rest = Signal()
    """Like `changed`, but held back during a drag until it ends."""
    opening = Signal(object)
    """This other scenario is about to be shown."""
    replaced = Signal()
    saved = Signal()
    results_changed = Signal()
    selection_changed = Signal()
    said = Signal(str)

    def __init__(self, parent: QObject, scenario: Scenario) -> None:
        super().__init__(parent)
        self.scenario = scenario
        self.path: Path | None = None
        self.selection: frozenset[str] = frozenset()
        """The ids of the selected nodes."""
        self.part: Part | None = None
        """The selected shape or corner. Nodes and shapes are never selected together."""
        self.history = History()
        self._saved: Scenario | None = scenario
        self.results: tuple[SavedResult, ...] = ()
        """The studies' results. They live beside the scenario, so that no undo takes them back."""
        self._saved_results: tuple[SavedResult, ...] = self.results
        self.refusal = ""
        self._gesture: object = None

    @property
    def modified(self) -> bool:
        return self.scenario is not self._saved or self.results is not self._saved_results

    @property
    def contents(self) -> Scenario:
        """What a file holds: the scenario with its studies' results."""
        return self.scenario.model_copy(update={"results": self.results}) if self.results else self.scenario

    @property
    def dragging(self) -> bool:
        return self._gesture is not None

    @property
    def one_is_named(self) -> bool:
        """Whether the selection is a single thing with a name."""
        return self.part.kind == "area" if self.part else len(self.selection) == 1

    def edit(
        self, text: str, change: Callable[[Scenario], Scenario], explain: Callable[[SceneError], str] = _plainly
    ) -> bool:
        """Apply `change` as one undo step. If it is not valid, nothing changes and `said` says why."""
        try:
            after = change(self.scenario)
        except SceneError as reason:
            self.refusal = explain(reason)
            self.said.emit(self.refusal)
            return False
        if after != self.scenario:
            after = _without_stale_note(self.scenario, after)
            self.history.record(Step(text, self.scenario, after, self._gesture))
            self._show(after)
        return True

    def undo(self) -> None:
        if self.history.done:
            self._show(self.history.undo())

    def redo(self) -> None:
        if self.history.undone:
            self._show(self.history.redo())

    def keep_results(self, results: tuple[SavedResult, ...]) -> None:
        self.results = results
        self.results_changed.emit()

    def mark_saved(self, scenario: Scenario, path: Path | None, results: tuple[SavedResult, ...] | None = None) -> None:
        """`scenario`, which edits may have overtaken by now, is what the file at `path` holds."""
        self._saved, self.path = scenario, path
        self._saved_results = self.results if results is None else results
        self.saved.emit()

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

    def take_back_drag(self) -> None:
        if before := self.history.retract(self._gesture):
            self._show(before)

    def end_drag(self) -> None:
        if self.dragging:
            self._gesture = None
            self.changed_at_rest.emit()

    def load(self, scenario: Scenario, path: Path | None = None, modified: bool = False) -> None:
        """Start afresh on another scenario."""
        self.opening.emit(scenario)
        self.results = self._saved_results = scenario.results
        if scenario.results:
            scenario = scenario.model_copy(update={"results": ()})
        self.path, self._gesture = path, None
        self.history, self._saved = History(), None if modified else scenario
        self.select([])
        self._show(scenario)
        self.replaced.emit()

    def refresh(self) -> None:
        """Show the scenario again, after the methods have changed."""
        modified = self.scenario is not self._saved
        again = self.scenario.model_copy()
        self._saved = self._saved if modified else again
        self._show(again)

    def _show(self, scenario: Scenario) -> None:
        part, scenario = self.part, with_plugins(scenario)
        self.scenario, self.part = scenario, part and surviving(part, self.scenario, scenario)
        self.changed.emit()
        if not self.dragging:
            self.changed_at_rest.emit()
        if self.part != part:
            self.selection_changed.emit()
        self._set_selection(self.selection, self.part)

    def select(self, ids: Iterable[str]) -> None:
        self._set_selection(ids, None)

    def select_part(self, part: Part | None) -> None:
        self._set_selection([], part)

    def _set_selection(self, ids: Iterable[str], part: Part | None) -> None:
        scenario = self.scenario
        selection = frozenset(ids) & {
            item.id for item in (scenario.nodes if scenario.placed else members(scenario, "relay"))
        }
        if (selection, part) != (self.selection, self.part):
            self.selection, self.part = selection, part
            self.selection_changed.emit()
