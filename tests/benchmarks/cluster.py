"""What a Dask cluster costs the machine that hands out a study. Run: python tests/benchmarks/cluster.py [DRAWS]"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import time

import psutil
from distributed import LocalCluster
from timing import report

from relaygui.api import Study, load_example, run_study
from solvers import own_method

DRAWS_PER_TASK = 16


def measured(draws, **where):
    """The result, this process's CPU time, and by how many bytes it grew at most."""
    study = Study.checked({"curves": [{"method": "matched"}], "monte_carlo": {"draws": draws, "fading": "rayleigh"}})
    process, start = psutil.Process(), time.process_time()
    before = most = process.memory_info().rss
    for result in run_study(load_example(), study, **where):  # noqa: B007
        most = max(most, process.memory_info().rss)
    return result.points[0], time.process_time() - start, most - before


def main(draws):
    @own_method()
    def matched(channels, limits):
        return channels.h.conj()

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        measured(100, dask=cluster.scheduler_address)
        there, cpu_s, grown = measured(draws, dask=cluster.scheduler_address)
    here, local_s, _ = measured(draws)
    per_task = cpu_s / draws * DRAWS_PER_TASK
    return [
        report(f"{draws:,} draws: CPU time of client and scheduler for each task", per_task * 1e3, "ms"),
        report("  over solving that task here, for a design that costs nothing", cpu_s / local_s, "x"),
        report("  as a share of a task of one-second solves", 100 * per_task / DRAWS_PER_TASK, "%", at_most=1),
        report("  growth of their memory", grown / 1e6, "MB", at_most=200),
        report("  steps of the CDF that differ from a local run's", int((there.cdf != here.cdf).sum()), "", at_most=0),
    ]


if __name__ == "__main__":
    sys.exit(not all(main(int(sys.argv[1]) if sys.argv[1:] else 200_000)))
