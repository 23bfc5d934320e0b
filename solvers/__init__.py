"""Relay beamforming for secrecy: arrays in, `Solution` out. See docs/python.md."""

from solvers.api import emission, evaluate, solve, solve_batch
from solvers.errors import InputError, NotApplicableError, SolverError
from solvers.inputs import MAX_EAVESDROPPERS, MAX_ROWS_WITH_AREAS, Array, Channels, PowerLimits, checked_array
from solvers.problem import Progress, chunk_rows, portion, unwatched
from solvers.registry import METHODS, Method, Situation
from solvers.solution import BatchSolution, Solution

__all__ = [
    "MAX_EAVESDROPPERS",
    "MAX_ROWS_WITH_AREAS",
    "METHODS",
    "Array",
    "BatchSolution",
    "Channels",
    "InputError",
    "Method",
    "NotApplicableError",
    "PowerLimits",
    "Progress",
    "Situation",
    "Solution",
    "SolverError",
    "checked_array",
    "chunk_rows",
    "emission",
    "evaluate",
    "portion",
    "solve",
    "solve_batch",
    "unwatched",
]
