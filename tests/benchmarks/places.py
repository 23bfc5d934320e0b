"""Protected areas and walls, in baseline solves. Run: python tests/benchmarks/places.py"""

import json
import sys
from functools import partial
from pathlib import Path

import numpy as np
from baseline import baseline_seconds, gaussian
from building import building
from timing import report, seconds

from relaygui.api import Grid, Scenario, compute_map, solve_scenario

AREAS = json.loads((Path(__file__).parents[1] / "data" / "reference" / "areas.json").read_text())


def main():
    rng = np.random.default_rng(0)
    base = baseline_seconds(gaussian(rng, 10, 10), 2 * gaussian(rng, 10, 10))
    report("baseline", base * 1e3, "ms")
    met = []
    for name, case in AREAS.items():
        scene = {key: value for key, value in case["scene"].items() if key not in ("format", "version")}
        time = seconds(partial(solve_scenario, Scenario.checked(scene | {"design": {"method": "df-noise"}})), 3)
        met.append(report(f"df-noise, reference area {name}", time / base, "baselines", at_most=30))
    grid = Grid(-20, -22, 60, 45, 200, 150)
    few, many = (seconds(partial(compute_map, solve_scenario(building(n)), "snr", grid), 3) for n in (50, 500))
    met.append(report("200x150 SNR map, 50 wall pieces", few / base, "baselines", at_most=3))
    met.append(report("  ten times the pieces: time", many / few, "x", at_most=10))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
