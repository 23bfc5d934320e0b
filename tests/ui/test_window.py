import os
import subprocess
import sys

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QContextMenuEvent, QDragEnterEvent, QDragMoveEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from relaygui.files.scenario_file import save_scenario
from relaygui.model.scenario.paper_figures import paper_figure
from relaygui.model.solving.solve import solve_scenario
from relaygui.model.studies.running import run_study
from relaygui.ui.canvas.palette import node_mime
from tests.truth import ROOT
from tests.ui.driver import LEFT

COPY, MOVE = Qt.DropAction.CopyAction, Qt.DropAction.MoveAction


def test_a_context_menu_acts_on_what_was_clicked(app):
    app.click("D")
    app.menu_at("R5", "Delete")
    assert [node.id for node in app.document.scenario.nodes if node.id in ("D", "R5")] == ["D"]
    app.document.select(["R1", "R2"])
    app.menu_at("R2", "Delete")
    assert [node.id for node in app.document.scenario.having("relay")] == ["R3", "R4"]
    app.click("D")
    assert "Delete" not in app.menu_at((12, 5))


def test_the_menus_of_the_bars_and_the_table_act_on_their_own_relay(app):
    def right_click(widget, at, choice=None):
        app.click("D")
        app.mouse("MouseButtonPress", QPointF(at), Qt.MouseButton.RightButton, widget)
        app.mouse("MouseButtonRelease", QPointF(at), Qt.MouseButton.RightButton, widget)
        QApplication.sendEvent(widget.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, at))
        entries = app.open_menu(choice)
        app.settle()
        return entries

    table, bars = app.space.relays, app.space.powers
    app.space.tabs.setCurrentWidget(table)
    right_click(bars, bars.to_pixel(2, 0.1).toPoint(), "Delete")
    right_click(table, table.visualRect(table.cells.index(0, 0)).center(), "Delete")
    assert {node.id for node in app.document.scenario.nodes} == {"S", "R3", "R4", "R5", "D", "E"}
    assert "Delete" not in right_click(table, QPoint(20, table.viewport().height() - 2))


@pytest.mark.filterwarnings("ignore:.*QDrag(Enter|Move)Event:DeprecationWarning")
@pytest.mark.parametrize("offered", [COPY | MOVE, MOVE])
def test_a_drop_is_never_a_move(app, scene, tmp_path, offered):
    save_scenario(scene, tmp_path / "a.json")
    app.answers = ["Discard"]
    file, shift, at = QMimeData(), Qt.KeyboardModifier.ShiftModifier, QPoint(200, 60)
    file.setUrls([QUrl.fromLocalFile(str(tmp_path / "a.json"))])
    for data, widget in ((node_mime("relay"), app.canvas), (file, app.window)):
        for kind, handle, place in (
            (QDragEnterEvent, widget.dragEnterEvent, at),
            (QDragMoveEvent, widget.dragMoveEvent, at),
            (QDropEvent, widget.dropEvent, QPointF(at)),
        ):
            event = kind(place, offered, data, LEFT, shift)
            handle(event)
            assert event.isAccepted() == (COPY in offered)
            assert not event.isAccepted() or event.dropAction() == COPY
    app.settle()
    assert (app.document.path is not None) == (COPY in offered)
    assert not app.fields["radio.noise_dbm"].acceptDrops()


@pytest.mark.parametrize(
    ("lock", "words"), [("", "cannot be read"), ("\0\0\0", "cannot be read"), ("7\npython\nlab-pc\nab\ncd\n", "lab-pc")]
)
def test_a_lock_that_proves_nothing_does_not_hide_a_recovery_copy(app, scene, tmp_path, lock, words):
    left = tmp_path / "home" / "recovery" / "left.json"
    save_scenario(scene.with_value("radio.noise_dbm", -77), left)
    left.with_suffix(".lock").write_text(lock, encoding="utf-8")
    app.answers = ["Restore"]
    assert app.window.recovery.offer(app.window.prompts)
    assert words in app.asked[0]
    assert app.document.scenario.radio.noise_dbm == -77
    app.settle()
    assert not list(left.parent.glob("left.*"))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux names its display")
@pytest.mark.parametrize("name", ["WAYLAND_DISPLAY", "DISPLAY"])
def test_a_dead_display_gets_a_sentence(tmp_path, name):
    kept = {key: value for key, value in os.environ.items() if "DISPLAY" not in key and key != "QT_QPA_PLATFORM"}
    env = kept | {name: str(tmp_path / "gone"), "XDG_RUNTIME_DIR": str(tmp_path), "RELAYGUI_HOME": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, ROOT / "main.py"], env=env, capture_output=True, text=True, timeout=60, encoding="utf-8"
    )
    assert done.returncode == 1
    assert f"no display answers ({name}=" in done.stderr or "apt install" in done.stderr


@pytest.mark.parametrize("number", [2, 3, 4, 5, 6])
def test_a_figure_opens_under_a_rate_that_its_curves_show(number):
    scenario = paper_figure(number)
    study = scenario.studies[0]
    *_, result = run_study(scenario, study.changed(curves=study.curves[:1]))
    headline = solve_scenario(scenario).solution.end_to_end_rate
    assert headline > 0.1
    assert min(abs(point.rate - headline) for point in result.points) < 1e-6


def test_a_rate_that_holds_with_a_probability_is_not_called_guaranteed(app):
    for method, words in (("df-worst-case", "guaranteed"), ("df-statistical", "90%"), ("df-outage", "90%")):
        app.enter("design.method", method)
        app.wait(lambda: app.space.solving.result)
        assert words in app.space.summary.certainty.text()
        assert ("guaranteed" in app.details()) == (words == "guaranteed")
    app.enter("design.errors.non_outage", "99")
    assert app.document.scenario.design.errors.non_outage == 0.99


def test_jamming_is_a_choice_of_relaying_and_a_fix_is_one_undo_step(app, scene):
    app.enter("relaying", "jam")
    app.wait(lambda: app.space.solving.result)
    assert app.document.scenario.direct_links
    assert float(app.space.summary.rate.text().split()[0]) == pytest.approx(10.52, abs=0.01)
    app.trigger("Undo")
    app.settle()
    app.follow("Turn on direct links")
    overheard = scene.with_value("propagation.direct_links", True)
    assert app.document.scenario == overheard.with_value("design.choose_source_power", True)
    assert len(app.document.history.done) == 1


@pytest.mark.long
def test_the_pattern_gives_its_room_away_and_returns_unless_it_was_closed(app, scene):
    dock = app.window.docks[1]
    for closed in (False, True):
        dock.setHidden(closed)
        app.load(paper_figure(3))
        assert dock.isHidden()
        app.load(scene)
        assert dock.isHidden() == closed


def test_f2_opens_the_settings_that_it_needs(app):
    app.window.docks[0].close()
    app.click("R2")
    app.trigger("Rename")
    assert app.fields["node.name"].isVisible()
    assert app.window.focusWidget() is app.fields["node.name"]


@pytest.mark.parametrize("theme", ["dark", "light"])
def test_an_empty_tick_box_shows_and_fades_when_disabled(app, theme):
    def contrast():
        picture = box.grab().toImage()
        shades = [picture.pixelColor(x, picture.height() // 2).lightness() for x in range(15)]
        return max(abs(shade - QApplication.palette().window().color().lightness()) for shade in shades)

    app.window.choose_theme(theme)
    box = app.fields["design.half_rate"]
    enabled = contrast()
    box.setEnabled(False)
    assert enabled > 100 > 2 * contrast()
    app.window.choose_theme("light")


def test_the_selection_ring_shows_on_the_brightest_map(app):
    app.click("R1")
    picture = app.canvas.grab().toImage()
    across = [picture.pixelColor((app.pixel("R1") + QPointF(0, -reach)).toPoint()) for reach in range(10, 18)]
    assert min(colour.lightness() for colour in across) < 80
    assert max(colour.lightness() for colour in across) > 200
