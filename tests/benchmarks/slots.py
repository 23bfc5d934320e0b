"""Drag frames with a covered first slot, against a bare repaint. Run: python tests/benchmarks/slots.py

It needs a display; on a server use xvfb-run.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import tempfile
from pathlib import Path

from timing import report
from window import drag, opened_window, wait_until

from relaygui.files.examples import load_example
from relaygui.model.scenario import edits


def main(home):
    window, met = opened_window(home), []
    space = window.workspace
    five = load_example().with_value("propagation.direct_links", True).with_value("power.destination_dbm", 10)
    five = five.with_value("design.choose_source_power", True)
    ten = edits.arrange(five, "ring", 10, 2, (0, 0))
    for method in ("df-covered", "af-covered"):
        for scenario, slot in ((five, "both"), (ten, "both"), (ten, "first")):
            space.document.load(scenario := scenario.with_value("design.method", method))
            wait_until(lambda: space.settled)
            space.slot_switch.buttons[slot].click()
            frame, bare = drag(window, scenario, "snr")
            name = f"{method}, {len(scenario.having('relay'))} relays, slot {slot} ({1 / frame:.0f} a second)"
            met.append(report(f"drag frame, {name}", frame / bare, "repaints", at_most=2.5))
    space.workers.close()
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(not main(Path(folder)))
