"""`af-optimal` against 32 to 64 eavesdroppers, beside three earlier commits. It needs the git history.

Run: python tests/benchmarks/af_crowds.py [problems of each size and kind] [first seed]

The first release sets the time to beat. Later ones searched from more starts. All set rates to keep.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import report

ROOT = Path(__file__).parents[2]
EARLIER = ("8b3c0a5", "ca982fb", "87abf9a")  # The first release comes first.
SIZES = ((10, 32), (10, 64), (20, 32), (20, 64))
KINDS = ("faint noise", "loud noise", "varied")


def problem(relays, listeners, kind, seed):
    """The relays' forwarded noise is faint, as in `af.py`; or loud enough to jam; or all levels are random."""
    from solvers import Channels, PowerLimits

    rng = np.random.default_rng([KINDS.index(kind), seed, relays, listeners])
    gains = rng.normal(size=(listeners + 2, relays, 2)).view(complex)[..., 0] / 2**0.5
    source, each, total = 100.0, 1.0 if kind == "faint noise" else 100.0, None
    if kind == "varied":
        gains *= 10 ** (rng.uniform(-1, 1, gains.shape) * rng.choice([0, 0.3, 1]))
        source, each = 10 ** rng.uniform(0, 4), 10 ** rng.uniform(-1, 4)
        total = rng.choice([None, 0.4 * relays * each])
    return Channels(gains[0], gains[2:], gains[1], source_power=source), PowerLimits(total, each)


def serve():
    """Answer each line of input with the CPU time and the rate of whichever `solvers` is on the path."""
    from solvers import solve

    solve(*problem(4, 4, "loud noise", 0), "af-optimal")
    for line in sys.stdin:
        given, start = problem(*json.loads(line)), time.process_time()
        rate = solve(*given, "af-optimal").rate
        print(json.dumps([time.process_time() - start, rate]), flush=True)


def started(folder):
    env = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    return subprocess.Popen([sys.executable, __file__, "serve"], env=env, **pipes)


def checked_out(commit, folder):
    archive = subprocess.run(["git", "archive", commit, "solvers"], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in filter(tarfile.TarInfo.isfile, files):
            path = folder / commit / member.name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(files.extractfile(member).read())
    return folder / commit


def asked(server, case):
    print(json.dumps(case), file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def main(folder, count=10, first_seed=0):
    # They take turns on each problem, so that they see the same load on the machine.
    servers = [started(path) for path in (ROOT, *(checked_out(commit, folder) for commit in EARLIER))]
    met, rates, seeds = [], [], range(first_seed, first_seed + count)
    for size in SIZES:
        for kind in KINDS:
            found = np.array([[asked(server, [*size, kind, seed]) for server in servers] for seed in seeds])
            now, first, *_, latest = found[:, :, 0].mean(0)
            name = f"{size[0]} relays, {size[1]} eavesdroppers, {kind}: {now * 1e3:.0f} ms, was {latest * 1e3:.0f}"
            met.append(report(name, now / first, "x release", at_most=1))
            rates.extend(found[:, :, 1])
    for server in servers:
        server.communicate()
    now, *before = np.transpose(rates)
    for name, earlier in zip(EARLIER, before, strict=True):
        worst = (earlier - now).max() * 1e6
        met.append(report(f"worst shortfall from {name}, {len(now)} problems", worst, "microbit", at_most=1))
        report(f"problems over 0.0001 bit worse than {name}", (now < earlier - 1e-4).sum(), "")
        report(f"problems over 0.0001 bit better than {name}", (now > earlier + 1e-4).sum(), "")
    return all(met)


if __name__ == "__main__":
    if sys.argv[1:] == ["serve"]:
        sys.exit(serve())
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(not main(Path(temporary), *map(int, sys.argv[1:])))
