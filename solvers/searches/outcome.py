"""What the searches pass to each other."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from solvers.inputs import Array
from solvers.problem import Design, Problem

CALL_COEFFICIENTS = 40_000
"""How many channel coefficients a search hands to its solver at once, so that memory stays bounded."""


@dataclass
class Outcome:
    """Designs for B problems, each with the problem as finally posed. Every number is a `2**rate`, (B,).

    Attributes:
        ratio: what the design achieves end to end.
        ceiling: a bound on `ratio` over all that was free to choose: weights, subset and split.
        maximised: what the design achieves of the rate that its method maximises.
        bound: a bound on `maximised` for the problem as posed.

    The bounds are None if none is proven. Inside the searches they cover the designs of the method's own kind.
    """

    problem: Problem
    design: Design
    ratio: Array
    ceiling: Array | None
    maximised: Array
    bound: Array | None

    def spent(self) -> Array:
        """The relays' power, and with a shared budget the source's too."""
        return self.design.spent() + (0 if self.problem.shared is None else self.problem.source_power)

    def take(self, rows: Array) -> Self:
        """A copy of the given rows."""
        taken: Self = _take(self, rows)
        return taken

    def put(self, rows: Array, other: "Outcome", picked: Array) -> None:
        """Overwrite `rows` with the rows `picked` of `other`. Only for an outcome that `take` made."""
        if len(rows):
            _put(self, rows, other, picked)


Solver = Callable[[Problem, Array, Array], Outcome]
"""`solver(problem, rows, to_beat)` solves problems derived from the given rows of the original batch.

It may give up on a problem once its ceiling is below `to_beat`.
"""


def _take(record: Any, rows: Array) -> Any:
    changes: dict[str, Any] = {}
    for name, value in vars(record).items():
        if isinstance(value, np.ndarray):
            changes[name] = value[rows]
        elif isinstance(value, Problem | Design):
            changes[name] = _take(value, rows)
        elif isinstance(value, list):
            changes[name] = list(value)
    return replace(record, **changes)


def _put(record: Any, rows: Array, other: Any, picked: Array) -> None:
    for name, value in vars(record).items():
        new = getattr(other, name, None)
        if name == "cover" or (isinstance(record, Design) and name == "noise"):
            setattr(
                record,
                name,
                _with_streams(
                    value,
                    len(record.h if isinstance(record, Problem) else record.weights),
                    rows,
                    None if new is None else new[picked],
                ),
            )
        elif isinstance(value, np.ndarray) and new is not None:
            value[rows] = new[picked]
        elif isinstance(value, np.ndarray):
            setattr(record, name, None)
        elif isinstance(value, Problem | Design):
            _put(value, rows, new, picked)
        elif isinstance(value, list) and new:
            value += [note for note in new if note not in value]


def _with_streams(noise: Array | None, count: int, rows: Array, new: Array | None) -> Array | None:
    """Two solves may use different numbers of noise streams; the missing ones are silent."""
    if noise is not None:
        noise[rows] = 0
    if new is None:
        return noise
    noise = np.zeros((count, new.shape[1], 0), complex) if noise is None else noise
    noise = np.pad(noise, ((0, 0), (0, 0), (0, max(new.shape[2] - noise.shape[2], 0))))
    noise[rows, :, : new.shape[2]] = new
    return noise
