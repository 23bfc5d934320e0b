"""Opening, importing and saving, with the questions that keep work from being lost."""

import io
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QApplication, QWidget

from relaygui.files.disk import FileError
from relaygui.files.formats.contents import Contents
from relaygui.files.formats.detection import read_contents
from relaygui.files.opening import for_weights, look_into
from relaygui.files.roles.assembly import Imported
from relaygui.files.roles.own_draws import own_draws
from relaygui.files.roles.proposal import NoChannelsError, propose
from relaygui.files.scenario_file import save_scenario
from relaygui.files.stored_draws import MissingDrawsError
from relaygui.model.scenario.records import Scenario
from relaygui.model.studies.imported_curves import with_weights
from relaygui.ui.forms.fields import TextField
from relaygui.ui.forms.import_dialog import Choices
from relaygui.ui.shell.importing import Importing
from relaygui.ui.shell.prompts import Prompts
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Lane
from solvers import Progress

Then = Callable[[], object]
_RECENT = 8
_DATA_SUFFIXES = "*.csv *.tsv *.txt *.dat *.m *.mat *.npy *.npz *.xlsx *.h5 *.hdf5"
DATA_FILES = f"Channels or nodes ({_DATA_SUFFIXES})"
_WEIGHT_FILES = f"Weights and draws ({_DATA_SUFFIXES})"


def commit_typing() -> None:
    """A shortcut does not take the focus from a field, so what is typed there is not in the document yet."""
    if isinstance(field := QApplication.focusWidget(), TextField):
        field.commit()


class Filing(QObject):
    said = Signal(str)
    weights_imported = Signal()
    """The scenario's last study is then the one that scores them."""

    def __init__(
        self,
        window: QWidget,
        document: Document,
        lane: Lane,
        prompts: Prompts,
        settings: QSettings,
        reading: Lane | None = None,
    ) -> None:
        """Files are written on `lane`, and read on `reading`, which the user may cancel."""
        super().__init__(window)
        self._document, self._lane, self._prompts, self._settings = document, lane, prompts, settings
        self._importing = Importing(window, document, reading or lane, prompts)
        self._importing.imported.connect(self._take)

    def recent(self) -> list[Path]:
        return [Path(name) for name in str(self._settings.value("recent", "")).split("\n") if name]

    def after_asking(self, then: Then) -> None:
        """Run `then` once unsaved changes are saved or given up."""
        commit_typing()
        answer = "Discard"
        if self._document.modified:
            answer = self._prompts.ask("Save the changes to this scenario?", "Save", "Discard", "Cancel")
        if answer == "Save":
            self.save(then=then)
        elif answer == "Discard":
            then()

    def start_from(self, scenario: Scenario, then: Then = lambda: None) -> None:
        def load() -> None:
            self._document.load(scenario)
            then()

        self.after_asking(load)

    def choose_and_open(self) -> None:
        kinds = f"Scenarios and data (*.json {_DATA_SUFFIXES});;Scenarios (*.json)"
        if paths := self._prompts.files_to_open("Open", kinds):
            self.open(paths)

    def choose_and_import(self) -> None:
        if paths := self._prompts.files_to_open("Import channels from one or more files", DATA_FILES):
            self.open(paths)

    def choose_and_import_weights(self) -> None:
        if paths := self._prompts.files_to_open("Import weights, alone or with their file of draws", _WEIGHT_FILES):
            self._open_weights(paths)

    def _open_weights(self, paths: list[Path]) -> None:
        scenario = self._document.scenario

        def read(encoding: str | None, progress: Progress) -> Contents:
            found = look_into(paths, encoding, None, progress)
            if isinstance(found, Imported):
                raise FileError(f"{paths[0].name} is a scenario, not a file of weights.")
            try:
                propose(for_weights(found, scenario))
            except FileError:
                found.close()
                raise
            return found

        def ask_for_draws(_: NoChannelsError) -> None:
            question = f"{paths[0].name} holds no channels. Choose the file of draws that these weights were made for?"
            if self._prompts.ask(question, "Choose", "Cancel") == "Cancel":
                return
            if draws := self._prompts.file_to_open("Choose the file of draws", DATA_FILES):
                self._open_weights([draws, *paths])

        self._importing.start(f"Reading {paths[0].name}", read, ask_for_draws)

    def open(self, files: Path | list[Path], draws_file: Path | None = None) -> None:
        """Open a scenario, or show the import dialog for any other files, which open as one."""
        path = files if isinstance(files, Path) else files[0]

        def read(encoding: str | None, progress: Progress) -> Imported | Contents:
            found = look_into(files, encoding, draws_file, progress)
            # What is opened together with one of our own files of draws can only be weights for them.
            if isinstance(found, Contents) and len(found.paths) > 1 and own_draws(found):
                return for_weights(found, None)
            return found

        def opened(found: Imported | MissingDrawsError) -> None:
            if isinstance(found, MissingDrawsError):
                self._offer_to_locate(path, str(found))
                return

            def load() -> None:
                # After its draws were located, the file on disk still points to the old place.
                self._document.load(found.scenario(), path.absolute(), modified=draws_file is not None)
                self._remember(path)
                self.said.emit(" ".join([f"Opened {path.name}.", *found.notes]))

            self.after_asking(load)

        self._importing.start(f"Reading {path.name}", read, opened)

    def _offer_to_locate(self, path: Path, cause: str) -> None:
        if self._prompts.ask(f"{cause} Locate the file with these draws?", "Locate", "Cancel") == "Cancel":
            return
        if located := self._prompts.file_to_open("Locate the draws", DATA_FILES):
            self.open(path, located)

    def paste(self, text: str) -> None:
        def read(_: str | None, progress: Progress) -> Contents:
            try:
                return read_contents(io.BytesIO(text.encode(errors="replace")), progress=progress)
            except FileError as error:
                raise FileError(f"Cannot read the pasted cells: {error}.") from None

        self._importing.start("Reading the pasted cells", read)

    def _take(self, choices: Choices) -> None:
        document, before, imported = self._document, self._document.scenario, choices.imported
        if isinstance(imported.content, Scenario):

            def load() -> None:
                # It has no path, so that Save cannot write over the table.
                document.load(imported.scenario(), modified=True)
                self.said.emit(" ".join(["Opened the nodes as a new scene.", *imported.notes]))

            self.after_asking(load)
        elif weights := imported.weights:
            relaying = choices.relaying
            if document.edit("Import weights", lambda s: with_weights(imported.applied_to(s), weights, relaying)):
                replaced = before.channels != document.scenario.channels
                change = " and their channels; Undo brings your own channels back." if replaced else "."
                self.said.emit(f"Imported the weights{change}")
                self.weights_imported.emit()
        elif document.edit("Import channels", imported.applied_to):
            were_set = (before.radio, before.power) != (document.scenario.radio, document.scenario.power)
            change = " Powers and noise were set to suit them; Undo brings yours back."
            self.said.emit("Imported the channels." + change * were_set)

    def save(self, choose: bool = False, then: Then = lambda: None) -> None:
        commit_typing()
        document = self._document
        path = document.path
        if choose or path is None:
            path = self._prompts.file_to_save(
                "Save scenario", path.name if path else "scenario.json", {"json": "Scenario"}
            )
        if path is None:
            return
        scenario, results, history = document.scenario, document.results, document.history

        def saved(_: None) -> None:
            self._remember(path)
            self.said.emit(f"Saved {path.name}.")
            # Another history means that another scenario was opened while this one was being written.
            if document.history is history:
                document.mark_saved(scenario, path.absolute(), results)
            if document.scenario is scenario:
                then()

        self._run("Saving", partial(save_scenario, document.contents, path), saved)

    def _run(self, title: str, task: Callable[[], Any], done: Callable[[Any], object]) -> None:
        self._lane.append(Job(title, lambda _: [task()], done, self._prompts.tell))

    def _remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.recent()]))[:_RECENT]
        self._settings.setValue("recent", "\n".join(map(str, paths)))
