"""Speed of the methods as ratios to the baseline. Run: python tests/benchmarks/methods.py"""

import sys
from functools import partial

import numpy as np
from baseline import baseline_seconds, gaussian, paper_socp
from timing import peak_bytes, report, seconds

from solvers import Channels, PowerLimits, solve, solve_batch

LIMITS = PowerLimits(per_relay=1.0)


def each(problems, method, repeats=5, **options):
    return seconds(lambda: [solve(c, LIMITS, method, **options) for c in problems], repeats) / len(problems)


def main():
    rng = np.random.default_rng(0)
    h, z, g = gaussian(rng, 10_000, 10), 2 * gaussian(rng, 10_000, 10), 10 * gaussian(rng, 20, 10)
    problems = [Channels(h[i], z[i], g[i]) for i in range(20)]
    assert abs(paper_socp(h[0], z[0], 1.0) - solve(problems[0], LIMITS).rate) < 2e-4
    base = baseline_seconds(h[:20], z[:20])
    report("baseline", base * 1e3, "ms")
    af = each(problems, "af-optimal")
    four = [Channels(h[i], 2 * gaussian(rng, 4, 10)) for i in range(20)]
    batch = seconds(lambda: solve_batch(Channels(h, z), LIMITS)) / len(h)
    met = [
        report("df-optimal", base / each(problems, "df-optimal", 51), "x faster", 100),
        report("solve_batch, 10,000 problems", base / batch, "x faster", 5000),
        report("df-worst-case", base / each(problems, "df-worst-case", eps_h=0.1, eps_z=0.4), "x faster", 20),
        report("df-statistical", base / each(problems, "df-statistical", var_h=0.01, var_z=0.1), "x faster", 20),
        report("af-optimal", base / af, "x faster", 3),
        report("af-optimal against af-sdr", each(problems[:3], "af-sdr", 1) / af, "x faster"),
        report("af-optimal with certify", each(problems, "af-optimal", 1, certify=True) * 1e3, "ms"),
        report("df-optimal, four eavesdroppers", base / each(four, "df-optimal"), "x faster", 10),
    ]
    small, large = ([Channels(gaussian(rng, m), gaussian(rng, m)) for _ in range(20)] for m in (100, 1000))
    growth = each(large, "df-optimal") / each(small, "df-optimal")
    met.append(report("df-optimal, 1,000 against 100 relays: time", growth, "x", at_most=10))
    few, many = (peak_bytes(partial(solve, group[0], LIMITS)) for group in (small, large))
    met.append(report("df-optimal, 1,000 against 100 relays: memory", many / few, "x", at_most=10))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
