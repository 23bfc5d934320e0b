"""Relay beamforming for secrecy: arrays in, `Solution` out. See docs/api.md."""

from solvers.api import best_source_power, emission, evaluate, solve, solve_batch
from solvers.errors import InputError, NotApplicableError, SolverError
from solvers.fading.law import FadingLaw, UnknownFading
from solvers.imperfections import Imperfections
from solvers.inputs import (
    MAX_ANTENNAS,
    MAX_COVERING_RELAYS,
    MAX_EAVESDROPPERS,
    MAX_ROWS_WITH_AREAS,
    Array,
    Channels,
    PowerLimits,
    checked_array,
)
from solvers.own import OwnMethod, own_method
from solvers.problem import Progress, chunk_rows, portion, unwatched
from solvers.rates import Outsider
from solvers.registry import GROUPS, METHODS, TYPED_METHODS, Method, Situation, best_method, register, registered
from solvers.schemes import SCHEMES, find_scheme
from solvers.schemes.reception import Links, array_sinr, over_slots, share_noise
from solvers.schemes.scheme import Scheme, Slot
from solvers.solution import STREAMS, BatchSolution, Solution, stacked_noise
from solvers.transmission import Transmission

__all__ = [
    "GROUPS",
    "MAX_ANTENNAS",
    "MAX_COVERING_RELAYS",
    "MAX_EAVESDROPPERS",
    "MAX_ROWS_WITH_AREAS",
    "METHODS",
    "SCHEMES",
    "STREAMS",
    "TYPED_METHODS",
    "Array",
    "BatchSolution",
    "Channels",
    "FadingLaw",
    "Imperfections",
    "InputError",
    "Links",
    "Method",
    "NotApplicableError",
    "Outsider",
    "OwnMethod",
    "PowerLimits",
    "Progress",
    "Scheme",
    "Situation",
    "Slot",
    "Solution",
    "SolverError",
    "Transmission",
    "UnknownFading",
    "array_sinr",
    "best_method",
    "best_source_power",
    "checked_array",
    "chunk_rows",
    "emission",
    "evaluate",
    "find_scheme",
    "over_slots",
    "own_method",
    "portion",
    "register",
    "registered",
    "share_noise",
    "solve",
    "solve_batch",
    "stacked_noise",
    "unwatched",
]
