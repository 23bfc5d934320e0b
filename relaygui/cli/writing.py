"""Writing a command's files. Their places are checked before any work, and finished work is never thrown away."""

import contextlib
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from relaygui.cli.terminal import say
from relaygui.files.disk import FileError, Writer, require_writable, would_replace, write_files
from relaygui.files.scenario_file import parse_scenario, scenario_data
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.study import Study


def _listed(paths: Sequence[Path]) -> str:
    folders = dict.fromkeys(path.parent for path in paths)
    return " and ".join(f"{', '.join(p.name for p in paths if p.parent == folder)} in {folder}" for folder in folders)


def _is_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def _finished(scenario: Scenario) -> set[Study]:
    return {result.study for result in scenario.results if result.complete}


def is_repeat(path: Path, scenario: Scenario, studies: Iterable[Study] = ()) -> bool:
    """Whether the scenario file at `path` was left by a finished run of the same scenario and studies."""
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            earlier = parse_scenario(scenario_data(file), None, path.absolute().parent)[0]
    except (OSError, ValueError):
        return False
    same_settings = earlier.changed(results=()) == scenario.changed(results=())
    return same_settings and _finished(earlier) == _finished(scenario) | set(studies)


class Destination:
    """The files that a command will write. Call `claim` before the work, and `write` after it."""

    def __init__(self, options: Namespace) -> None:
        self._force = options.force
        self._allowed: set[Path] = set()
        self._claimed: set[Path] = set()

    def claim(self, paths: Sequence[Path], may_be_repeat: bool = True) -> None:
        """Check that `paths` can be written, and that those which exist may be replaced.

        A script may repeat a command that gives the same files. If `may_be_repeat`, they are compared at the end.
        """
        require_writable(paths)
        if twice := [path for path in paths if path.resolve() in self._claimed]:
            raise FileError(f"Two results would both be written to {twice[0]}. Give one of them another name.")
        self._claimed.update(path.resolve() for path in paths)
        existing = [path for path in paths if path.is_file()]
        if self._force or not existing:
            return
        if _is_terminal() or not may_be_repeat:
            self._ask(existing)
        else:
            say(f"Already there: {_listed(existing)}. Without --force, other results will go to a temporary folder.")

    def write(self, files: Mapping[Path, bytes | Writer]) -> None:
        try:
            unasked = {path: data for path, data in files.items() if path not in self._allowed}
            if not self._force and (replaced := would_replace(unasked)):
                self._ask(replaced)
            write_files(files)
        except (FileError, KeyboardInterrupt):
            with contextlib.suppress(OSError, FileError):
                spare = Path(tempfile.mkdtemp(prefix="relaygui-"))
                write_files({spare / path.name: data for path, data in files.items()})
                say(f"The results are kept in {spare}")
            raise
        for folder in dict.fromkeys(path.parent for path in files):
            say(f"Wrote {', '.join(path.name for path in files if path.parent == folder)} to {folder.absolute()}")

    def _ask(self, paths: list[Path]) -> None:
        if _is_terminal():
            print(f"Replace {_listed(paths)}? [y/N] ", end="", file=sys.stderr, flush=True)
            if sys.stdin.readline().strip().lower() in ("y", "yes"):
                self._allowed.update(paths)
                return
        raise FileError(f"This would replace {_listed(paths)}. Add --force to allow that.")
