import threading

import pytest

from relaygui.model.analysis import errands
from relaygui.model.analysis.result import solve_scenario
from relaygui.model.scenario import edits
from relaygui.ui.work import solving
from solvers import METHODS


@pytest.fixture
def held(monkeypatch):
    """Holds every solve at a point where it can be cancelled, until the event is set."""
    release, threads, real = threading.Event(), [], errands.solve_scenario

    def solve(scenario, progress, **options):
        threads.append(threading.current_thread())
        while not release.wait(0.005):
            progress(0.5)
        return real(scenario, progress, **options)

    monkeypatch.setattr(errands, "solve_scenario", solve)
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
    app.wait(app.window.status.cancel.isVisible)
    assert app.window.status.bar.value() == 500
    app.window.status.cancel.click()
    app.settle()
    assert app.space.summary.rate.text() == "No result"
    held[0].set()
    app.space.summary.remarks.linkActivated.emit("0")
    app.settle()
    app.assert_shows_the_scenario()


def test_a_failed_job_shows_its_reason_and_the_app_goes_on(app, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(solving, "beam_pattern", lambda *_, **__: 1 / 0)
        app.enter("radio.noise_dbm", "-80")
        app.settle()
        assert "ZeroDivisionError" in app.space.summary.remarks.text()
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
    assert f"{solution.rate:.3f} guaranteed · nominal {solution.nominal_rate:.3f}" in app.space.summary.hops.text()


def test_methods_that_do_not_apply_are_disabled_with_a_reason(app):
    app.enter("power.total_dbm", "0")
    app.enter("power.per_relay_dbm", "")
    choice = app.fields["design.method"]
    (item,) = (item for item in map(choice.model().item, range(choice.count())) if not item.isEnabled())
    assert "needs per-relay limits" in item.text()


def test_ticked_methods_appear_as_curves_and_rows(app, scene):
    table = app.space.comparison
    app.space.tabs.setCurrentWidget(table)
    for name in ("df-matched", "df-socp"):
        table.cells.setData(table.cells.index(list(METHODS).index(name), 0), 2)
    app.settle()
    rates = {row[0]: float(row[1]) for row in table.cells.rows if row[1]}
    assert rates["DF: Paper's SOCP"] == pytest.approx(11.728, abs=1e-3)
    assert rates["DF: Matched baseline"] == pytest.approx(
        solve_scenario(scene.with_value("design.method", "df-matched")).solution.rate, abs=1e-4
    )
    assert [line.label for line in app.space.curves.content.lines[:3]] == [
        "Optimal",
        "Matched baseline",
        "Paper's SOCP",
    ]
    app.space.tabs.setCurrentIndex(0)
    assert "Optimal: 11.728" in app.space.curves.read_out(0.2, 5)


def test_one_click_turns_on_direct_links(app):
    assert 'href="0">Turn on direct links' in app.space.summary.remarks.text()
    app.space.summary.remarks.linkActivated.emit("0")
    app.settle()
    assert app.fields["propagation.direct_links"].isChecked()
    assert app.fields["propagation.direct_links"].isVisible()
    app.assert_shows_the_scenario()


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
