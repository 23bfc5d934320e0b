"""The command line. See docs/command-line.md."""

import os
import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit code 0 for success, 1 if a solver or Qt broke down, 2 for bad input."""
    # Before numpy loads: the problems are small, and extra BLAS threads only fight the window for cores.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    from relaygui.cli.parser import parse
    from solvers import SolverError

    try:
        try:
            options = parse(list(sys.argv[1:] if arguments is None else arguments))
            return int(options.run(options))
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except BrokenPipeError:
        # The reader has what it wanted. Python flushes both streams again at exit, which must not fail too.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return 141
    except (ValueError, SolverError) as error:
        print(f"relaygui: {error}", file=sys.stderr)
        return 2 if isinstance(error, ValueError) else 1
    except KeyboardInterrupt:
        return 130
