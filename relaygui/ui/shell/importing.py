"""Reading a file in the background, and keeping the import dialog's preview up with the user's choices."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from relaygui.files.formats.contents import Contents, share
from relaygui.files.roles.assembly import Imported
from relaygui.files.roles.axes import Proposal
from relaygui.files.roles.preview import Preview, preview
from relaygui.files.roles.proposal import NoChannelsError
from relaygui.files.roles.uses import Use
from relaygui.files.stored_draws import MissingDrawsError
from relaygui.model.scenario.channels import ChannelTable
from relaygui.ui.forms.import_dialog import Choices, ImportDialog
from relaygui.ui.shell.prompts import Prompts
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Lane
from solvers import Progress

Reader = Callable[[str | None, Progress], Imported | Contents]
"""Opens one file in a given encoding."""


class Importing(QObject):
    imported = Signal(object)

    def __init__(self, window: QWidget, document: Document, lane: Lane, prompts: Prompts) -> None:
        super().__init__(window)
        self._window, self._document, self._lane, self._prompts = window, document, lane, prompts
        self._dialog: ImportDialog | None = None
        self._previewing: Job | None = None
        self._poll = QTimer(self, interval=200)
        self._poll.timeout.connect(self._show_progress)

    def start(
        self, title: str, read: Reader, opened: Callable[[Any], object] = lambda _: None, encoding: str | None = None
    ) -> None:
        """Show the dialog for a file of arrays. A scenario, or why draws are missing, goes to `opened`."""
        scenario = self._document.scenario

        def work(progress: Progress) -> Iterator[Any]:
            try:
                found = read(encoding, share(progress, 0, 2))
            except (MissingDrawsError, NoChannelsError) as error:
                yield error
                return
            yield (
                (found, preview(found, None, scenario, share(progress, 1, 2))) if isinstance(found, Contents) else found
            )

        def done(found: Any) -> None:
            if isinstance(found, tuple):
                self._show(*found).encoding.chosen.connect(partial(self.start, title, read, opened))
            else:
                opened(found)

        self._lane.append(Job(title, work, done, self._prompts.tell))

    def _show(self, contents: Contents, first: Preview) -> ImportDialog:
        if self._dialog:
            self._dialog.reject()
        self._dialog = dialog = ImportDialog(self._window, contents, first, self._document.scenario)
        dialog.changed.connect(partial(self._preview, dialog, contents))
        dialog.made.connect(self._finish)
        dialog.finished.connect(lambda: self._close(contents))
        dialog.open()
        return dialog

    def _preview(self, dialog: ImportDialog, contents: Contents, uses: list[Use]) -> None:
        self._stop_previewing()
        scenario = self._document.scenario
        self._previewing = Job(
            "Reading",
            lambda progress: [preview(contents, uses, scenario, progress)],
            dialog.show_preview,
            lambda why: dialog.show_preview(Preview(Proposal(), problem=why)),
        )
        self._lane.append(self._previewing)
        self._poll.start()

    def _show_progress(self) -> None:
        if self._dialog and self._previewing in self._lane.jobs and self._previewing:
            self._dialog.show_progress(self._previewing.fraction)
        else:
            self._poll.stop()

    def _stop_previewing(self) -> None:
        if self._previewing:
            self._lane.drop([self._previewing])
        self._previewing = None

    def _close(self, contents: Contents) -> None:
        self._stop_previewing()
        self._dialog = None

        # On the lane, as a dropped job may still be reading.
        def close(_: Progress) -> list[None]:
            contents.close()
            return []

        self._lane.append(Job("Closing the file", close, self._prompts.tell, self._prompts.tell))

    def _finish(self, choices: Choices) -> None:
        def work(_: Progress) -> list[Choices]:
            table, weights = choices.imported.content, choices.imported.weights
            if choices.conjugated and isinstance(table, ChannelTable):
                table = table.conjugated()
                hash(table)  # Works out the digest of its draws here, and not in the window.
            if weights and choices.conjugated_weights:
                weights = weights.conjugated()
            return [replace(choices, imported=replace(choices.imported, content=table, weights=weights))]

        self._lane.append(Job("Importing", work, self.imported.emit, self._prompts.tell))
