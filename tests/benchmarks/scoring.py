"""Scoring imported weights, and writing draws. Run: python tests/benchmarks/scoring.py"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import io
import sys
import tempfile
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path

import numpy as np
from timing import clock, peak_bytes, report, report_ms, seconds

from relaygui.api import import_file, load_example, save_scenario, score, write_draws
from relaygui.cli import main as relaygui
from relaygui.model.radio.gains import channel_batch
from relaygui.model.radio.network import power_limits
from relaygui.model.scenario import edits
from solvers import solve_batch

DRAWS = 100_000


def in_turn(*works, rounds=7):
    """The median time of each. Repeated on its own, a small one would reuse memory, which a real run cannot."""
    times = []
    for work in works * rounds:
        start = clock()
        work()
        times.append(clock() - start)
    return np.median(np.reshape(times, (rounds, -1)), axis=0)


def scoring(scenario, path, name):
    write_draws(scenario, path, DRAWS)
    table = import_file(path).scenario()
    channels = channel_batch(table.changed(channels=table.channels.over_draws()), range(DRAWS), DRAWS)
    batch = seconds(partial(solve_batch, channels, power_limits(table), "df-optimal"))
    weights = solve_batch(channels, power_limits(table), "df-matched").weights
    time = seconds(partial(score, table, weights))
    report_ms(f"Scoring {DRAWS:,} draws of ten relays, {name}", time)
    return report("  over a df-optimal batch of them", time / batch, "x", at_most=2)


def command(scenario_file, out, draws):
    """In this process, as the start of Python would hide how the time grows."""
    with redirect_stderr(io.StringIO()) as said:
        code = relaygui(["draws", str(scenario_file), "--draws", str(draws), "--out", str(out), "--force"])
    assert code == 0, said.getvalue()


def growth(write, name):
    few, many = in_turn(partial(write, DRAWS // 10), partial(write, DRAWS))
    report_ms(f"Writing {DRAWS // 10:,} draws {name}", few)
    return report("  ten times the draws: time", many / few, "x", at_most=12)


def main():
    scenario = edits.arrange(load_example(), "ring", 10, 2, (0, 0)).with_value("propagation.fading", "rayleigh")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "draws.npz"
        met = [scoring(scenario, path, "per-relay limits")]
        met.append(scoring(scenario.changed(power={"total_dbm": 3}), path, "a total limit"))
        for suffix, method in ((".mat", None), (".npz", None), (".mat", "df-optimal")):
            write = partial(write_draws, scenario, path.with_suffix(suffix), method=method)
            met.append(growth(write, f"as {suffix} with labels" if method else f"as {suffix}"))
        save_scenario(scenario, saved := path.with_suffix(".json"))
        for out in (path.with_suffix(".mat"), path):
            met.append(growth(write := partial(command, saved, out), f"as {out.suffix} with relaygui draws"))
            report("  peak memory over the file's size", peak_bytes(partial(write, DRAWS)) / out.stat().st_size, "x")
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
