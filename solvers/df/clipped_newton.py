"""DF with channel errors, or with both kinds of limit binding: Newton's method on a smooth dual.

At a trial `t = 2**rate`, with `cost = margin(t) / (t - 1)` and `r = h - mu * z`, let

    Q(mu) = max over the limits of |rw|^2 / (1 + cost * norm(w)^2).

No weights reach `t` if `value = Q(mu) + stiffness * |mu|^2 <= t - 1`, where `stiffness = (t - 1) / t`. The maximiser
is `conj(r) / level`, clipped to the per-relay limits. Each step tries a `t` just above the best rate so far, so
either the weights improve or the inequality proves them optimal.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.df.closed_form import total_limit
from solvers.df.duality import GAP_GOAL, amplitudes, water_level
from solvers.inputs import Array
from solvers.problem import TINY, Problem, abs2
from solvers.uncertainty import Uncertainty

_STEPS = 60


class _Maximiser(NamedTuple):
    """The weights that attain `Q`. Arrays are (B, M) down to `leaks`, and then (B,)."""

    w: Array
    size: Array  # |r|
    amplitude: Array  # |w|
    leaks: Array  # z * w
    level: Array
    pooled: Array  # whether the total limit, and not the cost, sets the level
    zw: Array
    rw: Array
    power: Array  # norm(w)^2
    load: Array  # 1 + cost * power, so that Q = rw^2 / load


def _maximiser(r: Array, z: Array, cap: Array, total: Array, cost: Array) -> _Maximiser:
    size = np.abs(r)
    level, pooled = water_level(size, cap, total, cost)
    amplitude = amplitudes(size, cap, level)
    w = r.conj() * (amplitude / (size + TINY))
    leaks, rw, power = z * w, np.vecdot(size, amplitude), np.vecdot(amplitude, amplitude)
    return _Maximiser(w, size, amplitude, leaks, level, pooled, leaks.sum(1), rw, power, 1 + cost * power)


def _newton_step(mu: Array, at: _Maximiser, strength: Array, cap: Array, cost: Array, stiffness: Array) -> Array:
    """The step `-H^-1 gradient` on half of `value`, where `H d = direct * d - mirror * conj(d)`.

    With `price = rw / load` and `strength = |z|^2`, and since a clipped relay can only turn its phase:

        gradient = stiffness * mu - price * conj(zw),
        direct = stiffness + price * sum(strength * give) + (|outer|^2 - |inner|^2) / 2,
        conj(mirror) = price * sum((z w)^2 / (2 |r| |w|) over the clipped) - (outer^2 - inner^2) / 2,
        give = |w| / (2 |r|) if clipped, else 1 / level.

    `outer` is the price moving with `mu`, and `inner` the level. If the total limit sets the level,

        outer = zw / sqrt(load),    inner = zw_free * sqrt(price / (level * power_free)),

    where "free" sums over the relays that are not clipped. Otherwise

        outer = zw_clipped / sqrt(1 + cost * power_clipped),    inner = 0.
    """
    price = at.rw / at.load
    clipped = at.size > cap * at.level[:, None]
    give = np.where(clipped, at.amplitude / (2 * at.size + TINY), 1 / (at.level[:, None] + 1e-100))
    clipped_leaks = np.where(clipped, at.leaks, 0)
    zw_clipped, power_clipped = clipped_leaks.sum(1), np.vecdot(at.amplitude * clipped, at.amplitude)
    outer = zw_clipped / np.sqrt(1 + cost * power_clipped)
    inner: Any = 0.0
    if at.pooled.any():
        zw_free, power_free = at.zw - zw_clipped, np.abs(at.power - power_clipped)
        outer = np.where(at.pooled, at.zw / np.sqrt(at.load), outer)
        inner = zw_free * np.sqrt(at.pooled * price / (at.level * power_free + 1e-100))

    gradient = stiffness * mu - price * at.zw.conj()
    direct = stiffness + price * np.vecdot(strength, give) + (abs2(outer) - abs(inner) ** 2) / 2
    turning = (clipped_leaks * clipped_leaks / (2 * at.size * at.amplitude + TINY)).sum(1)
    mirror = (price * turning - (outer * outer - inner * inner) / 2).conj()
    # Dividing first avoids overflow, and the margin keeps H invertible.
    direct *= 1 + 1e-12
    gradient, mirror = gradient / direct, mirror / direct
    return -(gradient + mirror * gradient.conj()) / (1 - abs2(mirror))


def clipped_limits(problem: Problem, errors: Uncertainty) -> tuple[Array, Array, Array]:
    """Weights (B, M), multiplier (B,), and a bound on `2**rate` that is inf where none was proven."""
    h, z, cap, total = problem.h, problem.z[:, 0], problem.cap, problem.total
    count = len(problem)
    _, mu = total_limit(h, z, problem.budget())
    weights, multiplier, bound = np.zeros_like(h), mu.copy(), np.full(count, np.inf)
    live = np.arange(count)
    achieved, base_value, base = np.ones(count), np.full(count, np.inf), mu
    strength = abs2(z)
    for _ in range(_STEPS):
        excess = (achieved - 1) * (1 + GAP_GOAL) + GAP_GOAL
        t = 1 + excess
        cost, stiffness = errors.margin(t) / excess, excess / t
        at = _maximiser(h - mu[:, None] * z, z, cap, total, cost)
        value = at.rw * (at.rw / at.load) + stiffness * abs2(mu)
        ratio = errors.ratio(abs2(at.rw + mu * at.zw), abs2(at.zw), at.power)
        gained, done = ratio > achieved, value <= excess
        weights[live[gained]] = at.w[gained]
        achieved = np.maximum(achieved, ratio)
        better = value <= base_value * (1 + 1e-13)
        multiplier[live] = np.where(better | done, mu, base)
        bound[live[done]] = t[done]
        if done.all():
            break

        newton = mu + _newton_step(mu, at, strength, cap, cost, stiffness)
        # A new t changes the objective, so the next value has nothing to be compared with.
        moved = achieved > t * (1 + 1e-3 * stiffness)
        accept = (better | moved) & np.isfinite(newton)
        base = np.where(accept, mu, base)
        base_value = np.where(accept, value + 2 * np.maximum(achieved - t, 0), base_value)
        base_value[moved] = np.inf
        mu = np.where(accept, newton, base + 0.35 * (mu - base))
        if done.any():
            keep = ~done
            live, h, z, cap, total, strength = (x[keep] for x in (live, h, z, cap, total, strength))
            mu, base, base_value, achieved = mu[keep], base[keep], base_value[keep], achieved[keep]
            errors = errors.take(keep)
    return weights, multiplier, bound
