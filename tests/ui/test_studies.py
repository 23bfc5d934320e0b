import numpy as np
import pytest

from relaygui.model.scenario.paper import FIGURE_TITLES
from relaygui.ui.forms.study_dialog import StudyDialog


def test_a_sweep_is_made_saved_run_and_pinned(app):
    app.trigger("New sweep")
    dialog, panel = app.window.findChild(StudyDialog), app.space.studies
    app.enter(dialog.sweep.fields["points"], "5000")
    dialog.accept()
    assert "1000" in dialog.problem.text()
    app.enter(dialog.sweep.fields["points"], "3")
    dialog.accept()
    app.settle()
    assert app.document.scenario.studies[0].sweep.points == 3
    assert panel.chart.content.lines[0].y[1] == pytest.approx(11.728, abs=1e-3)
    panel.pin.click()
    app.enter("radio.noise_dbm", "-80")
    app.wait(lambda: "before your last change" in panel.status.text())
    panel.run_button.click()
    app.settle()
    new, pinned = panel.chart.content.lines
    assert pinned.label == "Pin 1: Optimal"
    assert (new.y < pinned.y - 2).all()


def test_a_long_study_leaves_dragging_live_and_keeps_partial_results(app, scene):
    study = {
        "monte_carlo": {"draws": 10**6, "fading": "rayleigh"},
        "sweep": {"parameter": "relay-power", "start": 0, "stop": 9, "points": 50},
    }
    app.load(scene.changed(studies=[study]))
    panel = app.space.studies
    app.trigger("Run study")
    app.wait(lambda: panel.result)
    app.drag("E", (20, 3))
    app.solved()
    app.assert_shows_the_scenario()
    panel.run_button.click()
    app.settle()
    assert "Stopped early" in panel.status.text()
    assert panel.result.points[0].draws > 0
    for view in ("outage", "cdf"):
        app.enter(panel.view, view)
        assert np.nanmax(panel.chart.content.lines[0].y) <= 1


def test_a_failed_point_is_marked_and_not_plotted(app, scene):
    app.load(scene.changed(studies=[{"sweep": {"parameter": "relays", "start": 5, "stop": 6, "points": 2}}]))
    app.trigger("Run study")
    app.settle()
    (line,) = app.space.studies.chart.content.lines
    assert (np.isnan(line.y[1]), line.failed) == (True, (6,))
    assert app.space.studies.status.text().startswith("1 failed")


def test_a_figure_opens_as_an_editable_study_without_positions(app):
    app.trigger(f"Figure 6: {FIGURE_TITLES[6]}")
    app.settle()
    panel = app.space.studies
    assert len(panel.chart.content.lines) == 4
    assert "unpublished" in panel.chart.content.footnote
    assert not app.canvas.isVisible()
    assert app.space.pattern.content is None
    assert "positions play no part" in app.space.notice.text()
    panel.edit_study()
    assert app.window.findChild(StudyDialog).make() == panel.study
