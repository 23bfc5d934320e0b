"""Arranging five relays in the office, on two worker processes that have yet to start.

It is measured with the example's own method, and with Automatic, which covers the first slot if there are direct links.

With RELAYGUI_CLOCK=cpu the work is done in this process, and its CPU time is halved. That leaves out starting the
workers and waiting for them.
"""

import time

import numpy as np
from baseline import yardstick
from timing import clock, report

from relaygui.api import load_example, mean_rate
from relaygui.model.arranging.arrangement import arranging
from relaygui.model.arranging.site import obstacles
from relaygui.system import keep_freed_memory
from solvers import unwatched

WORKERS, SHARE = (0, 0.5) if clock is time.process_time else (2, 1.0)


def office_with(mounts):
    office, rng = load_example("office"), np.random.default_rng(0)
    places = np.round(rng.uniform(0.3, 11.7, 2 * mounts) + 1j * rng.uniform(4.3, 11.7, 2 * mounts), 2)
    usable = [place for place, why in zip(places, obstacles(office, places), strict=True) if not why]
    return office.changed(mounts=[{"x": place.real, "y": place.imag} for place in usable[:mounts]])


def timed_steps(scenario):
    start = clock()
    return [((clock() - start) * SHARE, found) for found in arranging(scenario, 5, WORKERS, unwatched)]


def measure(method, direct_links):
    few, many = (
        office_with(mounts).with_value("design.method", method).with_value("propagation.direct_links", direct_links)
        for mounts in (20, 200)
    )
    print(f"{method}, {'with' if direct_links else 'without'} direct links")
    base, steps = yardstick(), timed_steps(few)
    spent, found = steps[-1]
    report("five relays on 20 mounts", spent / base, "baselines", at_most=500)
    # The example's relays are not on mounts, and may stand better than the mounts allow.
    if found.rate.mean > found.before.mean:
        better = (at for at, step in steps if mean_rate(step.scenario, workers=WORKERS).mean > found.before.mean)
        report("until a better layout than the example's is shown", next(better) / base, "baselines", at_most=30)
    else:
        report("until a layout is shown (none found beats the example's)", steps[0][0] / base, "baselines", at_most=30)
    report("the example's mean rate", found.before.mean, "bit")
    report("the mean rate on 20 mounts", found.rate.mean, "bit")
    longer, found = timed_steps(many)[-1]
    report("200 mounts against 20", longer / spent, "times", at_most=12)
    report("the mean rate on 200 mounts", found.rate.mean, "bit")


def main():
    keep_freed_memory()
    measure("df-outage", direct_links=True)
    measure("auto", direct_links=False)
    measure("auto", direct_links=True)


if __name__ == "__main__":
    main()
