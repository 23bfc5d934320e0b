"""The command line. See docs/command-line.md."""

import os
import sys
from collections.abc import Sequence
from typing import TextIO

from relaygui.memory import keep_freed_memory


def _silence(*streams: TextIO | None) -> None:
    """Python flushes the streams again at exit, which must not fail too."""
    for stream in filter(None, streams):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit code 0 for success, 1 if a solver, Qt or the output broke down, 2 for bad input."""
    # Before numpy loads: the problems are small, and extra BLAS threads only fight the window for cores.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    keep_freed_memory()
    try:
        return _run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        return 130


def _run(arguments: list[str]) -> int:
    from relaygui.cli.parser import parse
    from solvers import SolverError

    try:
        try:
            options = parse(arguments)
            return int(options.run(options))
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except BrokenPipeError:
        _silence(sys.stdout, sys.stderr)  # The reader has what it wanted.
        return 141
    except OSError as error:  # Such as a full disk under a redirected output.
        print(f"relaygui: {error}", file=sys.stderr)
        _silence(sys.stdout)
        return 1
    except (ValueError, SolverError) as error:
        print(f"relaygui: {error}", file=sys.stderr)
        return 2 if isinstance(error, ValueError) else 1
