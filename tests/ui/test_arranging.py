"""Mounts and relay regions on the canvas, and the search for the relays' places."""

import pytest

from relaygui.api import arrange_relays, load_example
from relaygui.ui.forms.arrange_dialog import ArrangeDialog
from relaygui.ui.shell.shown_figure import shown_figure

NINE = [{"x": x, "y": y} for x in (-6, 1, 8) for y in (-5, 0.5, 6)]


def mounts(app):
    return [(round(mount.x), round(mount.y)) for mount in app.document.scenario.mounts]


def ask_for(app, **values):
    app.trigger("Arrange relays")
    dialog = app.window.findChildren(ArrangeDialog)[-1]
    for name, value in values.items():
        app.enter(getattr(dialog, name), value)
    dialog.accept()
    return dialog


def has_tab(app):
    return app.space.tabs.isTabVisible(app.space.tabs.indexOf(app.space.arrangement))


def test_mounts_are_marked_moved_and_deleted_and_change_no_result(app):
    before = app.document.scenario
    app.draw("Mark mounts", (10, 5), (15, 0), (15, 0), (20, 5))
    assert (mounts(app), app.canvas.editor.sketch) == ([(10, 5), (15, 0), (20, 5)], None)
    app.drag((15, 0), (12, -4))
    assert mounts(app) == [(10, 5), (12, -4), (20, 5)]
    app.enter("mount.name", "Door")
    assert app.document.scenario.mounts[1].name == "Door"
    app.keys("C", "A", "Delete")
    assert mounts(app) == [(10, 5), (20, 5)]
    app.menu_at((10, 5), "Delete all mounts")
    assert mounts(app) == []
    app.trigger("Undo")
    app.settle()
    assert mounts(app) == [(10, 5), (20, 5)]
    assert app.document.scenario.same_problem(before)


def test_a_relay_region_is_drawn_and_reshaped_like_an_area(app):
    app.trigger("Draw relay region")
    app.drag((8, -5), (20, 5))
    app.drag((20, 5), (22, 7))
    (region,) = app.document.scenario.relay_regions
    assert [(round(x), round(y)) for x, y in region.corners] == [(8, -5), (20, -5), (22, 7), (8, 5)]
    assert not app.document.scenario.protected
    app.menu_at((14, -5), "Delete relay region")
    assert app.document.scenario.relay_regions == ()


def test_imported_mounts_are_one_undo_step_and_a_bad_table_changes_nothing(app, tmp_path):
    for name, text in (("good.csv", "x,y\n5,5\n9,1\n5,5\n"), ("bad.csv", "x,y\n1,2\n3,\n")):
        (tmp_path / name).write_text(text, "utf-8")
        app.paths.append(tmp_path / name)
        app.trigger("Import mounts")
        app.settle()
    assert (mounts(app), len(app.document.history.done)) == ([(5, 5), (9, 1)], 1)
    assert "line 3" in app.told[0]


def test_too_few_mounts_keep_the_dialog_open_and_change_nothing(app, scene):
    app.load(scene.changed(mounts=NINE[:2]))
    dialog = ask_for(app)
    assert dialog.problem.text() == "There are 2 mounts for 5 relays. Add mounts, or ask for fewer relays."
    assert (app.document.modified, has_tab(app)) == (False, False)
    app.wait(lambda: dialog.problem.height() >= dialog.problem.heightForWidth(dialog.problem.width()))
    assert dialog.relays.height() >= dialog.relays.sizeHint().height()


@pytest.mark.long
def test_a_search_is_one_undo_step_and_gives_the_answer_of_the_python_function(app, scene):
    app.load(before := scene.changed(mounts=NINE))
    ask_for(app, relays="3")
    app.settle()
    found = arrange_relays(before, 3)
    assert app.document.scenario.nodes == found.scenario.nodes
    assert f"{found.rate.mean:.2f}" in app.space.arrangement.headline.text()
    assert (has_tab(app), app.canvas.trial) == (True, [])
    app.trigger("Undo")
    assert app.document.scenario is before
    assert "has changed since" in app.space.arrangement.details.text()
    app.load(scene)
    assert not has_tab(app)


@pytest.mark.long
@pytest.mark.parametrize("stop", ["cancel", "edit"])
def test_the_best_so_far_is_shown_and_stopping_leaves_the_relays(app, stop):
    places = [{"x": x, "y": y} for x in (1, 4, 7, 11) for y in (5, 10, 11.5)]
    app.document.load(before := load_example("office").changed(mounts=places))
    ask_for(app)
    app.wait(lambda: app.canvas.trial)
    assert all({"x": relay.x, "y": relay.y} in places for relay in app.canvas.trial)
    if stop == "cancel":
        app.trigger("Cancel running work")
    else:
        app.enter("radio.source_power_dbm", "-20")
    assert (app.canvas.trial, app.space.workers.arranging.jobs) == ([], [])
    assert app.document.scenario.nodes == before.nodes
    assert ("cancelled" if stop == "cancel" else "scenario changed") in app.space.arrangement.headline.text()


def test_the_dialog_takes_mbit_s_and_remembers_the_last_search_of_this_scenario(app, scene):
    def reopened():
        app.trigger("Arrange relays")
        dialog = app.window.findChildren(ArrangeDialog)[-1]
        dialog.reject()
        return dialog.shape.value(), dialog.target.with_unit(dialog.target.value())

    app.load(scene := scene.changed(mounts=NINE).with_value("radio.bandwidth_hz", 20e6))
    ask_for(app, shape="fewest", target="25")
    app.trigger("Cancel running work")
    assert (app.space.arranging.wish.target, reopened()) == (2.5, ("fewest", "25 Mbit/s"))
    app.load(scene)
    assert reopened() == ("best", "20 Mbit/s")


@pytest.mark.long
def test_the_fewest_are_plotted_and_the_plot_exports(app, scene, tmp_path):
    app.load(scene.changed(mounts=NINE))
    ask_for(app, shape="fewest", target="11")
    app.settle()
    chart = app.space.arrangement.chart
    assert len(app.document.scenario.having("relay")) == 3
    assert list(shown_figure(app.space, chart).subject.lines[0].x) == [1, 2, 3]
    app.paths.append(tmp_path / "counts.csv")
    app.window.exporting.numbers(chart)
    app.settle()
    assert (tmp_path / "counts.csv").read_text("utf-8").startswith("relays,mean_rate")
