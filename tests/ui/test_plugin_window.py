"""A user's own design in the window."""

import json
import os

import pytest
from PySide6.QtWidgets import QMenu

from relaygui.api import save_scenario
from relaygui.model.scenario.study import Study
from relaygui.model.workers.plugins import withdraw
from relaygui.ui.forms.own_design import OwnDesignSection
from relaygui.ui.shell import plugins
from tests.plugin_files import BODY_LINE, EQUAL_GAIN, design, runs, write_design  # noqa: F401

# ruff: noqa: F811

pytestmark = pytest.mark.long
QUARTER = EQUAL_GAIN.replace("return", "return 0.5 *")


def load(app, path, command="Load design"):
    app.paths = [path]
    app.trigger(command)
    app.settle()


def power(app):
    result = app.space.solving.result
    return result and round(result.solution.powers.sum() / result.limits.per_relay.sum(), 6)


def problem(app):
    return app.space.solving.problem or ""


def test_the_template_is_live_and_its_parameter_is_a_field(design, app):
    load(app, design.with_name("first try.py"), "New design from template")
    assert app.document.scenario.design.method == "first_try" and not app.told
    app.drag("E", (30, 25))
    app.settle()
    app.assert_shows_the_scenario()
    field, avoiding = (
        app.space.sidebar.findChild(OwnDesignSection).fields["parameters.first_try.avoidance.value"],
        app.space.solving.result.solution,
    )
    app.enter(field, "0")
    app.settle()
    assert app.space.solving.result.solution.eavesdropper_snr > 10 * avoiding.eavesdropper_snr
    app.enter(field, "")
    assert field.text() == "1" and not app.document.scenario.parameters


def test_saving_updates_the_result_and_the_curves_however_the_editor_saves(design, app):
    load(app, design)
    assert power(app) == 1 and os.getpid() not in runs(design)
    (loud,) = app.space.comparing.finished()
    for body, expected in ((QUARTER, 0.25), (EQUAL_GAIN, 1), (QUARTER, 0.25)):
        write_design(design.with_name("mine.py~"), body).replace(design)
        app.wait(lambda expected=expected: power(app) == expected)
    app.settle()
    assert (app.space.comparing.finished()[0].rates[0] < loud.rates[0]).all()
    write_design(design, "return (")
    app.wait(lambda: f"line {BODY_LINE}: SyntaxError" in problem(app))
    write_design(design, name="renamed")
    app.wait(lambda: power(app) == 1)
    assert app.document.scenario.design.method == "renamed" and not app.asked and not app.told


def test_a_crash_or_an_endless_loop_costs_no_work(design, app, monkeypatch):
    monkeypatch.setattr(plugins, "PATIENCE_S", 2)
    load(app, design)
    app.drag("E", (30, 25))
    moved = app.node("E")
    for body, said in (("import faulthandler; faulthandler._sigsegv()", "crashed"), ("while 1: pass", "still running")):
        write_design(design, body)
        app.wait(lambda said=said: said in problem(app))
        assert f"mine.py, line {BODY_LINE}" in app.details()
    write_design(design)
    app.wait(lambda: power(app) == 1)
    assert app.node("E") == moved


def test_it_asks_before_the_first_run_and_after_a_change(design, launch):
    app, path = launch(), design.with_name("scene.json")
    load(app, design)
    sweep = {"parameter": "share", "start": 0.5, "stop": 1, "points": 2}
    app.document.set_value("studies", [Study.checked({"curves": [{"method": "mine"}], "sweep": sweep})], "studies")
    app.trigger("Run study")
    app.settle()
    load(app, path, "Save")

    def reopened(*answers, forget_trust=False, body=None):
        nonlocal app
        if forget_trust:
            app.window.settings.remove("trusted")
        app.settle()
        app.window.close()
        withdraw(str(design))
        app.window.plugins.deleteLater()
        if body:
            write_design(design, body)
        design.with_name("ran").unlink(missing_ok=True)
        app = launch()
        app.answers = list(answers)
        load(app, path, "Open")
        assert len(app.asked) == len(answers)

    reopened()
    assert power(app) == 1 and not app.document.modified
    reopened("Open without it", forget_trust=True)
    assert str(design) in app.asked[0] and "not loaded" in problem(app) and not runs(design)
    app.answers = ["Replace"]
    app.trigger("Run study")
    assert app.space.studies.chart.content is not None and not app.document.modified
    reopened("Run the file")
    assert power(app) == 1
    reopened("Run the file", body=QUARTER)
    assert "has changed" in app.asked[0] and power(app) == 0.25


def test_a_scenario_never_uses_a_namesake_from_another_file(design, app, tmp_path):
    load(app, design)
    load(app, path := design.with_name("scene.json"), "Save")
    load(app, write_design(tmp_path / "other.py", QUARTER))
    assert power(app) == 0.25
    app.answers = ["Discard"]
    load(app, path, "Open")
    assert power(app) == 1


def test_a_record_written_by_hand_never_uses_a_namesake_and_a_link_loads_its_file(design, app, tmp_path, scene):
    load(app, design)
    other = write_design(tmp_path / "other.py", QUARTER)
    save_scenario(scene, path := tmp_path / "hand.json")
    values = json.loads(path.read_text("utf-8")) | {"plugins": [{"path": "other.py"}], "design": {"method": "mine"}}
    path.write_text(json.dumps(values), encoding="utf-8")
    app.answers = ["Discard", "Open without it"]
    load(app, path, "Open")
    assert "needs other.py" in problem(app) and not app.document.modified
    app.answers = ["Open without it"]
    app.follow("Load the file")
    app.settle()
    assert not app.answers and not runs(other) and not app.document.modified
    app.answers = ["Run the file"]
    app.follow("Load the file")
    app.wait(lambda: power(app) == 0.25)


def removable(app):
    file_menu = app.window.menuBar().findChild(QMenu)
    file_menu.aboutToShow.emit()
    menu = next(menu for menu in file_menu.findChildren(QMenu) if "from scenario" in menu.title())
    assert menu.menuAction().isVisible() == bool(menu.actions())
    return {action.text(): action for action in menu.actions()}


@pytest.mark.parametrize("loaded", [True, False])
def test_a_design_leaves_the_scenario_in_one_step_unless_a_study_uses_it(design, app, loaded):
    assert not removable(app)
    load(app, design)
    document, name = app.document, app.document.scenario.design.method
    document.set_value("design.compare", [name, "df-matched"], "compared methods")
    if not loaded:
        withdraw(str(design))
    document.set_value("studies", [Study(name="Mine", curves=[{"method": name}], monte_carlo={})], "studies")
    removable(app)[design.name].trigger()
    assert "“Mine” uses" in app.told[-1] and document.scenario.plugins
    document.undo()
    before = document.scenario
    removable(app)[design.name].trigger()
    app.settle()
    assert (document.scenario.design.method, document.scenario.design.compare) == ("auto", ("df-matched",))
    save_scenario(document.contents, saved := design.with_suffix(".json"))
    assert design.name not in saved.read_text(encoding="utf-8") and not removable(app) and design.exists()
    document.undo()
    assert document.scenario == before
