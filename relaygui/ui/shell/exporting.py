"""Writing results: the report, the CSV folder, .mat, and each plot's picture and numbers."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QGuiApplication, QImage

from relaygui.figures.describing import with_view
from relaygui.figures.sizes import FORMATS
from relaygui.files.disk import Writer, would_replace, write_files
from relaygui.files.draws_file import DRAWS_FORMATS, DrawsWanted, draws_format, draws_writer
from relaygui.files.export import export_files, file_stem
from relaygui.files.solved_export import Maker, mat_file, solved_files
from relaygui.files.tables import csv_bytes
from relaygui.model.radio.methods import method_of
from relaygui.model.scenario.figure import FigureStyle, with_style
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.solving.applicability import in_labels
from relaygui.model.solving.curves import compared_methods
from relaygui.model.studies.training import require_drawable
from relaygui.model.workers.pool import Pool
from relaygui.ui.drawing.plot import Plot
from relaygui.ui.forms.draws_dialog import DrawsDialog
from relaygui.ui.forms.figure_dialog import FigureDialog
from relaygui.ui.forms.grid import TextGrid
from relaygui.ui.shell.filing import commit_typing
from relaygui.ui.shell.prompts import Prompts
from relaygui.ui.shell.shown_figure import ShownFigure, shown_figure
from relaygui.ui.shell.workspace import Workspace
from relaygui.ui.work.jobs import Job, Work
from relaygui.ui.work.printing import Printed, printed, reported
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
            self._prompts.tell(f"There is nothing to export yet. {in_labels(space.solving.problem)}")
            return
        if (folder := self._prompts.folder_to_fill("Export results into a folder")) is None:
            return
        studies, outdated = space.studies.current_results()
        image, curves = space.mapping.exact_image, space.comparing.finished()
        make = partial(
            export_files,
            curves=curves,
            image=image,
            studies=studies,
            decimal_comma=self.decimal_comma,
        )
        note = f" Left out: {outdated} of the studies, which ran before the scenario changed." if outdated else ""
        self._from_result(make, folder, solves_curves=curves is None, ask=True, note=note)

    def matlab(self) -> None:
        commit_typing()
        if path := self._prompts.file_to_save("Save results for MATLAB", "results.mat", {"mat": "MATLAB"}):
            self._from_result(partial(mat_file, path.name), path.parent, solves_curves=False, ask=False)

    def report(self) -> None:
        commit_typing()
        space = self._workspace
        if space.solving.current and space.solving.problem:
            self._prompts.tell(f"There is nothing to report yet. {in_labels(space.solving.problem)}")
        elif path := self._prompts.file_to_save("Save report", "report.pdf", {"pdf": "PDF"}):
            lane = space.workers.export
            work = lane.apart(partial(reported, space.document.scenario))
            lane.append(Job("Making the report", work, lambda made: self._write_file(path, *made), self._prompts.tell))

    def draws(self) -> None:
        commit_typing()
        scenario = self._workspace.document.scenario
        try:
            require_drawable(scenario)
        except SceneError as reason:
            self._prompts.tell(str(reason))
            return
        dialog = DrawsDialog(self._workspace.window(), scenario)
        dialog.made.connect(lambda wanted: QTimer.singleShot(0, self, partial(self._save_draws, scenario, wanted)))
        dialog.open()

    def _save_draws(self, scenario: Scenario, wanted: DrawsWanted) -> None:
        if (path := self._prompts.file_to_save("Export channel draws", "draws", DRAWS_FORMATS)) is None:
            return

        def work(progress: Progress) -> Iterator[tuple[Writer, list[str]]]:
            with Pool(niceness=3) as pool:
                yield draws_writer(scenario, draws_format(path), wanted, progress, pool)

        job = Job("Drawing the channels", work, lambda made: self._write_file(path, *made), self._prompts.tell)
        self._workspace.workers.export.append(job)

    def numbers(self, source: Plot | TextGrid) -> None:
        if source is self._workspace.what_if.bars and not self._figure(self._workspace.what_if.bars):
            return
        table, comma = source.table(), self.decimal_comma
        if not table:
            self._prompts.tell(f"{source.title} has no numbers to export for this scenario.")
        elif path := self._prompts.file_to_save("Export CSV", f"{file_stem(source.title)}.csv", {"csv": "CSV"}):
            self._write(lambda: {path: csv_bytes(table(), comma)})

    def picture(self, plot: Plot) -> None:
        commit_typing()
        if figure := self._figure(plot):
            space = self._workspace
            dialog = FigureDialog(space.window(), plot.title, *figure, space.workers.preview)
            # The dialog closes first, and then the file is asked for.
            dialog.made.connect(lambda style: QTimer.singleShot(0, self, partial(self._save, plot, figure, style)))
            dialog.open()

    def copy(self, plot: Plot) -> None:
        def to_clipboard(picture: Printed) -> None:
            QGuiApplication.clipboard().setImage(QImage.fromData(picture.data))
            self.said.emit(f"{plot.title}: copied as a picture.")

        if figure := self._figure(plot):
            self._print(figure, "png", to_clipboard)

    def _figure(self, plot: Plot) -> ShownFigure | None:
        try:
            return shown_figure(self._workspace, plot)
        except SceneError as reason:
            self._prompts.tell(str(reason))
            return None

    def _save(self, plot: Plot, figure: ShownFigure, style: FigureStyle) -> None:
        document, kinds = self._workspace.document, {kind: kind.upper() for kind in FORMATS}
        document.set_value("figures", with_style(document.scenario.figures, style), "figure")
        if path := self._prompts.file_to_save("Save figure", file_stem(plot.title), kinds):
            kind = path.suffix[1:].lower()
            self._print(figure._replace(style=style), kind, lambda made: self._write_file(path, made.data, made.notes))

    def _write_file(self, path: Path, data: bytes | Writer, notes: list[str]) -> None:
        self._write(lambda: {path: data}, "".join(f" {note}" for note in notes))

    def _print(self, figure: ShownFigure, kind: str, take: Callable[[Printed], None]) -> None:
        def work(progress: Progress) -> Iterator[Printed]:
            return printed(figure.subject, with_view(*figure), kind, None, progress)

        self._workspace.workers.export.append(Job("Drawing the figure", work, take, self._prompts.tell))

    def _from_result(self, make: Maker, folder: Path, solves_curves: bool, ask: bool, note: str = "") -> None:
        """Solve first if the result on show is not the final one for the scenario."""
        space = self._workspace
        scenario, known = space.document.scenario, space.solving.result
        if known and known.method.certifies and known.solution.upper_bound is None:
            known = None
        unsolved = compared_methods(scenario) if solves_curves else [] if known else [scenario.design.method]
        solve: Work = partial(solved_files, make, scenario, known)
        if any(method_of(scenario, method).slow for method in unsolved):
            solve = space.workers.export.apart(solve)

        def work(progress: Progress) -> Iterator[tuple[Files, list[Path]]]:
            for made in solve(progress):
                files = {folder / name: data for name, data in made.items()}
                yield files, would_replace(files) if ask else []

        def ready(found: tuple[Files, list[Path]]) -> None:
            if self._prompts.may_replace(found[1]):
                self._write(lambda: found[0], note)

        self._workspace.workers.export.append(Job("Exporting", work, ready, self._prompts.tell))

    def _write(self, make: Callable[[], Mapping[Path, bytes | Writer]], note: str = "") -> None:
        def work(_: Progress) -> Iterator[str]:
            write_files(files := make())
            first = next(iter(files))
            yield f"Wrote {first}.{note}" if len(files) == 1 else f"Wrote {len(files)} files to {first.parent}.{note}"

        self._workspace.workers.files.append(Job("Writing", work, self.said.emit, self._prompts.tell))
