"""What an eavesdropper hears when only the rms gains of its Rayleigh links are known.

With `D = diag(rms)`, let `s` be the eigenvalues of `D S D`, and `c` the power of `D w` along their eigenvectors. The
SINR exceeds `beta` when a Gaussian quadratic form with the matrix `D (w w^H - beta S) D` exceeds `beta`. That matrix
has one positive eigenvalue, `beta / theta`, and in terms of `theta`, with `q = 1 / (1 + theta s)`,

    beta = theta sum(c q),        -log P(SINR > beta) = theta - sum(log(q)) + log(sum(c q^2) / sum(c q)).

Both rise with `theta`, so a quantile is one root.
"""

import numpy as np

from solvers.inputs import Array
from solvers.problem import abs2

_MAX_STEPS = 60
_LOUD = 1e6
"""Above this noise power, squaring the noise weights would round away their weak directions."""


def sinr_quantile(rms: Array, weights: Array, noise: Array | None, non_outage: float) -> Array:
    """The SINR that each of the (B, K) eavesdroppers stays under with probability `non_outage`."""
    signal = rms * weights[:, None]
    if noise is None or not noise.any():
        return -np.log1p(-non_outage) * abs2(signal).sum(2)
    spread, axes = noise_axes(rms[..., None] * noise[:, None])
    power = abs2((signal.conj()[:, :, None] @ axes)[:, :, 0])
    theta = threshold(spread, power, non_outage)
    return theta * (power / (1 + theta[..., None] * spread)).sum(-1)


def noise_axes(noise: Array) -> tuple[Array, Array]:
    """The eigenvalues and eigenvectors of `noise noise^H`, for a stack of matrices."""
    covariance = noise @ noise.conj().mT
    spread, axes = np.linalg.eigh(covariance)
    loud = spread[..., -1] > _LOUD
    if loud.any():
        axes[loud], strengths, _ = np.linalg.svd(noise[loud])
        missing = spread.shape[-1] - strengths.shape[-1]
        spread[loud] = np.pad(strengths**2, ((0, 0), (0, missing)))
    return np.maximum(spread, 0), axes


def threshold(spread: Array, power: Array, non_outage: float) -> Array:
    """The `theta` of the quantile, by Newton's method on `log(theta)` inside a shrinking bracket."""
    wanted = -np.log1p(-non_outage)
    power = power + 1e-200
    # `-log P` lies between `theta` and `theta (1 + sum(s))`.
    high = np.full(spread.shape[:-1], np.log(wanted))
    low = high - np.log1p(spread.sum(-1))
    guess = (low + high) / 2
    for _ in range(_MAX_STEPS):
        theta = np.exp(guess)
        value, slope = surprise(theta, spread, power)
        miss = np.log(value / wanted)
        if not (np.abs(miss) > 1e-11).any():
            break
        low, high = np.where(miss < 0, guess, low), np.where(miss > 0, guess, high)
        trial = guess - miss * value / slope
        guess = np.where((trial >= low - 1e-9) & (trial <= high + 1e-9), trial, (low + high) / 2)
    return theta


def surprise(theta: Array, spread: Array, power: Array) -> tuple[Array, Array]:
    """`-log P`, and its derivative by `log(theta)`."""
    loaded = theta[..., None] * spread
    q = 1 / (1 + loaded)
    passed = power * q
    first, second, third = passed.sum(-1), np.vecdot(passed, q), np.vecdot(passed * q, q)
    value = theta + np.log1p(loaded).sum(-1) + np.log(second / first)
    return value, theta + np.vecdot(loaded, q) - 1 + 2 * third / second - second / first
