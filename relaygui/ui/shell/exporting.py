"""Writing results: the CSV folder, .mat, and each plot's picture and numbers."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication

from relaygui.files.disk import would_replace, write_files
from relaygui.files.export import export_files, file_stem, mat_bytes
from relaygui.files.tables import csv_bytes
from relaygui.model.analysis.result import Result, solve_scenario
from relaygui.ui.drawing.pictures import FORMATS, picture_bytes, picture_image
from relaygui.ui.drawing.plot import Plot
from relaygui.ui.forms.grid import TextGrid
from relaygui.ui.shell.filing import commit_typing
from relaygui.ui.shell.prompts import Prompts
from relaygui.ui.shell.workspace import Workspace
from relaygui.ui.work.jobs import Job
from solvers import Progress

Files = dict[Path, bytes]


class Exporting(QObject):
    said = Signal(str)

    def __init__(self, workspace: Workspace, prompts: Prompts) -> None:
        super().__init__(workspace)
        self._workspace, self._prompts = workspace, prompts
        self.decimal_comma = False

    def folder(self) -> None:
        commit_typing()
        space = self._workspace
        if space.solving.current and space.solving.problem:
            self._prompts.tell(f"There is nothing to export yet. {space.solving.problem}")
            return
        if (folder := self._prompts.folder_to_fill("Export results into a folder")) is None:
            return
        studies, outdated = space.studies.current_results()
        image = space.mapping.exact_image
        make = partial(
            export_files,
            curves=space.comparing.finished(),
            image=image,
            studies=studies,
            decimal_comma=self.decimal_comma,
        )
        note = f" {outdated} of the studies ran on an earlier scenario and were left out." * bool(outdated)
        self._from_result(
            lambda result, progress: {folder / name: data for name, data in make(result, progress).items()}, True, note
        )

    def matlab(self) -> None:
        commit_typing()
        if path := self._prompts.file_to_save("Save results for MATLAB", "results.mat", {"mat": "MATLAB"}):
            self._from_result(lambda result, _: {path: mat_bytes(result)}, False)

    def numbers(self, source: Plot | TextGrid) -> None:
        table, comma = source.table(), self.decimal_comma
        if not table:
            self._prompts.tell(f"{source.title} has no numbers for the scenario as it stands.")
        elif path := self._prompts.file_to_save("Export CSV", f"{file_stem(source.title)}.csv", {"csv": "CSV"}):
            self._write(lambda: {path: csv_bytes(table(), comma)})

    def picture(self, plot: Plot) -> None:
        kinds = {kind: kind.upper() for kind in FORMATS}
        if self._has_picture(plot) and (
            path := self._prompts.file_to_save("Save picture", file_stem(plot.title), kinds)
        ):
            data = picture_bytes(plot, path.suffix[1:].lower())
            self._write(lambda: {path: data})

    def copy(self, plot: Plot) -> None:
        if self._has_picture(plot):
            QGuiApplication.clipboard().setImage(picture_image(plot))
            self.said.emit(f"{plot.title} is on the clipboard.")

    def _has_picture(self, plot: Plot) -> bool:
        if plot.content is None or plot.overdue:
            self._prompts.tell(f"{plot.title} has no picture for the scenario as it stands. {plot.message}")
        return plot.content is not None and not plot.overdue

    def _from_result(self, make: Callable[[Result, Progress], Files], ask: bool, note: str = "") -> None:
        """Solve first if the result on show is not the final one for the scenario."""
        scenario, known = self._workspace.document.scenario, self._workspace.solving.result

        def work(progress: Progress) -> Iterator[tuple[Files, list[Path]]]:
            final = known and (known.solution.upper_bound is not None or known.solution.method != "af-optimal")
            files = make(known if known and final else solve_scenario(scenario, progress, certify=True), progress)
            yield files, would_replace(files) if ask else []

        def ready(found: tuple[Files, list[Path]]) -> None:
            if self._prompts.may_replace(found[1]):
                self._write(lambda: found[0], note)

        self._workspace.workers.export.append(Job("Exporting", work, ready, self._prompts.tell))

    def _write(self, make: Callable[[], Files], note: str = "") -> None:
        def work(_: Progress) -> Iterator[str]:
            write_files(files := make())
            first = next(iter(files))
            yield f"Wrote {first}." if len(files) == 1 else f"Wrote {len(files)} files to {first.parent}.{note}"

        self._workspace.workers.files.append(Job("Writing", work, self.said.emit, self._prompts.tell))
