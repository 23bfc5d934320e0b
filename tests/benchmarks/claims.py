"""The paper's numerical claims over many draws. Run: python tests/benchmarks/claims.py"""

import numpy as np

from relaygui.api import paper_figure, run_study


def rates(number, seeds, **changes):
    """An array (seeds, swept values, curves)."""
    found = []
    for seed in range(seeds):
        scenario = paper_figure(number, seed)
        study = scenario.studies[0].changed(**changes)
        *_, result = run_study(scenario, study)
        found.append(np.reshape([point.rate for point in result.points], (study.sweep.points, -1)))
    return np.array(found)


def describe(name, values):
    print(f"{name}: median {np.median(values):.2f}, from {values.min():.2f} to {values.max():.2f} bit")


if __name__ == "__main__":
    at_20_db = {"parameter": "relay-power", "start": 50, "stop": 50, "points": 1}
    robust = rates(6, 200, sweep=at_20_db, non_outages=(0.7, 0.95))[:, 0]
    describe("Figure 6, drop from 0.7 to 0.95 at 20 dB", robust[:, 0] - robust[:, 1])
    print(f"  draws at or above the paper's 7.4 bit: {(robust[:, 0] >= 7.4).mean():.0%}")
    af = rates(5, 50, sweep={"parameter": "power-ratio", "start": 0, "stop": 20, "points": 3})
    for row, ratio_db in enumerate((0, 10, 20)):
        for column, kind in ((0, "total"), (2, "per-relay")):
            describe(
                f"Figure 5, achievable below optimal at {ratio_db} dB, {kind}",
                af[:, row, column] - af[:, row, column + 1],
            )
