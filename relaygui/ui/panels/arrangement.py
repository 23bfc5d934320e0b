"""The tab that follows a search for the relays' places, and then gives its answer."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QScrollArea, QVBoxLayout, QWidget

from relaygui.figures.arranging import count_chart, explanation, verdict
from relaygui.files.count_table import count_table
from relaygui.files.tables import TableMaker
from relaygui.model.arranging.site import counted
from relaygui.ui.forms.fields import described, plain_label
from relaygui.ui.panels.chart import ChartView
from relaygui.ui.work.arranging import Arranging

_SEARCHING = "The pink triangles on the canvas show the best layout so far. The relays move when the search ends."
_NO_CHART = "It is drawn by Edit > Arrange relays, with the layout “Fewest that reach a target rate”."


class ArrangementPanel(QWidget):
    chart_offered = Signal(bool)

    def __init__(self, arranging: Arranging) -> None:
        super().__init__()
        self._arranging = arranging
        self.headline, self.details = plain_label("Arrangement"), plain_label("About the arrangement")
        self.headline.setStyleSheet("font-weight: bold")
        self.cancel = described(QPushButton("Cancel"), "Cancel the search", "The relays stay where they are.")
        self.cancel.clicked.connect(arranging.cancel)
        self.chart = ChartView("Rate against number of relays")
        self.chart.table = self._table
        self._lay_out()
        arranging.updated.connect(self._show)
        self._show()

    @property
    def has_content(self) -> bool:
        return bool(self._arranging.running or self._arranging.found or self._arranging.stopped)

    def _lay_out(self) -> None:
        words, area = QWidget(), QScrollArea(widgetResizable=True)
        column = QVBoxLayout(words)
        for label in (self.headline, self.details):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            column.addWidget(label)
        column.addWidget(self.cancel, alignment=Qt.AlignmentFlag.AlignLeft)
        column.addStretch()
        area.setWidget(words)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(area, 2)
        layout.addWidget(self.chart, 3)

    def _table(self) -> TableMaker | None:
        found = self._arranging.found
        return partial(count_table, found) if found and found.by_count else None

    def _words(self) -> tuple[str, list[str]]:
        arranging, found = self._arranging, self._arranging.found
        if arranging.running:
            return f"Arranging {counted(found.relays, 'relay') if found else 'the relays'}…", [_SEARCHING]
        if arranging.stopped or found is None:
            return arranging.stopped, []
        return verdict(found), [
            *(["The scenario has changed since."] if arranging.outdated else []),
            *explanation(found),
        ]

    def _show(self) -> None:
        headline, details = self._words()
        self.headline.setText(headline)
        self.details.setText("\n".join(details))
        self.cancel.setVisible(self._arranging.running)
        chart = count_chart(self._arranging.found) if self._arranging.found else None
        self.chart.setVisible(chart is not None)
        self.chart_offered.emit(chart is not None)
        self.chart.show_content(chart, _NO_CHART)
