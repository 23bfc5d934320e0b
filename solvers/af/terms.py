"""One AF problem in terms of `x = w / cap`, so that every relay's limit is the unit disc."""

import numpy as np

from solvers.inputs import Array
from solvers.problem import TINY, Problem, abs2


class Terms:
    """Row 0 is the destination and the others are eavesdroppers.

    Receiver `k` has SNR `|signal[k] @ x|^2 / (1 + noise[k] @ |x|^2)`, plus its direct link.
    """

    def __init__(self, problem: Problem) -> None:
        amplitude, noise_share = (part[0] for part in problem.forwarding())
        self.cap: Array = problem.cap[0]
        self.paths: Array = np.vstack([problem.h, problem.z[0]]) * self.cap
        self.amplitude: Array = amplitude
        self.noise_share: Array = noise_share
        self.signal: Array = self.paths * amplitude
        self.noise: Array = abs2(self.paths) * noise_share
        self.floor: Array = 1 + np.append(*problem.direct_snr())
        self.colluding = problem.colluding
        self.relays = len(self.cap)
        self.has_per_relay = problem.has_per_relay
        self.has_total = bool(problem.total[0] < (self.cap**2).sum()) or not problem.has_per_relay
        self.share: Array = self.cap**2 / (problem.total[0] + TINY)
        """The total limit is `share @ |x|^2 <= 1`."""

    def limit_rows(self) -> Array:
        """The limits as `rows @ |x|^2 <= 1`."""
        rows = [np.eye(self.relays)] if self.has_per_relay or not self.cap.all() else []
        return np.vstack(rows + ([self.share] if self.has_total else []))

    def load(self, x: Array) -> Array:
        """The factor by which each row of `x` exceeds the limits."""
        power = abs2(x)
        return np.sqrt(np.maximum(power.max(-1), power @ self.share))

    def whitener(self, diagonal: Array, rows: Array) -> Array:
        """`T` with `T^H (diag(diagonal) + rows^H rows) T = I`, without forming that ill-conditioned sum."""
        scale = diagonal**-0.5
        _, strengths, axes = np.linalg.svd(rows * scale, full_matrices=False)
        shrink = 1 - (1 + strengths**2) ** -0.5
        return scale[:, None] * (np.eye(self.relays) - (axes.conj().T * shrink) @ axes)
