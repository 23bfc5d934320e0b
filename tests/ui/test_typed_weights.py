"""Typing and pasting weights into the Relay table."""

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication

from relaygui.api import judge
from relaygui.ui.panels.weight_cells import POWER, WEIGHT, Beam, edited

W = np.array([8 - 6j, -2 + 1j, 4j, 7, -5 - 5j]) * 1e-3


class Table:
    def __init__(self, app):
        self.app, self.view, self.said = app, app.space.relays, []
        app.space.tabs.setCurrentWidget(self.view)
        app.document.said.connect(self.said.append)

    def cell(self, row, heading):
        return self.view.cells.index(row, self.view.cells.headings.index(heading))

    def _after(self):
        self.app.solved()
        self.view.refresh()
        return self.app.space.solving.result.solution.weights

    def type(self, row, heading, text):
        self.view.cells.setData(self.cell(row, heading), text, 2)
        return self._after()

    def paste(self, text, heading=WEIGHT):
        self.view.setFocus()
        self.view.setCurrentIndex(self.cell(2, heading))
        QGuiApplication.clipboard().setText(text)
        self.app.trigger("Paste")
        return self._after()


@pytest.fixture
def table(app):
    return Table(app)


def test_pasted_weights_are_one_step_and_stay_through_a_drag_until_a_method_takes_over(app, table):
    before = app.document.scenario
    assert table.paste(repr(W), "Relay") == pytest.approx(W)
    assert len(app.document.history.done) == 1 and app.fields["design.method"].currentText() == "Typed weights"
    app.drag("R2", (3, 4))
    app.settle()
    result = app.space.solving.result
    assert result.scenario.nodes != before.nodes and result.solution.weights == pytest.approx(W)
    assert result.solution.destination_snr == pytest.approx(judge(result.scenario, W).solution.destination_snr)
    app.assert_shows_the_scenario()
    app.follow("Let the app choose the weights")
    app.solved()
    assert app.space.solving.result.method.name == "df-optimal"
    app.enter("design.method", "df-typed")
    app.solved()
    assert app.space.solving.result.solution.weights == pytest.approx(W)
    for _ in range(4):
        app.document.undo()
    assert app.document.scenario == before


def test_a_cell_changes_its_own_relay_only(app, table):
    expected = app.space.solving.result.solution.weights.copy()
    expected[1] = 0.003 - 0.004j
    assert table.type(1, WEIGHT, "0.003 - 0.004i") == pytest.approx(expected, rel=1e-9)
    expected[1] = 0.005j
    assert table.type(1, WEIGHT, "90°") == pytest.approx(expected, rel=1e-9)
    expected[1] = 0.01j
    assert table.type(1, POWER, "-10 dBm") == pytest.approx(expected, rel=1e-9)


def test_weights_over_the_limits_keep_their_ratios_while_they_are_typed_one_by_one(app, table):
    for row, weight in enumerate(1000 * W):
        sent = table.type(row, WEIGHT, str(weight))
    assert sent / sent[0] == pytest.approx(W / W[0])
    assert table.cell(0, WEIGHT).data() == "8-6j" and table.cell(0, POWER).data() == "100 W"
    assert table.cell(0, "Power sent").data() == "200 µW"
    assert "scaled down" in app.space.summary.remark.remark.text


def test_bad_text_changes_nothing_and_says_why(app, table):
    before = app.document.scenario
    for act, cause in (
        (lambda: table.paste("1j\n2j\n3j"), "3 values, and the scenario has 5 relays"),
        (lambda: table.paste("1\n2\n3\n4\n5", "x (m)"), "positions cannot be pasted"),
        (lambda: table.paste("1j", "Relay"), "1 value, and"),
        (lambda: table.type(0, WEIGHT, "much"), "'much' is not a number"),
        (lambda: table.type(0, WEIGHT, "1e300"), "at most"),
        (lambda: table.type(0, POWER, "5"), "give 5 a unit"),
        (lambda: table.type(0, POWER, "-1 mW"), "cannot be negative"),
        (lambda: table.type(0, POWER, ""), "a number is needed"),
    ):
        act()
        assert cause in table.said[-1] and app.document.scenario is before


def test_the_tables_own_copy_pastes_back(app, table):
    table.paste(str(W))
    table.view.clearSelection()
    table.view.copy_rows()
    copied = QGuiApplication.clipboard().text()
    app.document.undo()
    assert table.paste(copied, "Relay") == pytest.approx(W)
    assert table.view.paste("h\tz\n1\t2\n3\t4") is False


def test_noise_stays_with_a_cell_and_goes_with_a_whole_new_beam():
    beam = Beam(np.array([3j, 0]), np.array([[4.0], [0.0]]))
    assert edited(beam, WEIGHT, 1, "2").noise.tolist() == [[4], [0]]
    quieter = edited(beam, POWER, None, "1 W\n4 W")
    assert quieter.weights == pytest.approx([0.6j, 2]) and quieter.noise[:, 0] == pytest.approx([0.8, 0])
    new = edited(beam, WEIGHT, 0, "[1 2]")
    assert not new.noise.size and "noise" in new.note
    assert edited(beam, POWER, 0, "0").powers == pytest.approx([0, 0], abs=1e-30)
    with pytest.raises(ValueError, match="no phase"):
        edited(beam, WEIGHT, 1, "<30")


def test_the_table_takes_weights_while_it_shows_and_keeps_the_keyboard(app, table):
    app.canvas.setFocus()
    assert not table.view.paste("1\t2\t3\n4\t5\t6") and table.view.paste(str(W))
    app.solved()
    table.view.setFocus()
    app.wait(table.view.hasFocus)
    app.document.set_value("power.per_relay_dbm", None, "limit")
    app.wait(lambda: not table.view.isEnabled())
    app.document.undo()
    app.wait(table.view.hasFocus)
    app.space.tabs.setCurrentIndex(0)
    assert not table.view.paste(str(2 * W))
