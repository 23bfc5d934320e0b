import gc
import random
import sys

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QApplication

from relaygui.model.analysis.result import solve_scenario
from relaygui.ui.canvas.palette import node_mime
from solvers import METHODS


def test_2000_actions_leave_no_exception_stale_result_or_leak(app, tmp_path):
    """pytest-qt fails the test on any exception in a slot or a paint."""
    pick, document, space = random.Random(5), app.document, app.space
    saved = tmp_path / "walk.json"
    app.window.prompts.ask = lambda *_: "Discard"
    app.window.prompts.file_to_save = lambda *_: saved
    app.trigger("Save")

    def spot():
        return pick.uniform(-12, 30), pick.uniform(-9, 9)

    def some_node():
        return pick.choice(document.scenario.nodes).id if document.scenario.nodes else spot()

    def delete():
        app.click(some_node())
        app.trigger("Delete")

    switches = [
        "design.half_rate",
        "design.select_relays",
        "design.colluding",
        "propagation.direct_links",
        "guard_zone",
    ]
    actions = [
        (8, lambda: app.drag(some_node(), spot())),
        (2, lambda: app.drag(spot(), spot())),
        (
            3,
            lambda: app.drop(
                node_mime(pick.choice(["relay", "relay", "source", "destination", "eavesdropper"])),
                app.pixel(spot()),
                app.canvas.viewport(),
            ),
        ),
        (2, delete),
        (2, lambda: app.qtbot.keyClick(app.canvas, pick.choice([Qt.Key.Key_Up, Qt.Key.Key_N, Qt.Key.Key_Escape]))),
        (5, lambda: app.trigger("Undo")),
        (2, lambda: app.trigger("Redo")),
        (3, lambda: document.set_value("design.method", pick.choice([*METHODS, *["df-optimal"] * 15]), "method")),
        (
            2,
            lambda: app.enter(
                pick.choice(["power.total_dbm", "power.per_relay_dbm"]), pick.choice(["0", "-7,5", "", "x", "1e9"])
            ),
        ),
        (1, lambda: app.enter("propagation.fading", pick.choice(["none", "none", "rayleigh"]))),
        (1, lambda: app.enter("channels", pick.choice(["placement"] * 5 + ["gaussian"]))),
        (2, lambda: app.fields[pick.choice(switches)].click()),
        (1, lambda: app.window.map_bar.choose(pick.choice(["snr", "secrecy", "adapted", "none"]))),
        (1, lambda: space.tabs.setCurrentIndex(pick.randrange(4))),
        (1, lambda: app.trigger("Cancel running work")),
        (1, lambda: app.trigger("Save")),
        (1, lambda: app.window.filing.open(saved)),
        (1, lambda: app.trigger("A null through the eavesdropper")),
    ]
    # Imports on first use would look like a leak.
    app.load(document.scenario.with_value("design.compare", ["df-socp", "af-optimal"]))
    sizes, checked = [], 0
    for step in range(1, 2001):
        pick.choices([act for _, act in actions], [weight for weight, _ in actions])[0]()
        QApplication.processEvents()
        solving = space.solving
        assert solving.result is None or solving.result.scenario is document.scenario
        assert solving.current or solving.overdue or space.workers.busy or not solving.settled
        if step % 20 == 0 and not METHODS[document.scenario.design.method].slow:
            app.wait(
                lambda: not space.workers.files.jobs and (space.solving.current or space.solving.overdue == "Cancelled")
            )
            if solving.result:
                fresh = solve_scenario(document.scenario).solution.end_to_end_rate
                assert abs(float(space.summary.rate.text().split()[0]) - fresh) < 2e-3
                checked += 1
            assert "unexpectedly" not in (solving.problem or "")
        if step % 500 == 0:
            app.trigger("A null through the eavesdropper")
            app.settle()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            gc.collect()
            sizes.append((sys.getallocatedblocks(), len(app.window.findChildren(QObject))))
    assert checked > 40
    assert app.told == []
    assert sizes[-1][1] <= sizes[1][1] + 10
    assert sizes[-1][0] < sizes[1][0] + 3000, "keeping old scenarios alive would add 17,000 blocks"
