"""DF with channel errors, or with both kinds of limit binding: Newton's method on a smooth dual.

At a trial `t = 2**rate`, with `cost = margin(t) / (t - 1)` and `r = h - mu * z`, let

    Q(mu) = max over the limits of |rw|^2 / (1 + cost * norm(w)^2).

No weights reach `t` if `Q(mu) / (t - 1) + |mu|^2 / t <= 1`. The maximiser is `conj(r) / level`,
clipped to the per-relay limits. Each step tries a `t` just above the best rate so far, so either
the weights improve or the inequality proves them optimal.
"""

import numpy as np

from solvers.df.closed_form import total_limit
from solvers.df.duality import GAP_GOAL, amplitudes, water_level
from solvers.inputs import Array
from solvers.problem import TINY, Problem, abs2
from solvers.uncertainty import Uncertainty

_STEPS = 60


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
        cost, share = errors.margin(t) / excess, excess / t
        r = h - mu[:, None] * z
        size = np.abs(r)
        level, pooled = water_level(size, cap, total, cost)
        amplitude = amplitudes(size, cap, level)
        gain = amplitude / (size + TINY)
        w = r.conj() * gain
        leaks, powers = z * w, amplitude * amplitude
        zw, power, rw = leaks.sum(1), powers.sum(1), (size * amplitude).sum(1)
        load = 1 + cost * power
        pull = rw / load
        value = rw * pull + share * abs2(mu)
        ratio = errors.ratio(abs2(rw + mu * zw), abs2(zw), power)
        gained, done = ratio > achieved, value <= excess
        weights[live[gained]] = w[gained]
        achieved = np.maximum(achieved, ratio)
        better = value <= base_value * (1 + 1e-13)
        multiplier[live] = np.where(better | done, mu, base)
        bound[live[done]] = t[done]
        if done.all():
            break

        # The Hessian maps d to curve * d - twist * conj(d). A clipped relay can only turn.
        clipped = size > cap * level[:, None]
        bend = np.where(clipped, gain / 2, 1 / (level[:, None] + 1e-100))
        turning = np.where(clipped, leaks, 0)
        zw_clipped, power_clipped = turning.sum(1), (powers * clipped).sum(1)
        curve = pull * (strength * bend).sum(1) + share
        twist = pull * (turning * turning / (2 * size * amplitude + TINY)).sum(1)
        outer = np.where(pooled, zw / np.sqrt(load), zw_clipped / np.sqrt(1 + cost * power_clipped))
        inner = (zw - zw_clipped) * np.sqrt(pooled * pull / (level * np.abs(power - power_clipped) + 1e-100))
        curve = (curve + (abs2(outer) - abs2(inner)) / 2) * (1 + 1e-12)
        twist = (twist - (outer * outer - inner * inner) / 2).conj() / curve
        gradient = (share * mu - pull * zw.conj()) / curve
        newton = mu - (gradient + twist * gradient.conj()) / (1 - abs2(twist))

        # A new t changes the objective, so the next value has nothing to be compared with.
        moved = achieved > t * (1 + 1e-3 * share)
        accept = (better | moved) & np.isfinite(newton)
        base = np.where(accept, mu, base)
        base_value = np.where(moved, np.inf, np.where(accept, value + 2 * np.maximum(achieved - t, 0), base_value))
        mu = np.where(accept, newton, base + 0.35 * (mu - base))
        if done.any():
            keep = ~done
            live, h, z, cap, total, strength = (x[keep] for x in (live, h, z, cap, total, strength))
            mu, base, base_value, achieved = mu[keep], base[keep], base_value[keep], achieved[keep]
            errors = errors.take(keep)
    return weights, multiplier, bound
