"""Runs the scenario's studies in worker processes, and keeps their results and pins with the document."""

from dataclasses import replace
from functools import partial
from itertools import count

from PySide6.QtCore import QObject, QTimer, Signal

from relaygui.model.scenario.plugins import why_not_loaded
from relaygui.model.scenario.saved import SavedResult
from relaygui.model.scenario.schema import MAX_NAME, SceneError
from relaygui.model.scenario.study import Study
from relaygui.model.solving.applicability import in_labels
from relaygui.model.studies.results import StudyResult
from relaygui.model.studies.running import run_study
from relaygui.model.studies.saved_results import from_saved, to_saved
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Lane

MAX_PINS = 8
_CHECKPOINT_MS = 3000
_MOST_ORPHANS = 5
"""Results of studies that were edited or deleted, which Undo brings back."""


class Studying(QObject):
    updated = Signal()

    def __init__(self, parent: QObject, document: Document, lane: Lane) -> None:
        super().__init__(parent)
        self._document, self._lane = document, lane
        self.results: dict[Study, StudyResult] = {}
        self.pins: list[StudyResult] = []
        self.running: Study | None = None
        self.failures: dict[Study, str] = {}
        self._records: dict[StudyResult, SavedResult] = {}
        self._unreadable: list[SavedResult] = []
        self._history: object = None
        self._studies: tuple[Study, ...] = ()
        self._checkpoint = QTimer(self, singleShot=True, interval=_CHECKPOINT_MS)
        self._checkpoint.timeout.connect(self._store)
        document.changed_at_rest.connect(self._follow)
        lane.idle.connect(self._ended)
        self._follow()

    def can_resume(self, study: Study) -> bool:
        result = self.results.get(study)
        return result is not None and not result.complete and result.is_for(self._document.scenario)

    def run(self, study: Study, resume: bool = False) -> None:
        if reason := why_not_loaded(study):
            self._document.said.emit(in_labels(reason))
            return
        earlier = self.results[study] if resume else None
        if not resume:
            self.results.pop(study, None)
        self.running = study
        self.failures.pop(study, None)
        work = partial(run_study, self._document.scenario, study, workers=self._lane.pool, resume=earlier)
        self._lane.replace(Job("Running the study", work, self._accept, partial(self.failures.__setitem__, study)))
        self._store()

    def inherit(self, old: Study, new: Study) -> None:
        """A study that was only renamed has the results that it had."""
        if old in self.results and old.changed(name=new.name) == new:
            self.results[new] = replace(self.results[old], study=new)

    def is_done(self, study: Study) -> bool:
        result = self.results.get(study)
        return result is not None and result.complete and result.is_for(self._document.scenario)

    def stop(self) -> None:
        self._lane.cancel()

    def pin(self, result: StudyResult) -> None:
        taken = {pin.pin for pin in self.pins}
        self.pins.append(replace(result, pin=next(name for n in count(1) if (name := f"Pin {n}") not in taken)))
        self._store()

    def rename(self, index: int, name: str) -> None:
        if name := name.strip()[:MAX_NAME]:
            self.pins[index] = replace(self.pins[index], pin=name)
        self._store()

    def unpin(self, index: int) -> None:
        del self.pins[index]
        self._store()

    def _accept(self, result: StudyResult) -> None:
        self.results[result.study] = result
        if not self._checkpoint.isActive():
            self._checkpoint.start()
        self.updated.emit()

    def _ended(self) -> None:
        if self.running:
            self.running = None
            self._store()

    def _follow(self) -> None:
        document = self._document
        studies, self._studies = self._studies, document.scenario.studies
        # A new history means that another scenario was opened.
        if document.history is not self._history:
            self._history = document.history
            self._restore()
        elif studies != self._studies:
            if self.running not in self._studies:
                self.stop()
            for study in [study for study in self.results if study not in self._studies][:-_MOST_ORPHANS]:
                del self.results[study]
            self._store()

    def _restore(self) -> None:
        self.running = None
        self.stop()
        self._checkpoint.stop()
        self._records, self._unreadable, self.failures = {}, [], {}
        for saved in self._document.results:
            try:
                self._records[from_saved(saved, self._document.scenario)] = saved
            except SceneError as reason:
                self._unreadable.append(saved)
                self.failures[saved.study] = (
                    f"The saved results cannot be shown, as their settings are damaged: {reason}"
                )
        self.results = {result.study: result for result in self._records if result.pin is None}
        self.pins = [result for result in self._records if result.pin is not None]
        self.updated.emit()

    def _store(self) -> None:
        self._checkpoint.stop()
        wanted = [*self.pins, *(result for study, result in self.results.items() if study in self._studies)]
        self._records = {result: self._records.get(result) or to_saved(result) for result in wanted}
        self._unreadable = [saved for saved in self._unreadable if saved.pin or saved.study not in self.results]
        records = (*self._records.values(), *self._unreadable)
        if set(map(id, records)) != set(map(id, self._document.results)):
            self._document.keep_results(records)
        self.updated.emit()
