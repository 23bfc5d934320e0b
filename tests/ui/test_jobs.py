import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt

from relaygui.model.scenario import edits
from relaygui.model.solving import tasks
from relaygui.model.solving.solve import solve_scenario
from relaygui.ui.forms.method_list import under_headings
from relaygui.ui.work import mapping, solving


@pytest.fixture
def held(monkeypatch):
    """Holds every solve at a point where it can be cancelled, until the event is set."""
    release, threads, real = threading.Event(), [], tasks.solve_scenario

    def solve(scenario, progress, **options):
        threads.append(threading.current_thread())
        while not release.wait(0.005):
            progress(0.5)
        return real(scenario, progress, **options)

    monkeypatch.setattr(tasks, "solve_scenario", solve)
    return release, threads


def test_the_newest_scenario_wins_and_old_results_are_marked(app, held):
    release, threads = held
    shown = []
    app.space.solving.updated.connect(lambda: shown.append(app.space.solving.frame.result.scenario))
    for text in ("-80", "-70", "-60"):
        app.enter("radio.noise_dbm", text)
    app.wait(lambda: app.space.solving.overdue)
    assert app.space.pattern.overdue == app.space.powers.overdue == app.space.curves.overdue == "Updating…"
    assert not app.space.summary.rate.isEnabled()
    release.set()
    app.settle()
    assert shown == [app.document.scenario]
    assert threading.main_thread() not in threads
    app.assert_shows_the_scenario()


def test_slow_work_shows_progress_and_can_be_cancelled(app, held):
    app.enter("radio.noise_dbm", "-80")
    app.wait(lambda: app.window.status.cancel.isVisible() and app.window.status.bar.value() == 500)
    app.window.status.cancel.click()
    app.settle()
    assert app.space.summary.rate.text() == "No result"
    held[0].set()
    app.follow("Solve again")
    app.settle()
    app.assert_shows_the_scenario()


def test_a_failed_job_shows_its_reason_and_the_app_goes_on(app, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(solving, "beam_pattern", lambda *_, **__: 1 / 0)
        app.enter("radio.noise_dbm", "-80")
        app.settle()
        assert "ZeroDivisionError" in app.details()
    app.trigger("Undo")
    app.settle()
    app.assert_shows_the_scenario()


def test_a_cvxpy_route_never_holds_up_a_fast_one(app, scene):
    app.document.load(edits.arrange(scene, "ring", 14, 2, (0, 0)).with_value("design.method", "df-sdr"))
    app.wait(lambda: any(job.started for job in app.space.workers.slow.jobs))
    app.enter("design.method", "df-optimal")
    app.solved()
    app.assert_shows_the_scenario()


def test_the_af_bound_arrives_at_rest(app):
    shown = []
    app.space.solving.updated.connect(lambda: shown.append(app.space.summary.certainty.text()))
    app.enter("relaying", "AF")
    app.settle()
    first, last = shown
    assert "no bound" in first
    assert "of the proven bound" in last
    assert app.space.solving.result.solution.gap <= 0.005


def test_robust_designs_show_both_rates_and_absolute_errors(app):
    app.enter("design.method", "df-worst-case")
    app.enter("design.errors.z", "0,1")
    app.settle()
    solution = app.space.solving.result.solution
    assert app.document.scenario.design.errors.z == pytest.approx(0.001)
    assert f"destination: {solution.rate:.3f}" in app.details()
    assert f"without channel errors: {solution.nominal_rate:.3f}" in app.details()


def test_methods_are_grouped_and_one_beyond_its_size_limit_is_disabled_with_the_reason(app, scene):
    choice = app.fields["design.method"]

    def disabled():
        rows = [choice.model().index(row, 0) for row in range(choice.count())]
        return [row.data() for row in rows if not row.flags() & Qt.ItemFlag.ItemIsEnabled]

    assert disabled() == ["Further designs", "Baselines", "The paper's own solvers"]
    app.document.load(scene.changed(channels={"kind": "gaussian", "relays": 70}))
    assert any(text.startswith("Optimal with noise: takes at most 64 relays") for text in disabled())


@pytest.mark.long
def test_ticked_methods_appear_as_curves_and_rows(app, scene):
    table = app.space.comparison
    app.space.tabs.setCurrentWidget(table)
    for name in ("df-matched", "df-socp"):
        table.cells.setData(table.cells.index(under_headings().index(name), 0), 2, Qt.ItemDataRole.CheckStateRole)
    app.settle()
    rates = {row[0]: float(row[1]) for row in table.cells.rows if row[1]}
    assert rates["DF: Paper's SOCP"] == pytest.approx(11.728, abs=1e-3)
    assert rates["DF: Matched baseline"] == pytest.approx(
        solve_scenario(scene.with_value("design.method", "df-matched")).solution.rate, abs=1e-4
    )
    assert [line.label for line in app.space.curves.content.lines[:3]] == [
        "Automatic",
        "Matched baseline",
        "Paper's SOCP",
    ]
    app.space.tabs.setCurrentIndex(0)
    assert "Automatic: 11.728" in app.space.curves.read_out(0.2, 5)


@pytest.mark.long
def test_one_click_turns_on_direct_links(app):
    assert 'href="0">Turn on direct links' in app.space.summary.remark.text()
    app.space.summary.remark.linkActivated.emit("0")
    app.settle()
    assert app.fields["propagation.direct_links"].isChecked()
    assert app.fields["propagation.direct_links"].isVisible()
    app.assert_shows_the_scenario()


@pytest.mark.long
def test_the_adapted_map_refines_or_says_why_not(app):
    app.enter(app.window.map_bar.layer, "adapted")
    app.settle()
    image = app.canvas.content.image
    assert image.values.size == pytest.approx(30_000, rel=0.05)
    assert image.value_at(22, -9) == pytest.approx(11.728, abs=0.05)
    app.document.set_value("guard_zone", {"x": 22, "y": -9, "radius_m": 0.1}, "zone")
    app.settle()
    assert app.canvas.content.image is None
    assert "too slow" in app.canvas.content.caption


def test_a_row_does_not_wait_for_curves_and_a_cut_off_curve_says_so_and_resumes(app, monkeypatch):
    release, real = threading.Event(), tasks.rate_curve

    def slowly(scenario, method, progress, known):
        for curve in real(scenario, method, progress, known):
            yield curve
            while not release.wait(0.005):
                progress(0.5)

    monkeypatch.setattr(tasks, "rate_curve", slowly)
    table, status, comparing = app.space.comparison, app.window.status, app.space.comparing
    app.space.tabs.setCurrentWidget(table)
    for name in ("df-matched", "df-statistical"):
        row = under_headings().index(name)
        table.cells.setData(table.cells.index(row, 0), 2, Qt.ItemDataRole.CheckStateRole)
        app.wait(lambda row=row: table.cells.rows[row][1] and comparing.curves()[1].result)
    robust = solve_scenario(app.document.scenario.with_value("design.method", "df-statistical")).solution
    assert (
        table.cells.rows[row][5]
        == f"With probability 90%. Without channel errors the second hop gives {robust.nominal_rate:.3f}."
    )
    assert table.columnViewportPosition(5) + table.columnWidth(5) <= table.viewport().width()
    table.setFixedWidth(table.columnViewportPosition(5) + 180)
    lines = table.fontMetrics().horizontalAdvance(table.cells.rows[row][5]) // table.columnWidth(5) + 1
    assert table.rowHeight(row) > lines * table.fontMetrics().height() > table.fontMetrics().height()
    app.space.cancel()
    app.wait(status.resume.isVisible)
    assert app.space.curves.overdue == "Incomplete: press Resume"
    assert comparing.finished() is app.space.curves.table() is None
    release.set()
    status.resume.click()
    app.settle()
    assert app.space.curves.overdue is None
    assert [np.isfinite(curve.rates[0]).all() for curve in comparing.finished()] == [True] * 3
    app.wait(status.resume.isHidden)


def test_a_cancelled_map_is_marked_as_coarse_and_resumes(app, monkeypatch):
    release, real, maps = threading.Event(), mapping.compute_map, app.space.mapping

    def slowly(result, layer, grid, progress, **options):
        while grid.columns * grid.rows > 10_000 and not release.wait(0.005):
            progress(0.5)
        return real(result, layer, grid, progress, **options)

    monkeypatch.setattr(mapping, "compute_map", slowly)
    app.enter(app.window.map_bar.layer, "secrecy")
    app.wait(lambda: app.window.status.cancel.isVisible() and app.canvas.content.image is not None)
    app.space.cancel()
    assert "coarse draft" in app.canvas.content.caption
    assert maps.exact_image is None
    release.set()
    app.wait(app.window.status.resume.isVisible)
    app.window.status.resume.click()
    app.settle()
    assert "draft" not in app.canvas.content.caption
    assert maps.exact_image.values.size > 10_000


def test_a_draft_follows_the_mouse_and_the_optimum_arrives_at_rest(app, scene):
    zone = {"x": 22, "y": -9, "radius_m": 0.5}
    app.document.load(scene.changed(guard_zone=zone, design={"method": "df-noise"}))
    solver = app.space.solving
    app.wait(lambda: any(job.started for job in app.space.workers.slow.jobs))
    seen = []
    solver.updated.connect(
        lambda: seen.append((solver.frame.result, solver.result, app.space.summary.certainty.text()))
    )
    app.drag("D", (28, 12))
    app.solved()
    draft, exportable, words = seen[-1]
    assert (draft.draft, draft.solution.method, exportable) == (True, "df-noise-null", None)
    assert "draft" in words
    app.space.cancel()
    assert (solver.result, app.space.summary.rate.text()) == (None, "No result")
    app.wait(app.window.status.resume.isVisible)
    app.window.status.resume.click()
    app.wait(lambda: solver.final)
    assert solver.result.scenario is app.document.scenario
    assert solver.result.solution.method == "df-noise"
    assert solver.result.solution.rate > draft.solution.rate


def test_suggestions_join_the_remarks_at_rest_and_leave_with_the_next_edit(app, scene):
    app.load(scene.changed(radio={"frequency_hz": 2.4e9, "noise_dbm": -113}))
    assert app.details().count("If E moves by") == 1
    app.document.set_value("design.compare", ["df-matched"], "compared methods")
    app.settle()
    assert app.details().count("If E moves by") == 1
    app.enter("radio.noise_dbm", "-80")
    app.solved()
    assert "If E moves by" not in app.details()
