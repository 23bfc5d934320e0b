"""Relay beamforming for secrecy: arrays in, `Solution` out. See docs/python.md."""

from solvers.api import emission, evaluate, solve, solve_batch
from solvers.errors import InputError, NotApplicableError, SolverError
from solvers.inputs import MAX_EAVESDROPPERS, Channels, PowerLimits
from solvers.registry import METHODS, Method, Situation
from solvers.solution import BatchSolution, Solution

__all__ = [
    "MAX_EAVESDROPPERS",
    "METHODS",
    "BatchSolution",
    "Channels",
    "InputError",
    "Method",
    "NotApplicableError",
    "PowerLimits",
    "Situation",
    "Solution",
    "SolverError",
    "emission",
    "evaluate",
    "solve",
    "solve_batch",
]
