"""The scenario's studies: choose, edit and run one, and see it fill in."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QScrollArea, QToolButton, QVBoxLayout, QWidget

from relaygui.figures.chart import Chart
from relaygui.figures.plots import with_study_renamed
from relaygui.figures.study_charts import STUDY_VIEWS, study_chart, study_views, with_pinned
from relaygui.files.study_tables import cdf_table, study_table
from relaygui.files.tables import TableMaker
from relaygui.model.scenario.study import Study
from relaygui.model.studies.findings import findings, score_headline, what_differs
from relaygui.model.studies.results import StudyResult
from relaygui.ui.forms.fields import Choice, described, plain_label
from relaygui.ui.forms.study_dialog import StudyDialog, new_study
from relaygui.ui.panels.chart import ChartView
from relaygui.ui.panels.pins import PinList
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Workers
from relaygui.ui.work.studying import MAX_PINS, Studying

Ask = Callable[..., str]
"""Takes a question and its answers, and returns the one chosen."""
_INTRODUCTION = "A study sweeps a setting, averages over random channels, or does both. Press New to make one."
_VIEW_TIP = (
    "What to plot: the mean secrecy rate; the outage, which is the share of draws below the outage threshold; the "
    "share of draws below the rate that the design promised; or the distribution of the rate (CDF)."
)
_NOT_IMPORTED = "The large rate and the power bars show the chosen method in one draw, not the imported weights."
_REDRAW_MS = 250


def _small_button(text: str, tip: str) -> QToolButton:
    button = described(QToolButton(), text, tip)
    button.setText(text)
    return button


class StudiesPanel(QWidget):
    def __init__(self, document: Document, workers: Workers, ask: Ask) -> None:
        super().__init__()
        self._ask = ask
        self._document, self._background_pause = document, workers.background_pause
        self.studying = studying = Studying(self, document, workers.study)
        self.chooser = Choice("Study", "The studies saved in this scenario.")
        self.view = Choice("Study view", _VIEW_TIP)
        self.view.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.chart = ChartView("Study")
        self.chart.table = self._table
        self.pins = PinList(studying)
        self.score = plain_label("Score of the imported weights")
        self.score.setStyleSheet("font-weight: bold")
        self._not_imported = plain_label("What the other panels show")
        self._not_imported.setText(_NOT_IMPORTED)
        self.status = plain_label("Study status")
        self._status_box = QScrollArea(widgetResizable=True)
        self._status_box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._status_box.setFrameShape(QFrame.Shape.NoFrame)
        self._status_box.setWidget(self.status)
        self.run_button = described(
            QPushButton("Run"), "Run or stop", "Run this study from the start, or stop it and keep what is done."
        )
        self.run_button.clicked.connect(lambda: studying.stop() if studying.running else self.run())
        self.resume = described(QPushButton("Resume"), "Resume", "Go on from where this study stopped.")
        self.resume.clicked.connect(lambda: self.run(resume=True))
        self.pin = _small_button(
            "Pin", f"Keep a grey copy of these curves, to compare with later runs. Up to {MAX_PINS} fit."
        )
        self.pin.clicked.connect(self._pin)
        self._buttons = {}
        for text, action in (("New…", self.create_study), ("Edit…", self.edit_study), ("Delete", self._delete)):
            self._buttons[text] = button = _small_button(text, f"{text.rstrip('…')} study")
            button.clicked.connect(lambda _=False, action=action: action())
        self._lay_out()
        self._soon = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self._soon.timeout.connect(self.refresh)
        for choice in (self.chooser, self.view):
            choice.chosen.connect(self.refresh)
        document.changed_at_rest.connect(self._schedule)
        studying.updated.connect(lambda: self._schedule() if studying.running else self.refresh())
        self.refresh()

    def _lay_out(self) -> None:
        bar = QHBoxLayout()
        bar.addWidget(self.chooser, 1)
        # Resume appears where Stop was, so a second click there cannot throw the results away.
        for widget in (self.run_button, self.resume, *self._buttons.values(), self.pin, self.view):
            bar.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 2)
        layout.setSpacing(3)
        layout.addLayout(bar)
        layout.addWidget(self.score)
        layout.addWidget(self._not_imported)
        layout.addWidget(self.chart, 1)
        layout.addWidget(self.pins)
        layout.addWidget(self._status_box)

    @property
    def study(self) -> Study | None:
        studies, index = self._document.scenario.studies, self.chooser.currentIndex()
        return studies[index] if 0 <= index < len(studies) else None

    @property
    def result(self) -> StudyResult | None:
        return self.studying.results.get(self.study) if self.study else None

    def current_results(self) -> tuple[list[StudyResult], int]:
        """The results that the scenario as it stands reproduces, and how many others there are."""
        scenario = self._document.scenario
        kept = [result for study, result in self.studying.results.items() if study in scenario.studies]
        current = [replace(result, scenario=scenario) for result in kept if result.is_for(scenario)]
        return current, len(kept) - len(current)

    def create_study(self, monte_carlo: bool = False) -> None:
        self._open_dialog(new_study(self._document.scenario, monte_carlo), len(self._document.scenario.studies))

    def edit_study(self) -> None:
        if self.study:
            self._open_dialog(self.study, self.chooser.currentIndex())

    def run(self, resume: bool = False) -> None:
        self.refresh()
        study = self.study
        if study is None or study == self.studying.running:
            return
        resume = resume and self.studying.can_resume(study)
        if resume or self._may_replace_results():
            self.studying.run(study, resume)
            self.refresh()

    def run_newest(self) -> None:
        self.refresh()
        self.chooser.setCurrentIndex(len(self._document.scenario.studies) - 1)
        if self.study:
            self.studying.run(self.study)
        self.refresh()

    def _may_replace_results(self) -> bool:
        """Asks, unless there are none or a pin holds them."""
        result, pins = self.result, self.studying.pins
        if result is None or all(point.rate is None for point in result.points) or any(map(result.repeats, pins)):
            return True
        question, answers = f"Running “{result.study.name}” again replaces its results.", ["Replace", "Cancel"]
        if len(pins) < MAX_PINS:
            question += " Pin them first, to keep them for comparison?"
            answers.insert(0, "Pin and run")
        answer = self._ask(question, *answers)
        if answer == "Pin and run":
            self.studying.pin(result)
        return answer != "Cancel"

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._schedule()

    def _open_dialog(self, study: Study, index: int) -> None:
        def store(study: Study) -> None:
            scenario = self._document.scenario
            changes: dict[str, Any] = {"studies": (*scenario.studies[:index], study, *scenario.studies[index + 1 :])}
            if index < len(scenario.studies):
                old = scenario.studies[index]
                self.studying.inherit(old, study)
                if old in self.studying.results and study not in self.studying.results:
                    self._document.said.emit("The study has changed. Undo brings back the old one with its results.")
                changes["figures"] = with_study_renamed(scenario.figures, old, study)
            if self._document.edit("Change study", lambda s: dialog.with_rician_k(s).changed(**changes)):
                self.refresh()
                self.chooser.setCurrentIndex(index)
                if self.studying.running != study and not self.studying.is_done(study):
                    self.run(resume=True)
                self.refresh()

        dialog = StudyDialog(self, self._document.scenario, study)
        dialog.made.connect(store)
        dialog.open()

    def _delete(self) -> None:
        studies, index = self._document.scenario.studies, self.chooser.currentIndex()
        self._document.edit("Delete study", lambda s: s.changed(studies=studies[:index] + studies[index + 1 :]))

    def _pin(self) -> None:
        if self.result:
            self.studying.pin(self.result)

    def _schedule(self) -> None:
        if not self._soon.isActive():
            self._soon.start()

    def _table(self) -> TableMaker | None:
        return partial(cdf_table if self.view.value() == "cdf" else study_table, self.result) if self.result else None

    def refresh(self) -> None:
        self._show_controls()
        study, result, studying = self.study, self.result, self.studying
        failure = studying.failures.get(study, "") if study else ""
        message = _INTRODUCTION if study is None else "Running…" if study == studying.running else "Press Run."
        chart = self._with_pins(result)
        if chart or self.chart.content or (failure or message) != self.chart.message:
            self._background_pause.ask(0.02 if self.isVisible() else 0)
            self.chart.show_content(chart, failure or message)
        self.score.setText(score_headline(result) if result else "")
        for label in (self.score, self._not_imported):
            label.setVisible(bool(self.score.text()))
        self.status.setText("\n".join(self._lines(result, failure) if result else []))
        # Longer text scrolls, and leaves the chart its room.
        most = max(self.height() // 6 // self.fontMetrics().lineSpacing(), 3) * self.fontMetrics().lineSpacing()
        self._status_box.setFixedHeight(min(max(self.status.heightForWidth(self.chart.width()), 0), most) + 2)
        self._status_box.setVisible(bool(self.status.text()))

    def _show_controls(self) -> None:
        scenario, studying = self._document.scenario, self.studying
        stale = {study for study, result in studying.results.items() if not result.is_for(scenario)}
        self.chooser.set_options(
            {
                n: f"{study.name} (out of date)" if study in stale else study.name
                for n, study in enumerate(scenario.studies)
            }
        )
        study, result = self.study, self.result
        resumable = study is not None and not studying.running and studying.can_resume(study)
        self.run_button.setText("Stop" if studying.running else "Restart" if resumable else "Run")
        self.run_button.setEnabled(bool(study or studying.running))
        self.resume.setVisible(resumable)
        for widget in (self.chooser, self._buttons["Edit…"], self._buttons["Delete"]):
            widget.setEnabled(study is not None)
        self.pin.setEnabled(result is not None and len(studying.pins) < MAX_PINS)
        if result or not studying.running:
            views = study_views(result) if result else ["rate"]
            self.view.set_options({view: STUDY_VIEWS[view] for view in views})
            self.view.setVisible(len(views) > 1)

    def _lines(self, result: StudyResult, failure: str) -> list[str]:
        lines = [failure] if failure else []
        if changes := what_differs(result, self._document.scenario):
            lines.append(f"These curves are from before your last change: {changes}.")
        if not result.complete and result.study != self.studying.running:
            lines.append(
                "This study is unfinished. Press Resume to finish it."
                if self.studying.can_resume(result.study)
                else "This study is unfinished."
            )
        return lines + findings(result)

    def _with_pins(self, result: StudyResult | None) -> Chart | None:
        """The chart of `result` above the pins, which are listed below it."""
        view, rows = self.view.value(), []
        chart = study_chart(result, view) if result else None
        for pin in self.studying.pins:
            notes = [what_differs(pin, self._document.scenario, self.study) or "The same settings as now"]
            if chart and result and not pin.repeats(result):
                alone, chart = chart, with_pinned(chart, pin, view)
                if chart is alone:
                    notes = [f"Not shown here: it is from “{pin.study.name}”, which has other axes"]
            rows.append((pin.pin or "", "; ".join(notes) + "."))
        self.pins.show_pins(rows)
        return chart
