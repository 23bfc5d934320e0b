"""Drag frames with a design from a user's file, against a bare repaint. Run: python tests/benchmarks/own_design.py

It needs a display; on a server use xvfb-run.
"""

import sys
import tempfile
from pathlib import Path

from timing import report
from window import drag, opened_window, wait_until

from relaygui.files.examples import load_example
from relaygui.model.scenario import edits

DESIGN = """
import numpy as np

def equal_gain(channels, limits):
    return np.sqrt(limits.per_relay) * np.exp(-1j * np.angle(channels.h))
"""


def main(home):
    window = opened_window(home)
    (home / "mine.py").write_text(DESIGN, encoding="utf-8")
    window.plugins.load(home / "mine.py")
    wait_until(lambda: window.document.scenario.design.method == "equal_gain")
    ten, met = edits.arrange(load_example(), "ring", 10, 2, (0, 0)), []
    for name, method, layer, target in (
        ("the same beam built in, SNR map", "df-matched", "snr", None),
        ("a plug-in", "equal_gain", "none", 2.5),
        ("a plug-in, SNR map", "equal_gain", "snr", 2.5),
    ):
        frame, bare = drag(window, ten.with_value("design.method", method), layer)
        met.append(report(f"drag frame, {name} ({1 / frame:.0f} a second)", frame / bare, "repaints", at_most=target))
    window.workspace.workers.close()
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(not main(Path(folder)))
