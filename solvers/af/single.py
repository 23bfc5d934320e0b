"""One AF problem with one eavesdropper, without a batch axis, as the semidefinite programs want it."""

import numpy as np

from solvers.af.ascent import ascend
from solvers.af.terms import Terms
from solvers.inputs import Array
from solvers.problem import Problem, abs2, unwatched


class Single:
    """`signal`, `noise` and `floor` are as in `Terms`. The limits are `limits @ |x|^2 <= 1`, with no idle row."""

    def __init__(self, problem: Problem) -> None:
        self.batch = Terms.of(problem)
        self.signal: Array = self.batch.signal[0]
        self.noise: Array = self.batch.noise[0]
        self.floor: Array = self.batch.floor[0]
        self.cap: Array = problem.cap[0]
        self.relays = len(self.cap)
        limits = self.batch.limits[0]
        has_total = limits[-1].any()
        has_own = problem.has_per_relay or not self.cap.all() or not has_total
        self.limits: Array = limits[np.append(np.full(self.relays, has_own), has_total)]

    def fit(self, x: Array) -> Array:
        """`x`, scaled down into the limits."""
        return x / max(float((self.limits @ abs2(x)).max()), 1) ** 0.5

    def ratio(self, x: Array) -> float:
        """`2**rate` at `x`. It may be below 1."""
        return float(np.exp(self.batch.value(x[None, None])[0, 0]))

    def improved(self, x: Array) -> Array:
        """Where the ascent from the feasible `x` ends."""
        return ascend(self.batch, x[None, None], unwatched)[1][0, 0]
