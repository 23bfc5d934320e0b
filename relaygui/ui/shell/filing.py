"""Opening, importing and saving, with the questions that keep work from being lost."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QApplication, QWidget

from relaygui.files.disk import FileError
from relaygui.files.opening import read_file
from relaygui.files.reading.opening import parse_table
from relaygui.files.scenario_file import save_scenario
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.records import Scenario
from relaygui.ui.forms.fields import TextField
from relaygui.ui.forms.import_dialog import ImportDialog
from relaygui.ui.shell.prompts import Prompts
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Lane

Then = Callable[[], object]
_RECENT = 8
_TABLES = "Channel tables (*.csv *.tsv *.txt *.dat *.mat *.npz)"


def commit_typing() -> None:
    """A shortcut does not take the focus from a field, so what is typed there is not in the document yet."""
    if isinstance(field := QApplication.focusWidget(), TextField):
        field.commit()


class Filing(QObject):
    said = Signal(str)

    def __init__(self, window: QWidget, document: Document, lane: Lane, prompts: Prompts, settings: QSettings) -> None:
        super().__init__(window)
        self._window, self._document, self._lane, self._prompts, self._settings = (
            window,
            document,
            lane,
            prompts,
            settings,
        )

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
        if path := self._prompts.file_to_open("Open", f"Scenarios (*.json);;{_TABLES}"):
            self.open(path)

    def choose_and_import(self) -> None:
        if path := self._prompts.file_to_open("Import channels", _TABLES):
            self.open(path)

    def open(self, path: Path) -> None:
        """Open a scenario, or preview a channel table."""

        def opened(content: Scenario | ChannelTable, notes: list[str]) -> None:
            if isinstance(content, ChannelTable):
                self._preview(content, notes, partial(read_file, path))
                return

            def load() -> None:
                self._document.load(content, path.absolute())
                self._remember(path)
                self.said.emit(" ".join([f"Opened {path.name}.", *notes]))

            self.after_asking(load)

        self._run("Reading", partial(read_file, path), lambda found: opened(*found))

    def paste(self, text: str) -> None:
        def read(encoding: str | None = None) -> tuple[ChannelTable, list[str]]:
            try:
                return parse_table(text.encode(errors="replace"))
            except FileError as error:
                raise FileError(f"Cannot read the pasted cells: {error}.") from None

        self._run("Reading", read, lambda found: self._preview(found[0], found[1], read))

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
        scenario, history = document.scenario, document.history

        def saved(_: None) -> None:
            self._remember(path)
            self.said.emit(f"Saved {path.name}.")
            # Another history means that another scenario was opened while this one was being written.
            if document.history is history:
                document.mark_saved(scenario, path.absolute())
            if document.scenario is scenario:
                then()

        self._run("Saving", partial(save_scenario, scenario, path), saved)

    def _run(self, title: str, task: Callable[[], Any], done: Callable[[Any], object]) -> None:
        self._lane.append(Job(title, lambda _: [task()], done, self._prompts.tell))

    def _remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.recent()]))[:_RECENT]
        self._settings.setValue("recent", "\n".join(map(str, paths)))

    def _preview(self, table: ChannelTable, notes: list[str], read: Callable[[str], Any]) -> None:
        dialog = ImportDialog(self._window, table, notes)

        def read_again(encoding: str) -> None:
            job = Job("Reading", lambda _: [read(encoding)[0]], dialog.show_table, dialog.problem.setText)
            dialog.finished.connect(lambda: self._lane.drop([job]))
            self._lane.append(job)

        dialog.encoding.chosen.connect(read_again)
        dialog.made.connect(self._document.use_channels)
        dialog.open()
