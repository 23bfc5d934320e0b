"""The quantile of what an eavesdropper gathers from the relays and from a direct link, all with unknown fading.

The direct SNR is exponential with mean `m`, and independent of the relayed SINR `X` of `relayed.py`. So

    P(sum > beta) = P(X > beta) + I,        I = E[exp((X - beta) / m); X < beta],        dP / d beta = -I / m.

`X` and its probability are explicit in `theta`. With `theta = top / (1 + exp(v))`, where `top` gives `X = beta`, the
integrand is smooth in `v` and dies out at both ends, so the trapezoid rule converges geometrically.
"""

import numpy as np

from solvers.fading.relayed import quantile, sinr_quantile, spectrum, surprise
from solvers.inputs import Array
from solvers.problem import abs2

_NODES = np.linspace(0, 1, 96)
_TAIL = 16
"""Parts of the integral that are smaller by this many nats are left out."""
_NEGLIGIBLE = 1e-9
_MAX_STEPS = 50
_WORKING_NUMBERS = 100_000


def snr_quantile(rms: Array, weights: Array, noise: Array | None, direct: Array, non_outage: float) -> Array:
    """The SNR over both slots that each eavesdropper stays under, where `direct` (B, K) is the mean of the first."""
    if not direct.any():
        return sinr_quantile(rms, weights, noise, non_outage)
    if noise is None:
        power = abs2(rms * weights[:, None]).sum(2, keepdims=True)
        spread = np.zeros_like(power)
    else:
        spread, power = spectrum(rms, weights, noise)
    spread, power = (part.reshape(direct.size, -1) for part in (spread, power))
    mean, relayed = direct.ravel(), quantile(spread, power, non_outage)
    alone = -np.log1p(-non_outage) * mean
    beta = np.maximum(relayed, alone)
    rows = np.flatnonzero(np.minimum(relayed, alone) > _NEGLIGIBLE * beta)
    for part in np.array_split(rows, 1 + len(rows) * len(_NODES) * spread.shape[1] // _WORKING_NUMBERS):
        guess, _ = rough_quantile(relayed[part], mean[part], non_outage)
        beta[part] = _root(spread[part], power[part], mean[part], beta[part], guess, non_outage)
    return beta.reshape(direct.shape)


def rough_quantile(relayed: Array, mean: Array, non_outage: float) -> tuple[Array, Array]:
    """An estimate from the quantile of `X` alone, and its derivative by that.

    It takes `X` as exponential too, adds the two means, and adds their distances to the quantile in quadrature.
    """
    nats = -np.log1p(-non_outage)
    both = np.hypot(relayed, nats * mean)
    return relayed / nats + mean + (1 - 1 / nats) * both, 1 / nats + (1 - 1 / nats) * relayed / both


def _root(spread: Array, power: Array, mean: Array, low: Array, beta: Array, non_outage: float) -> Array:
    """Newton's method on `log P`. If each part passes its own value half as often, the sum cannot pass too often."""
    outage = 1 - non_outage
    high = quantile(spread, power, 1 - outage / 2) - np.log(outage / 2) * mean
    beta = np.clip(beta, low, high)
    rows = np.arange(len(beta))
    for _ in range(_MAX_STEPS):
        if not len(rows):
            break
        at = beta[rows]
        chance, density = _exceeding(spread[rows], power[rows], mean[rows], at, outage)
        miss = np.log(chance / outage)
        low[rows], high[rows] = np.where(miss > 0, at, low[rows]), np.where(miss > 0, high[rows], at)
        trial = at + miss * chance / (density + 1e-200)
        inside = (trial >= low[rows]) & (trial <= high[rows])
        beta[rows] = np.where(inside, trial, (low[rows] + high[rows]) / 2)
        # The step squares the error.
        rows = rows[~inside | (np.abs(miss) > 1e-4)]
    return beta


def _exceeding(spread: Array, power: Array, mean: Array, beta: Array, outage: float) -> tuple[Array, Array]:
    """`P(sum > beta)`, and the sum's density at `beta`."""
    top = _theta_at(spread, power, beta, _TAIL - np.log(outage))
    first = np.log(np.minimum(mean / beta, 1) / spread.shape[1]) - _TAIL
    last = np.log1p(top * (1 + spread.sum(1))) + _TAIL
    v = first[:, None] + (last - first)[:, None] * _NODES
    theta = top[:, None] / (1 + np.exp(v))
    nats, slope = surprise(theta, spread[:, None], power[:, None])
    sinr = theta * np.vecdot(power[:, None], 1 / (1 + theta[:, :, None] * spread[:, None]))
    integrand = np.exp(np.minimum(sinr - beta[:, None], 0) / mean[:, None] - nats) * slope / (1 + np.exp(-v))
    integral = integrand.sum(1) * (last - first) * _NODES[1]
    return np.exp(-surprise(top, spread, power)[0]) + integral, integral / mean


def _theta_at(spread: Array, power: Array, beta: Array, most: float) -> Array:
    """The `theta` at which `X = beta`, or `most`. `1 / X` is concave in `1 / theta`, so Newton cannot overshoot."""
    inverse = np.full(len(beta), 1 / most)
    for _ in range(_MAX_STEPS):
        parts = 1 / (inverse[:, None] + spread)
        sinr = np.vecdot(power, parts)
        step = np.maximum(sinr / beta - 1, 0) * sinr / np.vecdot(power * parts, parts)
        inverse += step
        if not (step > 1e-9 * inverse).any():
            break
    return 1 / inverse
