"""The document, its workers and the panels, wired so that data flows one way: edit, solve, show."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QVBoxLayout, QWidget

from relaygui.figures.charts import curves_chart
from relaygui.files import result_tables
from relaygui.files.tables import TableMaker
from relaygui.model.maps.pattern import beam_pattern
from relaygui.model.maps.slots import has_two_slots
from relaygui.model.radio.methods import method_of
from relaygui.model.scenario.channels import GaussianChannels
from relaygui.model.scenario.records import Scenario
from relaygui.model.solving.applicability import explained, in_labels
from relaygui.model.solving.remarks import Fix, Remark
from relaygui.model.solving.solve import has_draft
from relaygui.ui.canvas.canvas import Canvas
from relaygui.ui.drawing.plot import Plot
from relaygui.ui.forms.fields import described, plain_label
from relaygui.ui.forms.grid import TextGrid
from relaygui.ui.forms.sidebar import Sidebar
from relaygui.ui.panels.arrangement import ArrangementPanel
from relaygui.ui.panels.chart import ChartView
from relaygui.ui.panels.comparison import ComparisonTable
from relaygui.ui.panels.pattern import PatternView
from relaygui.ui.panels.powers import PowersView
from relaygui.ui.panels.relay_table import RelayTable
from relaygui.ui.panels.slot_switch import SlotSwitch
from relaygui.ui.panels.studies import Ask, StudiesPanel
from relaygui.ui.panels.summary import SOLVE_AGAIN, Summary
from relaygui.ui.panels.what_if import WhatIfPanel
from relaygui.ui.state.document import Document
from relaygui.ui.work.arranging import Arranging
from relaygui.ui.work.comparing import Comparing
from relaygui.ui.work.jobs import Workers
from relaygui.ui.work.mapping import Mapping
from relaygui.ui.work.solving import Solving
from relaygui.ui.work.what_if import WhatIfWork

_NO_PATTERN = "These channels do not come from positions, so there is no beam pattern."
_NO_RESULT, _SOLVING = "No result", "Solving…"


class Workspace(QWidget):
    """It lays out the middle of the window; the window docks the summary, sidebar, pattern and powers."""

    def __init__(self, scenario: Scenario, ask: Ask) -> None:
        super().__init__()
        self.document = document = Document(self, scenario)
        self.workers = workers = Workers(self)
        self.solving = solving = Solving(self, document, workers)
        self.comparing = comparing = Comparing(self, document, workers, solving)
        self.mapping = Mapping(self, document, workers, solving)
        self.what_if_work = WhatIfWork(self, document, workers, solving)
        self.arranging = Arranging(self, document, workers.arranging)

        self.sidebar = Sidebar(document, solving)
        self.summary = Summary()
        self.canvas = Canvas(document, solving, self.mapping, workers.files)
        self.pattern, self.powers = PatternView("Beam pattern", workers.pattern), PowersView("Relay powers")
        self.slot_switch = SlotSwitch(self.canvas)
        self.curves = ChartView("Secrecy rate curves")
        self.comparison, self.relays = ComparisonTable(document, comparing, solving), RelayTable(document, solving)
        self.studies = StudiesPanel(document, workers, ask)
        self.what_if = WhatIfPanel(document, solving, self.what_if_work)
        self.arrangement = ArrangementPanel(self.arranging)
        self.plots: list[Plot] = [self.canvas, self.pattern, self.powers, self.curves, self.studies.chart]
        self.plots += [self.what_if.bars, self.arrangement.chart]
        self.exportable: list[Plot | TextGrid] = [*self.plots, self.relays, self.comparison]
        self._lay_out()
        self._offer_tables()

        document.selection_changed.connect(lambda: self.powers.set_selection(document.selection))
        document.changed_at_rest.connect(self._at_rest)
        solving.updated.connect(self._show_frame)
        solving.overdue_changed.connect(self._show_summary)
        solving.advised.connect(self._show_summary)
        self.arranging.updated.connect(self._show_arrangement)
        comparing.updated.connect(self._show_curves)
        workers.map.idle.connect(self.mapping.updated)
        self.powers.clicked.connect(lambda key, add: document.select(document.selection ^ {key} if add else [key]))
        for view in (self.mapping, self.pattern, self.powers):
            self.slot_switch.chosen.connect(view.set_slot)
        self.summary.fix_requested.connect(self._fix)
        self.sidebar.length_wanted.connect(partial(self.canvas.editor.begin, "length"))
        document.replaced.connect(self._forget_plots)
        document.replaced.connect(self._leave_empty_studies)
        for plot in self.plots[1:]:
            document.replaced.connect(plot.reset_view)
        self._show_canvas()
        self._show_arrangement()
        self._show_frame()
        solving.solve()

    @property
    def settled(self) -> bool:
        """Whether no work is running or about to start."""
        parts = (self.solving, self.comparing, self.mapping, self.what_if_work)
        return not self.workers.busy and all(part.settled for part in parts)

    def cancel(self) -> None:
        workers = self.workers
        lanes = (workers.study, workers.arranging, workers.export, workers.reading, workers.plugins)
        for part in (self.solving, self.comparing, self.mapping, self.what_if_work, *lanes):
            part.cancel()

    def show_studies(self) -> None:
        self.tabs.setCurrentWidget(self.studies)

    def reset_layout(self) -> None:
        self.tabs.setCurrentIndex(0)
        self.splitter.setSizes([6000, 3700])

    def _lay_out(self) -> None:
        self.notice = plain_label("Why there is no canvas")
        self.notice.setMargin(8)
        self.tabs = described(QTabWidget(documentMode=True), "Results")
        for panel, title, tip in (
            (self.curves, "Secrecy rate curves", "The secrecy rate with more or less relay power."),
            (self.comparison, "Compare methods", "Tick methods to see their secrecy rates side by side."),
            (self.what_if, "What if", "What remains if an assumption fails, and what a redesign would get."),
            (self.studies, "Studies", "Sweep a setting, or average over random channels."),
            (self.relays, "Relay table", "Each relay's power, weight and channel coefficients."),
            (self.arrangement, "Arrangement", "What the search for the relays' places found."),
        ):
            self.tabs.setTabToolTip(self.tabs.addTab(panel, title), tip)
        self.tabs.setCornerWidget(self.relays.polar)
        self.relays.polar.hide()
        self.tabs.currentChanged.connect(self._make_room)
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.splitter.addWidget(self.canvas)
        self.splitter.addWidget(self.tabs)
        self._sizes_before_studies: list[int] = []
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.notice)
        layout.addWidget(self.splitter, 1)
        self.reset_layout()

    def _make_room(self) -> None:
        """A study's chart needs more height than the other tabs, and gives it back afterwards."""
        sizes = self.splitter.sizes()
        if self.tabs.currentWidget() is self.studies and sizes[0] > sizes[1]:
            self._sizes_before_studies = sizes
            self.splitter.setSizes(sizes[::-1])
        elif self._sizes_before_studies:
            self.splitter.setSizes(self._sizes_before_studies)
            self._sizes_before_studies = []

    def _show_arrangement(self) -> None:
        self.canvas.show_trial(self.arranging.trial)
        if self.tabs.currentWidget() is self.arrangement and not self.arrangement.has_content:
            self.tabs.setCurrentIndex(0)
        self.tabs.setTabVisible(self.tabs.indexOf(self.arrangement), self.arrangement.has_content)

    def _leave_empty_studies(self) -> None:
        if self.tabs.currentWidget() is self.studies and not self.document.scenario.studies:
            self.tabs.setCurrentIndex(0)

    def _offer_tables(self) -> None:
        def canvas() -> TableMaker | None:
            image = self.mapping.exact_image
            return partial(result_tables.map_table, image, self.solving.result) if image else self.relays.table()

        def pattern() -> TableMaker | None:
            result = self.solving.result
            if result is None or not result.scenario.placed:
                return None
            slot = self.slot_switch.slot
            return lambda: result_tables.pattern_table(beam_pattern(result, slot=slot))

        def curves() -> TableMaker | None:
            return None if self.comparing.overdue() else partial(result_tables.curve_table, self.comparing.curves())

        self.canvas.table, self.pattern.table, self.curves.table = canvas, pattern, curves
        self.powers.table = lambda: self.powers.slot_table(self.solving.result) or self.relays.table()

    def _fix(self, fix: Fix) -> None:
        if fix is SOLVE_AGAIN:
            self.solving.solve()
        else:
            self.document.edit(fix.label, fix.applied)

    def _show_canvas(self) -> None:
        scenario = self.document.scenario
        self.canvas.setVisible(scenario.placed)
        self.notice.setVisible(not scenario.placed)
        source = "Gaussian draws" if isinstance(scenario.channels, GaussianChannels) else "an imported table"
        self.notice.setText(
            f"The channels come from {source}, so positions play no part and there is no canvas or map. "
            "To place nodes, set “Channels from” to “Node positions”."
        )

    def _show_frame(self) -> None:
        if frame := self.solving.frame:
            host = self.canvas if frame.result.scenario.placed else self.powers
            self.slot_switch.show_on(host if has_two_slots(frame.result) else None)
            if frame.pattern is None or frame.pattern is not self.pattern.content or self.pattern.missing:
                self.pattern.show_content(frame.pattern, _NO_PATTERN)  # The drafts of a drag may share one.
            self.powers.show_content(frame.result)
        else:
            # Only the summary says why there is no result.
            for plot in (self.pattern, self.powers, self.curves):
                plot.show_missing(_NO_RESULT if self.solving.problem else _SOLVING)
        self._show_summary()

    def _show_summary(self) -> None:
        solving = self.solving
        self.summary.show_state(solving.frame, self._problem(), solving.overdue, following=not solving.current)
        for plot in (self.pattern, self.powers):
            plot.set_overdue(solving.overdue)
        if solving.problem:
            self.curves.set_overdue(solving.overdue)
        elif solving.overdue or self.document.dragging:
            self.curves.set_overdue(solving.overdue or self._curves_overdue())

    def _problem(self) -> Remark | None:
        problem = self.solving.problem
        if problem and self.solving.current and not self.document.dragging:
            return explained(self.document.scenario, problem)
        return Remark(in_labels(problem)) if problem else None

    def _forget_plots(self) -> None:
        """The last plots stay while a result is missing, but not those of another scenario."""
        if not (self.solving.current and self.solving.frame):
            for plot in (self.pattern, self.powers, self.curves):
                plot.show_content(None, _SOLVING)

    def _at_rest(self) -> None:
        self._show_canvas()
        if self.solving.current:
            self._show_summary()
        self._show_curves()

    def _show_curves(self) -> None:
        if self.solving.problem:
            return
        curves = self.comparing.curves()
        chart, reason = curves_chart(curves), in_labels(curves[0].problem or "")
        if chart is None and self.comparing.overdue() and not self.comparing.cancelled:
            self.curves.show_missing(reason)
        else:
            self.curves.show_content(chart, reason)
        self.curves.set_overdue(self._curves_overdue())

    def _curves_overdue(self) -> str | None:
        """Quick curves trail a drag closely enough. Slow ones wait for its end, and belong to its start."""
        scenario = self.document.scenario
        trailing = self.document.dragging and not (has_draft(scenario) or method_of(scenario).slow)
        return self.solving.overdue if trailing else self.comparing.overdue()
