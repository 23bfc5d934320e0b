"""Bounds on the DF rate that hold for every multiplier `mu`, however it was found.

With `r = h - mu @ z`, any weights give `|hw| <= F + sum(|mu| |zw|)`, where `F` is the largest
`|rw|` that the limits allow. So the destination cannot gain without a leak that pays for it.
"""

from typing import Any

import numpy as np

from solvers.inputs import Array
from solvers.problem import TINY, Problem, abs2
from solvers.uncertainty import Uncertainty

GAP_GOAL = 1e-9
"""Relative gap in `2**rate` at which the iterations stop."""

GAP_ACCEPTED = 2e-7
"""Relative gap in `2**rate` past which a problem goes to the cone program: 3e-7 bit."""


def bound_excess(reach: Any, price: Any) -> Any:
    """`t - 1` for the bound `t` on `2**rate`, from `F` and `|mu|`. Takes floats or arrays.

    It is the positive root of `x^2 - (F^2 + |mu|^2 - 1) x - F^2`, in a form that cannot cancel.
    """
    middle = reach * reach + (price - 1) * (price + 1)
    larger = (abs(middle) + (middle * middle + 4 * reach * reach) ** 0.5) / 2
    return reach * reach / (larger + TINY) + (middle + abs(middle)) / 2


def water_level(size: Array, cap: Array, total: Array, cost: Array | None = None) -> tuple[Array, Array]:
    """The level for which amplitudes `min(cap, size / level)` maximise `sum(size * amplitude)`.

    With `cost`, they maximise `sum(size * amplitude)^2 / (1 + cost * power)` instead.
    Also returns whether the total limit is what set the level.
    """
    order = np.argsort(-size / (cap + TINY), axis=1)
    row = np.arange(len(size))[:, None]
    size, cap = size[row, order], cap[row, order]
    capped = (cap * cap).cumsum(1)
    level = np.zeros(len(size))
    if np.isfinite(total).any():
        spare = total[:, None] - (capped - cap * cap)
        rest = (size * size)[:, ::-1].cumsum(1)[:, ::-1]
        level = np.sqrt(np.divide(rest, spare, out=np.full(rest.shape, np.inf), where=spare > 0).min(1))
        level[capped[:, -1] <= total] = 0
    if cost is None:
        return level, level > 0
    costly = ((size * cap).cumsum(1) * cost[:, None] / (1 + cost[:, None] * capped)).max(1)
    return np.maximum(level, costly), level > costly


def aligned(r: Array, cap: Array, total: Array, cost: Array | None = None) -> Array:
    """The weights within the limits that maximise `|sum(r * w)|` (for `cost`, see `water_level`)."""
    size = np.abs(r)
    level, _ = water_level(size, cap, total, cost)
    return r.conj() / (size + TINY) * amplitudes(size, cap, level)


def amplitudes(size: Array, cap: Array, level: Array) -> Array:
    return cap * (size / (np.maximum(size, cap * level[:, None]) + TINY))


def reach(r: Array, problem: Problem) -> Array:
    """`F`: the largest `|sum(r * w)|` within the limits."""
    size = np.abs(r)
    if not problem.has_per_relay:
        return np.sqrt((size * size).sum(1) * problem.total)
    if np.isinf(problem.total).all():
        return (size * problem.cap).sum(1)
    level, _ = water_level(size, problem.cap, problem.total)
    # Lagrangian form, which stays an upper bound even if the level is off by rounding.
    amplitude = amplitudes(size, problem.cap, level)
    spare = np.where(level > 0, problem.total, 0) - (amplitude * amplitude).sum(1)
    return (size * amplitude).sum(1) + level * spare / 2


def residual(problem: Problem, mu: Array) -> Array:
    """`h - mu @ z` for multipliers of shape (B, K)."""
    return problem.h - (mu[:, :, None] * problem.z).sum(1)


def ratio_bound(problem: Problem, mu: Array) -> Array:
    """A bound on `2**rate`, for multipliers of shape (B, K)."""
    spread = reach(residual(problem, mu), problem)
    if problem.direct is not None:
        return _direct_link_bound(problem, spread, np.abs(mu))
    price = np.sqrt(abs2(mu).sum(1)) if problem.colluding else np.abs(mu).sum(1)
    return 1 + bound_excess(spread, price)


def _direct_link_bound(problem: Problem, spread: Array, price: Array) -> Array:
    """Maximise the bound over the leak that the relays add. It has one peak, so zoom in on that."""
    to_destination, to_each = problem.direct_snr()
    if problem.colluding:
        price, to_each = np.sqrt((price * price).sum(1, keepdims=True)), to_each.sum(1, keepdims=True)
    floor = 1 + to_each.max(1, keepdims=True)
    slack = (to_each.max(1, keepdims=True) - to_each)[:, None]
    ceiling = 1 + problem.weakest_relay_snr()[:, None]

    def top(added: Array) -> Array:
        amplitude = spread[:, None] + (price[:, None] * np.sqrt(added[:, :, None] + slack)).sum(2)
        return np.minimum(ceiling, 1 + to_destination[:, None] + amplitude * amplitude)

    row = np.arange(len(problem))[:, None]
    most = ((np.abs(problem.z) * problem.cap[:, None]).sum(2) ** 2).sum(1, keepdims=True)
    root = np.sqrt(most + floor) * np.concatenate([[0], np.logspace(-30, 0, 121)])
    for _ in range(8):
        peak = (top(root * root) / (floor + root * root))[:, ::-1].argmax(1)[:, None]
        peak = root.shape[1] - 1 - peak
        low, high = root[row, np.maximum(peak - 1, 0)], root[row, np.minimum(peak + 1, root.shape[1] - 1)]
        root = low + (high - low) * np.linspace(0, 1, 33)
    return (top(high * high) / (floor + low * low))[:, 0]


def robust_bound(problem: Problem, errors: Uncertainty, mu: Array, achieved: Array) -> Array:
    """A bound on the guaranteed `2**rate` for `mu` of shape (B, 1), searched upward from `achieved`."""
    r = residual(problem, mu)

    def is_bound(t: Array) -> Array:
        margin = errors.margin(t)
        w = aligned(r, problem.cap, problem.total, margin / (t - 1))
        return abs2((r * w).sum(1)) / (t - 1 + margin * abs2(w).sum(1)) + abs2(mu[:, 0]) / t <= 1

    best = ratio_bound(problem, mu)
    for gap in GAP_GOAL * 4.0 ** np.arange(20):
        t = np.maximum(achieved, 1) * (1 + gap)
        best = np.where(is_bound(t), np.minimum(best, t), best)
        if (best <= t).all():
            break
    return best
