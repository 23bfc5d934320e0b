"""The scenario's studies: choose, edit and run one, and see it fill in."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from relaygui.figures.chart import Chart
from relaygui.figures.study_charts import STUDY_VIEWS, study_chart, study_views, with_pinned
from relaygui.files.study_tables import cdf_table, study_table
from relaygui.files.tables import TableMaker
from relaygui.model.analysis.study_run import StudyResult, run_study
from relaygui.model.scenario.study import Study
from relaygui.ui.forms.fields import Choice, described, plain_label
from relaygui.ui.forms.study_dialog import StudyDialog, new_study
from relaygui.ui.panels.chart import ChartView
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Workers

_INTRODUCTION = "A study sweeps a parameter, averages over random draws, or both. Press New to make one."
_REDRAW_MS = 250


def _findings(result: StudyResult) -> list[str]:
    plan, lines = result.study.monte_carlo, []
    if failures := result.failures():
        reason = next(point.problem for point in result.points if point.failed_draws or point.rate is None)
        lines.append(f"{failures} failed, and not plotted: {reason}")
    elif note := next((point.problem for point in result.points if point.problem), None):
        lines.append(note)
    if plan and result.study.sweep:
        lines.append(f"{plan.draws:,} draws a point; bars are 95% intervals of the mean.")
    elif plan:
        lines += [
            f"{p.series.label}: mean {p.rate:.3f} ± {p.margin:.3f} bit/symbol (95%), "
            f"outage {p.outage:.1%} at {plan.target_rate:g} bit/symbol, {p.draws:,} draws."
            for p in result.points[:6]
            if p.margin is not None
        ]
    return lines


def _small_button(text: str, tip: str) -> QToolButton:
    button = described(QToolButton(), text, tip)
    button.setText(text)
    return button


class StudiesPanel(QWidget):
    def __init__(self, document: Document, workers: Workers) -> None:
        super().__init__()
        lane = workers.study
        self._document, self._lane, self._courtesy = document, lane, workers.courtesy
        self._results: dict[Study, StudyResult] = {}
        self._running: Study | None = None
        self._failure = ""
        self._pinned: StudyResult | None = None
        self._listed: tuple[Study, ...] | None = None
        self.chooser = Choice("Study", "The studies saved in this scenario.")
        self.view = Choice("Study view", "Mean rate, the share of draws below the target rate, or the distribution.")
        self.view.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.chart = ChartView("Study")
        self.chart.table = self._table
        self.status = plain_label("Study status")
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.run_button = described(
            QPushButton("Run"), "Run or stop", "Run this study, or stop it and keep what is done."
        )
        self.run_button.clicked.connect(lambda: lane.cancel() if self._running else self.run())
        self.pin = _small_button("Pin", "Keep these curves in grey, to compare with the next run.")
        self.pin.setCheckable(True)
        self.pin.toggled.connect(self._set_pinned)
        bar = QHBoxLayout()
        bar.addWidget(self.chooser, 1)
        bar.addWidget(self.run_button)
        self._buttons = {}
        for text, action in (("New…", self.create_study), ("Edit…", self.edit_study), ("Delete", self._delete)):
            self._buttons[text] = button = _small_button(text, f"{text.rstrip('…')} study")
            button.clicked.connect(lambda _=False, action=action: action())
            bar.addWidget(button)
        bar.addWidget(self.pin)
        bar.addWidget(self.view)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 2)
        layout.setSpacing(3)
        layout.addLayout(bar)
        layout.addWidget(self.chart, 1)
        layout.addWidget(self.status)
        self._soon = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self._soon.timeout.connect(self.refresh)
        for choice in (self.chooser, self.view):
            choice.chosen.connect(self.refresh)
        document.changed_at_rest.connect(self._schedule)
        document.replaced.connect(self._forget)
        lane.idle.connect(self._ended)
        self.refresh()

    @property
    def study(self) -> Study | None:
        studies, index = self._document.scenario.studies, self.chooser.currentIndex()
        return studies[index] if 0 <= index < len(studies) else None

    @property
    def result(self) -> StudyResult | None:
        return self._results.get(self.study) if self.study else None

    def current_results(self) -> tuple[list[StudyResult], int]:
        """The results that the scenario as it stands reproduces, and how many others there are."""
        scenario = self._document.scenario
        kept = [result for study, result in self._results.items() if study in scenario.studies]
        current = [replace(r, scenario=scenario) for r in kept if r.scenario.same_problem(scenario)]
        return current, len(kept) - len(current)

    def create_study(self, monte_carlo: bool = False) -> None:
        self._open_dialog(new_study(self._document.scenario, monte_carlo), len(self._document.scenario.studies))

    def edit_study(self) -> None:
        if self.study:
            self._open_dialog(self.study, self.chooser.currentIndex())

    def run(self) -> None:
        self.refresh()
        if (study := self.study) is None:
            return
        self._results.pop(study, None)
        self._running, self._failure = study, ""
        work = partial(run_study, self._document.scenario, study)
        self._lane.replace(Job("Running the study", work, self._accept, self._fail))
        self.refresh()

    def _open_dialog(self, study: Study, index: int) -> None:
        def store(study: Study) -> None:
            studies = self._document.scenario.studies
            if self._document.set_value("studies", (*studies[:index], study, *studies[index + 1 :]), "study"):
                self.refresh()
                self.chooser.setCurrentIndex(index)
                self.run()

        dialog = StudyDialog(self, self._document.scenario, study)
        dialog.made.connect(store)
        dialog.open()

    def _delete(self) -> None:
        studies, index = self._document.scenario.studies, self.chooser.currentIndex()
        if self.study and self.study == self._running:
            self._lane.cancel()
        self._document.edit("Delete study", lambda s: s.changed(studies=studies[:index] + studies[index + 1 :]))

    def _accept(self, result: StudyResult) -> None:
        self._results[result.study] = result
        self._schedule()

    def _fail(self, reason: str) -> None:
        self._failure = reason

    def _ended(self) -> None:
        self._running = None
        self.refresh()

    def _forget(self) -> None:
        self._lane.cancel()
        self._results, self._failure = {}, ""
        self.refresh()

    def _set_pinned(self, pinned: bool) -> None:
        self._pinned = self.result if pinned else None
        self.refresh()

    def _schedule(self) -> None:
        if not self._soon.isActive():
            self._soon.start()

    def _table(self) -> TableMaker | None:
        return partial(cdf_table if self.view.value() == "cdf" else study_table, self.result) if self.result else None

    def refresh(self) -> None:
        scenario = self._document.scenario
        if scenario.studies != self._listed:
            self._listed = scenario.studies
            self.chooser.set_options({n: study.name for n, study in enumerate(scenario.studies)})
            while len(self._results) > len(scenario.studies) + 5:
                del self._results[next(study for study in self._results if study not in scenario.studies)]
        study, result = self.study, self.result
        self.run_button.setText("Stop" if self._running else "Run")
        self.run_button.setEnabled(bool(study or self._running))
        for widget in (self.chooser, self._buttons["Edit…"], self._buttons["Delete"]):
            widget.setEnabled(study is not None)
        self.pin.setEnabled(bool(result or self._pinned))
        views = study_views(result) if result else ["rate"]
        self.view.set_options({view: STUDY_VIEWS[view] for view in views})
        self.view.setVisible(len(views) > 1)
        lines = []
        if result:
            if not result.scenario.same_problem(scenario):
                lines.append("These curves are for the scenario before your last change. Press Run to update them.")
            if not result.complete and study != self._running:
                lines.append("Stopped early; these are the results so far.")
            lines += _findings(result)
        message = self._failure or (
            _INTRODUCTION if study is None else "Running…" if study == self._running else "Press Run."
        )
        chart = self._chart(result, lines) if result else None
        if chart or self.chart.content or message != self.chart.message:
            self._courtesy.ask(0.02 * self.isVisible())
            self.chart.show_content(chart, message)
        self.status.setText("\n".join(lines + [self._failure] * bool(result and self._failure)))
        self.status.setVisible(bool(self.status.text()))

    def _chart(self, result: StudyResult, lines: list[str]) -> Chart:
        view = self.view.value()
        chart = replace(study_chart(result, view), footnote=result.study.note)
        if self._pinned is None or self._pinned is result:
            return chart
        both = with_pinned(chart, study_chart(self._pinned, view)) if view in study_views(self._pinned) else chart
        if both is chart:
            lines.append("The pinned curves have other axes, so they are not shown.")
        return both
