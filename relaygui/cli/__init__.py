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

    options = parse(list(sys.argv[1:] if arguments is None else arguments))
    try:
        return int(options.run(options))
    except (ValueError, SolverError) as error:
        print(f"relaygui: {error}", file=sys.stderr)
        return 2 if isinstance(error, ValueError) else 1
    except KeyboardInterrupt:
        return 130
