"""A copy of unsaved work that outlives a crash."""

import contextlib
import secrets
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from relaygui.files.disk import FileError, write_files
from relaygui.files.scenario_file import load_scenario, scenario_bytes
from relaygui.ui.shell.prompts import Prompts
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Lane
from solvers import Progress

_DELAY_MS = 1000


def _lock(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    # Age says nothing: a lock is stale only when its process is gone.
    lock.setStaleLockTime(0)
    return lock


def _remove(copy: Path) -> list[None]:
    for path in (copy, copy.with_suffix(".origin")):
        with contextlib.suppress(OSError):
            path.unlink()
    return []


class Recovery(QObject):
    """Each window keeps its own copy, and holds a lock on it for as long as it lives."""

    said = Signal(str)

    def __init__(self, document: Document, lane: Lane, folder: Path) -> None:
        super().__init__(document)
        self._document, self._lane, self._folder = document, lane, folder
        self._copy = folder / f"{secrets.token_hex(8)}.json"
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        self._held = _lock(self._copy)
        self._held.tryLock(0)
        self._soon = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._soon.timeout.connect(self._store)
        document.changed.connect(self._schedule)
        document.saved.connect(self._schedule)

    def offer(self, prompts: Prompts) -> bool:
        """Offer what crashed windows left behind. Returns whether a scenario was restored."""
        for copy in sorted(self._folder.glob("*.json")):
            lock = _lock(copy)
            if copy == self._copy or not lock.tryLock(0):
                continue
            try:
                if self._offer_one(copy, prompts):
                    return True
            finally:
                lock.unlock()
        return False

    def _offer_one(self, copy: Path, prompts: Prompts) -> bool:
        try:
            scenario, origin = load_scenario(copy), copy.with_suffix(".origin").read_text("utf-8")
        except (FileError, OSError) as error:
            self.said.emit(f"Unsaved work could not be restored. {error}")
            return False
        what = Path(origin).name if origin else "an untitled scenario"
        answer = prompts.ask(
            f"RelayGUI ended with unsaved changes to {what}. Restore them?", "Restore", "Discard", "Later"
        )
        if answer == "Restore":
            self._document.load(scenario, Path(origin) if origin else None, modified=True)
            self._store(replaces=copy)
        elif answer == "Discard":
            _remove(copy)
        return answer == "Restore"

    def close(self) -> None:
        self._soon.stop()
        self._lane.append(
            Job("Removing the recovery copy", lambda _: _remove(self._copy), self.said.emit, self.said.emit)
        )
        self._held.unlock()

    def _schedule(self) -> None:
        if not self._soon.isActive():
            self._soon.start()

    def _store(self, replaces: Path | None = None) -> None:
        document, copy = self._document, self._copy
        scenario, origin, modified = document.scenario, str(document.path or ""), document.modified

        def work(_: Progress) -> Iterator[None]:
            if modified:
                write_files(
                    {copy.with_suffix(".origin"): origin.encode(errors="replace"), copy: scenario_bytes(scenario)}
                )
            if outdated := replaces if modified else copy:
                yield from _remove(outdated)

        self._lane.append(
            Job("Keeping a recovery copy", work, self.said.emit, lambda why: self.said.emit(f"No recovery copy: {why}"))
        )
