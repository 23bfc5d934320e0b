"""The drawing tools, the clipboard, the floor plan's grips and the contour."""

import pytest
from PySide6.QtCore import QMimeData, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QToolBar

from relaygui.api import load_example
from relaygui.model.scenario import edits
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.shapes import PLAN, Part
from relaygui.ui.shell.shown_figure import shown_figure
from tests.figures.test_rooms import plan_of, room


@pytest.fixture(autouse=True)
def empty_clipboard(qapp):
    yield
    QGuiApplication.clipboard().clear()


def test_the_toolbar_starts_and_stops_each_drawing_tool(app):
    bar = app.window.findChild(QToolBar)
    buttons = {
        tool: bar.widgetForAction(app.window.menus.actions[f"Draw {tool}"]) for tool in ("area", "fence", "wall")
    }
    for tool, button in buttons.items():
        button.click()
        assert app.canvas.editor.sketch.purpose == tool
        assert [other for other in buttons.values() if other.isChecked()] == [button]
    button.click()
    assert app.canvas.editor.sketch is None and not button.isChecked()
    button.click()
    app.drag((10, 8), (20, 8))
    assert len(app.document.scenario.walls) == 1 and not button.isChecked()


def test_pasted_nodes_keep_their_settings_and_get_names_and_places_of_their_own(app, scene):
    app.load(edits.change_nodes(scene, {"R1": {"max_power_dbm": -3}}))
    app.document.select(["R1", "E", "S"])
    for command in ("Copy", "Paste", "Paste"):
        app.trigger(command)
    added = app.document.scenario.nodes[len(scene.nodes) :]
    assert sorted(node.name for node in added) == ["E2", "E3", "R6", "R7"]
    assert app.node("R7").max_power_dbm == -3 and app.document.selection == {"R7", "E3"}
    assert len({(node.x, node.y) for node in app.document.scenario.nodes}) == len(scene.nodes) + 4
    assert app.node("R7").x - app.node("E3").x == pytest.approx(app.node("R1").x - app.node("E").x)
    assert [step.text for step in app.document.history.done] == ["Paste", "Paste"]
    app.load(Scenario())
    app.trigger("Paste")
    assert {(node.name, node.x) for node in app.document.scenario.nodes} == {
        (node.name, node.x) for node in scene.nodes if node.id in ("R1", "E", "S")
    }


@pytest.mark.long
def test_shapes_are_copied_and_cut(app):
    office = load_example("office").changed(nodes=[])
    app.load(office)
    app.document.select_part(Part("area"))
    app.trigger("Copy")
    app.trigger("Paste")
    first, second = app.document.scenario.areas
    assert second.outside and second.name != first.name and second.corners != first.corners
    assert app.document.part == Part("area", 1)
    app.document.select_part(Part("wall", 0, corner=1))
    app.trigger("Cut")
    assert app.document.scenario.walls == office.walls[1:]
    app.trigger("Paste")
    assert app.document.scenario.walls == (*office.walls[1:], office.walls[0])


def test_what_cannot_be_pasted_says_why(app):
    said, before = [], app.document.scenario
    app.document.said.connect(said.append)
    app.trigger("Paste")
    app.document.select(["S"])
    app.trigger("Copy")
    app.trigger("Paste")
    damaged = QMimeData()
    damaged.setData(QGuiApplication.clipboard().mimeData().formats()[0], b'{"nodes": [1]}')
    QGuiApplication.clipboard().setMimeData(damaged)
    app.trigger("Paste")
    assert "nothing to paste" in said[0] and "only one source" in said[2] and "cannot read" in said[3]
    assert app.document.scenario is before


def test_a_box_select_never_moves_the_floor_plan(app, scene):
    app.load(scene.changed(floor_plan=plan_of(room(), x=-8, y=-12)))
    plan = app.document.scenario.floor_plan
    app.menu_at((10, 6))
    assert app.document.part is None
    app.menu_at((10, 6), "Select floor plan")
    assert app.document.part == PLAN
    app.drag((6, 6), (-6, -6))
    assert app.document.scenario.floor_plan == plan and "R1" in app.document.selection
    app.trigger("Select floor plan")
    app.drag((32, 0), (35, 0))
    assert app.document.scenario.floor_plan.x == pytest.approx(-5, abs=0.1)


def test_a_turned_plan_is_drawn_and_picked_where_it_lies_and_leaves_the_map_its_colours(app, scene):
    def colours():
        app.settle()
        shown = app.canvas.grab().toImage()
        return [shown.pixelColor(app.pixel(at).toPoint()) for at in ((15, 17), (23, 17), (12, 43))]

    app.load(scene.changed(floor_plan=plan_of(room(), rotation_deg=90, opacity=1)))
    app.canvas.box.setRange(xRange=(5, 35), yRange=(8, 52))
    line, *covered = colours()
    assert line.saturation() == 0 and 100 < line.lightness() < 130  # Grey, as black would pass for concrete.
    assert "Select floor plan" not in app.menu_at((35, 30))
    app.menu_at((23, 17), "Select floor plan")
    app.menu_at((23, 17), "Delete floor plan")
    assert colours()[1:] == covered


def test_a_click_with_the_control_key_of_a_mac_places_a_corner(app):
    app.trigger("Draw wall")
    app.click((10, 8))
    app.click((20, 8))
    for kind in ("MouseButtonPress", "MouseButtonRelease"):
        app.mouse(kind, app.pixel((20.3, 2)), Qt.MouseButton.RightButton, modifiers=Qt.KeyboardModifier.MetaModifier)
    assert app.canvas.editor.sketch.corners[2] == pytest.approx((20.3, 2), abs=0.05)


def test_the_contour_is_saved_with_the_scenario(app, tmp_path):
    field = app.window.map_bar.contour
    app.enter(field, "3")
    app.enter(field, "-1")
    assert field.value() == 3
    app.paths = [tmp_path / "a.json"]
    app.trigger("Save")
    app.settle()
    app.load(load_example())
    assert field.value() is None and not app.canvas.contour.isVisible()
    app.window.filing.open(tmp_path / "a.json")
    app.settle()
    style = shown_figure(app.space, app.canvas).style
    assert field.value() == style.contour_rate == 3 and app.canvas.contour.isVisible() and style.math
