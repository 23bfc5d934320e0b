"""What an eavesdropper hears when only the rms gains of its Rayleigh links are known.

With `D = diag(rms)`, let `s` be the eigenvalues of `N = D S D`, and `c` the power of `v = D w` along their
eigenvectors. The SINR exceeds `beta` when a Gaussian quadratic form with the matrix `v v^H - beta N` exceeds `beta`.
That matrix has one positive eigenvalue, `beta / theta`, and in terms of `theta`, with `q = 1 / (1 + theta s)`,

    beta = theta sum(c q),        -log P(SINR > beta) = theta - sum(log(q)) + log(sum(c q^2) / sum(c q)).

Both rise with `theta`, so a quantile is one root.
"""

import numpy as np

from solvers.inputs import Array
from solvers.problem import abs2, chunk_rows

_MAX_STEPS = 60
_LOUD = 1e7
"""Above this noise power, squaring the noise weights would round away their weak directions."""


def sinr_quantile(rms: Array, weights: Array, noise: Array | None, non_outage: float) -> Array:
    """The SINR that each of the (B, K) eavesdroppers stays under with probability `non_outage`."""
    if noise is None:
        return -np.log1p(-non_outage) * abs2(rms * weights[:, None]).sum(2)
    count, listeners, relays = rms.shape
    size = chunk_rows(count * relays * relays // 4 + 1)
    parts = [
        quantile(*spectrum(rms[:, start : start + size], weights, noise), non_outage)
        for start in range(0, listeners, size)
    ]
    return np.concatenate(parts, axis=1)


def spectrum(rms: Array, weights: Array, noise: Array) -> tuple[Array, Array]:
    """`s` and `c`, both (B, K, M). Several beams may be stacked before the axes of `weights`, and then of `c`."""
    spread, axes = _noise_axes(rms, noise)
    return spread, abs2(((rms * weights[..., None, :]).conj()[..., None, :] @ axes)[..., 0, :])


def quantile(spread: Array, power: Array, non_outage: float, accuracy: float = 1e-12) -> Array:
    """`beta`, for `s = spread` and `c = power`, with about this relative accuracy in `-log P`."""
    theta, _ = _threshold(spread, power, non_outage, accuracy=accuracy)
    return theta * np.vecdot(power, 1 / (1 + theta[..., None] * spread))


class Quantiles:
    """The quantiles of real weights and noise, (B, K) in `beta`, with their derivatives."""

    def __init__(self, rms: Array, weights: Array, noise: Array, non_outage: float, guess: Array) -> None:
        """`guess` is the `theta` of a design nearby."""
        self._rms, self._noise = rms, noise
        spread, self._axes = _noise_axes(rms, noise)
        self._signal = ((rms * weights[:, None])[:, :, None] @ self._axes)[:, :, 0]
        self.theta, self._slope = _threshold(spread, self._signal**2, non_outage, guess)
        self._q = 1 / (1 + self.theta[..., None] * spread)
        self.beta = self.theta * np.vecdot(self._signal**2, self._q) + 1e-100

    def gradient(self, importance: Array) -> tuple[Array, Array]:
        """The gradient of `sum(importance * beta)` by the weights and by the noise, at a fixed probability.

        Let `Q = inverse(I + theta N)`, `y = Q v` and `p = Q y`. As `theta` moves to keep the probability,

            d beta = 2 (a y - b p) dv - theta ((a y - 2 b p) dN y + k trace(Q dN)),

        where `b = 1 / (d(-log P) / d theta)`, `k = b y.y` and `a = theta + k / v.y`.
        """
        theta, q = self.theta[..., None], self._q
        y = q * self._signal
        b = theta / self._slope[..., None]
        k = b * np.vecdot(y, y)[..., None]
        a = theta + k / (np.vecdot(self._signal, y)[..., None] + 1e-200)
        to_relays = self._rms[..., None] * self._axes
        y, p = ((to_relays @ part[..., None])[..., 0] for part in (y, q * y))

        weight = importance[..., None]
        by_weights = 2 * (weight * (a * y - b * p)).sum(1)
        mixed = (weight * theta * (a * y - 2 * b * p)).mT @ y
        traced = (to_relays * (weight * theta * k * q)[:, :, None]) @ to_relays.mT
        return by_weights, -(mixed + mixed.mT + 2 * traced.sum(1)) @ self._noise


def _noise_axes(rms: Array, noise: Array) -> tuple[Array, Array]:
    """The eigenvalues and eigenvectors of `N`."""
    covariance = (noise @ noise.conj().mT)[:, None] * rms[..., None] * rms[:, :, None]
    quiet = np.trace(covariance, axis1=2, axis2=3).real < _LOUD
    if quiet.all():
        spread, axes = np.linalg.eigh(covariance)
        return np.maximum(spread, 0), axes
    spread, axes = np.zeros(rms.shape), covariance
    spread[quiet], axes[quiet] = np.linalg.eigh(covariance[quiet])
    axes[~quiet], strengths, _ = np.linalg.svd((rms[..., None] * noise[:, None])[~quiet])
    spread[~quiet, : strengths.shape[1]] = strengths**2
    return np.maximum(spread, 0), axes


def _threshold(
    spread: Array, power: Array, non_outage: float, guess: Array | None = None, accuracy: float = 1e-12
) -> tuple[Array, Array]:
    """The quantile's `theta`, and there the derivative of `-log P` by `log(theta)`.

    Newton's method in logarithms, inside a bracket: `-log P` lies between `theta` and `theta (1 + sum(s))`.
    """
    wanted = -np.log1p(-non_outage)
    power = power / (power.max(-1, keepdims=True) + 1e-300) + 1e-100
    high = np.full(spread.shape[:-1], np.log(wanted))
    low = high - np.log1p(spread.sum(-1))
    at = (low + high) / 2 if guess is None else np.clip(np.log(guess), low, high)
    for _ in range(_MAX_STEPS):
        value, slope = surprise(np.exp(at), spread, power)
        miss = np.log(value / wanted)
        trial = at - miss * value / slope
        # The step squares the error.
        if not (miss * miss > accuracy).any():
            return np.exp(trial), slope
        low, high = np.where(miss < 0, at, low), np.where(miss > 0, at, high)
        at = np.where((trial > low - 1e-9) & (trial < high + 1e-9), trial, (low + high) / 2)
    return np.exp(high), slope


def surprise(theta: Array, spread: Array, power: Array) -> tuple[Array, Array]:
    """`-log P`, and its derivative by `log(theta)`."""
    loaded = theta[..., None] * spread
    q = 1 / (1 + loaded)
    passed = power * q
    first, second, third = np.vecdot(power, q), np.vecdot(passed, q), np.vecdot(passed * q, q)
    value = theta + np.log1p(loaded).sum(-1) + np.log(second / first)
    return value, theta + np.vecdot(loaded, q) - 1 + 2 * third / second - second / first
