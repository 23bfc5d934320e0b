"""Drag frames against a bare repaint, and stalls of the event loop. Run: python tests/benchmarks/window.py

It needs a display; on a server use xvfb-run.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from building import building
from PySide6.QtCore import QEvent, QEventLoop, QPointF, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from timing import report, seconds

from relaygui.files.examples import load_example
from relaygui.model.scenario import edits
from relaygui.model.scenario.paper_figures import paper_figure
from relaygui.system import keep_freed_memory
from relaygui.ui.shell.app import Collector, application
from relaygui.ui.shell.window import MainWindow

keep_freed_memory()
APP = application()
LEFT, NONE = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton


def wait_until(done):
    while not done():
        APP.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def mouse(canvas, kind, at):
    button = NONE if kind == QEvent.Type.MouseMove else LEFT
    held = NONE if kind == QEvent.Type.MouseButtonRelease else LEFT
    APP.sendEvent(canvas.viewport(), QMouseEvent(kind, at, at, button, held, Qt.KeyboardModifier.NoModifier))


def drag(window, scenario, layer):
    """Mean seconds from a mouse move until its result is painted, and of a bare repaint of the same widgets."""
    space = window.workspace
    space.document.load(scenario)
    window.map_bar.choose(layer)
    wait_until(lambda: space.settled)
    if scenario.studies:
        space.studies.run()
    canvas, node = space.canvas, scenario.having("eavesdropper")[0]
    widgets = [plot.viewport() for plot in (canvas, space.pattern, space.powers)] + [space.summary]
    start, times, bare = canvas.to_pixel(node.x, node.y), [], []
    mouse(canvas, QEvent.Type.MouseButtonPress, start)
    for step in range(400):
        began = time.perf_counter()
        mouse(canvas, QEvent.Type.MouseMove, start + QPointF(40 * np.cos(step / 8), 40 * np.sin(step / 8)))
        wait_until(lambda: space.solving.current)
        APP.processEvents()
        times.append(time.perf_counter() - began)
        assert not space.solving.problem, space.solving.problem
        if step % 5 == 4:  # Taken along the way, so that both see the same load on the machine.
            bare.append(seconds(lambda: [widget.repaint() for widget in widgets], 1))
    mouse(canvas, QEvent.Type.MouseButtonRelease, start)
    space.cancel()
    return float(np.mean(times)), float(np.mean(bare))


def longest_stall(space, act):
    """The longest gap between ticks of a 1 ms timer, from `act` until all work is done."""
    act()
    APP.processEvents()
    ticks = [time.perf_counter()]
    timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    wait_until(lambda: space.settled)
    timer.stop()
    return np.diff(ticks).max()


def opened_window(home):
    window = MainWindow(home)
    Collector(APP)
    window.resize(1366, 740)
    window.show()
    wait_until(lambda: window.workspace.settled)
    return window


def main(home):
    window = opened_window(home)
    space = window.workspace
    met = [report("cvxpy modules loaded at start", sum(name == "cvxpy" for name in sys.modules), "", at_most=0)]
    ten = edits.arrange(load_example(), "ring", 10, 2, (0, 0))
    area = {"corners": [[18, -13], [26, -13], [26, -5], [18, -5]]}
    protected = ten.changed(areas=[area]).with_value("design.method", "df-noise")

    def figure():
        space.document.load(paper_figure(3))
        space.show_studies()
        space.studies.run()

    for name, act in {
        "AF with its bound, first use": lambda: space.document.load(ten.with_value("design.method", "af-optimal")),
        "df-sdr, first use of cvxpy": lambda: space.document.load(ten.with_value("design.method", "df-sdr")),
        "an area with df-noise": lambda: space.document.load(protected),
        "adapted map": lambda: (space.document.load(ten), window.map_bar.choose("adapted")),
        "Figure 3": figure,
    }.items():
        met.append(report(f"longest stall: {name}", longest_stall(space, act) * 1e3, "ms", at_most=50))
    space.reset_layout()

    four = ten
    for point in ((25, 15), (10, -12), (-8, 12)):
        four, _ = edits.place(four, "eavesdropper", point)
    auto = ten.with_value("design.method", "auto")
    array = edits.change_nodes(auto, {"E": {"antennas": 4}})
    errors = auto.changed(imperfections={"phase_error_deg": 10})
    both, af = array.changed(imperfections=errors.imperfections), ten.with_value("design.method", "af-optimal")
    arrays, _ = edits.place(array, "eavesdropper", (25, 15))
    arrays = edits.change_nodes(arrays, {node.id: {"antennas": 4} for node in arrays.having("eavesdropper")})
    study = {"monte_carlo": {"draws": 1_000_000, "fading": "rayleigh"}}
    for name, scenario, layer, target in (
        ("10 relays", ten, "none", 2),
        ("10 relays, SNR map", ten, "snr", 2),
        ("10 relays, adapted map", ten, "adapted", 2),
        ("10 relays, SNR map, study running", ten.changed(studies=[study]), "snr", None),
        ("10 relays, 4 eavesdroppers", four, "snr", None),
        ("10 relays, robust", ten.with_value("design.method", "df-statistical"), "snr", None),
        ("10 relays, AF", af, "snr", 2),
        ("10 relays, an area and the draft", protected, "snr", 2.5),
        ("10 relays, SNR map, 50 wall pieces", building(50), "snr", 2.5),
        ("10 relays, four antennas", array, "snr", 2.5),
        ("10 relays, phase errors", errors, "snr", 2.5),
        ("10 relays, four antennas and phase errors", both, "snr", 2.5),
        ("10 relays, two arrays", arrays, "snr", 2.5),
        ("10 relays, two arrays and phase errors", arrays.changed(imperfections=errors.imperfections), "snr", 2.5),
        ("10 relays, an array, phase errors and an area", both.changed(areas=[area]), "snr", 2.5),
        ("10 relays, AF and phase errors", af.changed(imperfections=errors.imperfections), "snr", 2.5),
        ("10 relays, AF and four antennas", edits.change_nodes(af, {"E": {"antennas": 4}}), "snr", 2.5),
        ("200 relays", edits.arrange(ten, "grid", 200, 0.9, (0, 0)), "snr", None),
    ):
        frame, bare = drag(window, scenario, layer)
        met.append(report(f"drag frame, {name} ({1 / frame:.0f} a second)", frame / bare, "repaints", at_most=target))
    space.workers.close()
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(not main(Path(folder)))
