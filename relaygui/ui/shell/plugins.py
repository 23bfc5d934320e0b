"""The user's files of designs in the window: loading them, following their changes, and asking before one runs."""

import hashlib
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, QObject, QSettings, QTimer

from relaygui.files.plugin_template import write_template
from relaygui.model.scenario.plugins import (
    Plugin,
    awaited_file,
    expected_methods,
    own_methods,
    stand_in,
    without_plugin,
)
from relaygui.model.scenario.records import Scenario
from relaygui.model.solving.applicability import LOAD_FILE
from relaygui.model.solving.remarks import Fix
from relaygui.model.workers.plugin_host import Source
from relaygui.model.workers.plugins import digest, install, methods_in, read_source, withdraw
from relaygui.ui.forms.relays import with_method
from relaygui.ui.shell.prompts import Prompts
from relaygui.ui.shell.workspace import Workspace
from relaygui.ui.work.jobs import Job
from solvers import OwnMethod

PATIENCE_S = 30.0
"""The longest that a design may take over one problem."""
_SETTLE_MS = 150
"""An editor may save in several steps."""


class Plugins(QObject):
    """A file stays loaded while other scenarios are opened, unless one of them has its own design of the same name."""

    def __init__(self, space: Workspace, prompts: Prompts, settings: QSettings) -> None:
        super().__init__(space)
        self._space, self._document, self._prompts, self._settings = space, space.document, prompts, settings
        self._followed: dict[str, str] = {}
        """The files that may run, each with the digest of the version that was last tried."""
        self._loading: dict[str, Job] = {}
        self._installed: set[str] = set()
        self._watcher = QFileSystemWatcher(self)
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._look_for_changes)
        for signal in (self._watcher.fileChanged, self._watcher.directoryChanged):
            signal.connect(lambda _: self._settle.start())
        self._document.opening.connect(self._give_way)
        self._document.replaced.connect(self._offer_recorded)
        space.summary.fix_requested.connect(self._offer_again)

    def choose_and_load(self) -> None:
        if path := self._prompts.file_to_open("Load a design. Its Python code will run.", "Python files (*.py)"):
            self.load(path)

    def create(self) -> None:
        if path := self._prompts.file_to_save("New design from template", "my_design.py", {"py": "Python file"}):
            job = Job("Saving", lambda _: [write_template(path)], lambda _: self.load(path), self._prompts.tell)  # type: ignore[func-returns-value]
            self._space.workers.files.append(job)

    def load(self, path: Path) -> None:
        """Load a file that the user has picked, and show its design."""
        self._read(path, partial(self._run, picked=True), self._prompts.tell)

    def remove(self, plugin: Plugin) -> None:
        """Take a file out of the scenario. If it is loaded it stays so, and Undo needs no new consent."""
        document = self._document
        if document.edit(f"Remove {plugin.file_name}", partial(without_plugin, plugin=plugin), str):
            document.said.emit(f"This scenario no longer uses {plugin.file_name}. The file itself is untouched.")
        else:
            self._prompts.tell(document.refusal)

    def _read(self, path: str | Path, then: Callable[[Source], object], failed: Callable[[str], None]) -> None:
        self._space.workers.files.append(Job("Reading", lambda _: [read_source(path, PATIENCE_S)], then, failed))

    def _give_way(self, scenario: Scenario) -> None:
        """A scenario's methods are those of its own files, and never namesakes from a file that was loaded before."""
        for plugin in scenario.plugins:
            expected = plugin.methods if plugin.path in self._followed else expected_methods(scenario, plugin)
            names = {method.name for method in expected}
            for method in own_methods():
                if method.name in names and method.origin and method.origin.path != plugin.path:
                    self._drop(method.origin.path)
            if plugin.path not in self._followed:
                stand_in(plugin, expected)

    def _drop(self, path: str) -> None:
        self._followed.pop(path, None)
        self._stop_loading(path)
        withdraw(path)
        self._forget_results()

    def _stop_loading(self, path: str) -> None:
        if job := self._loading.pop(path, None):
            self._space.workers.plugins.drop([job])

    def _offer_recorded(self) -> None:
        for plugin in self._document.scenario.plugins:
            if plugin.path not in self._followed:
                missing = f"If it has moved, choose File > Load design. Without {plugin.file_name}, all else works."
                self._read(
                    plugin.path,
                    partial(self._offer, plugin, self._document.history),
                    lambda reason, advice=missing: self._document.said.emit(f"{reason} {advice}"),  # type: ignore[misc]
                )

    def _offer_again(self, fix: Fix) -> None:
        """The link in place of a result. If the file is not where it was, the user picks it."""
        if fix == LOAD_FILE and (plugin := awaited_file(self._document.scenario.design.method)):
            offer = partial(self._offer, plugin, self._document.history)
            self._read(plugin.path, offer, lambda _: self.choose_and_load())

    def _offer(self, plugin: Plugin, history: object, source: Source) -> None:
        if history is not self._document.history or source.path in self._followed:
            return  # Another scenario has been opened meanwhile, or the file has been loaded.
        trusted = self._settings.value(_trust_key(source))
        if trusted != digest(source):
            text = f"This scenario uses a design in the Python file\n{source.path}\n\n"
            if trusted:
                text += "The file has changed since you last ran it. "
            elif plugin.digest != digest(source):
                text += "The file has changed since the scenario was saved. "
            text += "Run it only if you trust it: it can do anything that you can do on this computer.\n\n"
            text += "Without it, you can still see the saved curves and use the other methods."
            if self._prompts.ask(text, "Run the file", "Open without it", careful=True) != "Run the file":
                return
        self._run(source)

    def _run(self, source: Source, picked: bool = False) -> None:
        """Run the very bytes that were agreed to, and from now on whatever is saved in that file."""
        path, lane = source.path, self._space.workers.plugins
        self._followed[path] = digest(source)
        self._settings.setValue(_trust_key(source), digest(source))
        self._watch()
        self._stop_loading(path)
        self._loading[path] = Job(
            f"Loading {Path(path).name}",
            lambda progress: [methods_in(source, progress)],
            partial(self._install, picked),
            partial(self._fail, path, picked),
        )
        lane.append(self._loading[path])
        self._settle.start()  # It may have been saved again since it was read.

    def _install(self, picked: bool, methods: list[OwnMethod]) -> None:
        origin, chosen = methods[0].origin, self._document.scenario.design.method
        before = {m.name for m in own_methods() if m.origin and m.origin.path == origin.path}
        for method in own_methods():
            if method.name in origin.names and method.origin and method.origin.path != origin.path:
                self._drop(method.origin.path)
        recorded = any(plugin.names & origin.names for plugin in self._document.scenario.plugins)
        updated = not picked and origin.path in self._installed
        self._installed.add(origin.path)
        install(methods)
        self._refresh()
        is_renamed = chosen in before - origin.names
        if is_renamed or (picked and not recorded and chosen not in origin.names):
            shown = next((method for method in methods if method.name not in before), methods[0])
            self._document.edit(f"Use “{shown.label}”", lambda scenario: with_method(scenario, shown.name))
        labels = ", ".join(f"“{method.label}”" for method in methods)
        if updated:
            self._document.said.emit(f"Updated {labels} from {origin.file_name} at {time.strftime('%H:%M:%S')}.")
        else:
            self._document.said.emit(f"Loaded {labels} from {origin.path}. Save that file in any editor to update.")

    def _fail(self, path: str, picked: bool, reason: str) -> None:
        """An earlier version must not go on giving results that pass for those of the file."""
        withdraw(path, f"cannot be loaded: {reason.replace('; ', ', ')}")
        self._refresh()
        self._document.said.emit(reason)
        if picked:
            self._prompts.tell(f"{reason}\n\nCorrect the file and save it, and it will be loaded.")

    def _forget_results(self) -> None:
        """A name now stands for other code, so an equal scenario no longer has an equal result."""
        self._space.solving.forget()
        self._space.comparing.forget()

    def _refresh(self) -> None:
        self._forget_results()
        self._document.refresh()

    def _watch(self) -> None:
        """An editor that saves by renaming replaces the watched file, which only its folder then tells."""
        wanted = {name for path in self._followed for name in (path, str(Path(path).parent))}
        if missing := wanted - {*self._watcher.files(), *self._watcher.directories()}:
            self._watcher.addPaths(sorted(missing))

    def _look_for_changes(self) -> None:
        self._watch()
        for path in self._followed:
            # A file that is gone may be half-way through a save. The version that is loaded stays.
            self._read(path, self._reload, lambda _: None)

    def _reload(self, source: Source) -> None:
        if self._followed.get(source.path) not in (None, digest(source)):
            self._run(source)


def _trust_key(source: Source) -> str:
    return f"trusted/{hashlib.sha256(source.path.encode(errors='backslashreplace')).hexdigest()}"
