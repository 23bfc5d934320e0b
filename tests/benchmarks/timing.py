"""Measuring and printing."""

import time
import tracemalloc

import numpy as np


def seconds(work, repeats=5):
    """Median wall time, after one run to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def report(name, value, unit, at_least=None, at_most=None):
    """Print one figure beside its target, and return whether it meets it."""
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    target = f"at least {at_least}" if at_least else f"at most {at_most}" if at_most is not None else ""
    print(f"{name:<64}{value:>12,.2f} {unit:<10}{target}{'' if met else '  MISSED'}", flush=True)
    return met
