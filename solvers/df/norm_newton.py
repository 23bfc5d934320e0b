"""DF against any number of eavesdroppers, in batch: a primal-dual Newton method on the dual bound.

With `a = h * cap` and `b = z * cap`, the weights are `cap * conj(y)`, and multipliers `mu` (K,) bound the rate by

    2**rate <= max over the leak of (near + min(signal, need)^2) / (far + leak^2),
    signal = F + sum(prices * allowed)                                                  (see `leak`).

`F` is a norm of `r = a - mu @ b`, and `prices` are the terms of a norm of `mu` (see `norms`). Their companions are
`y` and `q`. At the best leak, the bound's gradient in `mu` is a positive multiple of that of `signal`:

    gradient = allowed * unit(mu) - conj(b) @ unit(r).

A step `d` makes `allowed * next(q) - conj(b) @ next(y)` vanish, after adding the curvature that the square root
of the bound has beyond that of `signal`. With `<u, v> = Re(sum(conj(u) v))`, that adds

    gradient <gradient, d> near / (signal (near + signal^2))  +  shift <shift, d> signal / (leak^2 bend),
    shift = unit(mu) leak / allowed + gradient (near / signal^2 - 1) leak / (far + leak^2).

The second term is the best leak moving with `mu`. Where the first hop binds or the leak is held at zero,
`gradient <gradient, d> / signal` stands for both; a null needs neither, which keeps it exact.
Steps backtrack on the smoothed bound. The smoothing follows
the gap between the bound and what `y` achieves. All arrays have the batch on their last axis.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solvers.df.leak import FirstSlot, bend
from solvers.df.norms import Linearised, Norm, linearise, smoothed_norm, squared
from solvers.df.small_systems import products, solve
from solvers.inputs import Array
from solvers.problem import TINY, Problem

_STEPS = 70
_BACKTRACKS = 12
_GAP_GOAL = 2e-8
_SMALL = 1e-60


@dataclass
class _Dual:
    """The problems that are still open."""

    a: Array  # (M, B)
    b: Array  # (K, M, B)
    b_conj: Array
    powered: Array  # (M, B), 1 at relays that may transmit and next to 0 at the others
    terms: Array  # (B,), how many terms the two norms have
    share: Array | None  # (M, B), cap^2 / total; None without a total limit
    mu_size: Array  # (K, B), the order of magnitude that each multiplier can have
    slot: FirstSlot
    per_relay: bool
    colluding: bool
    null: bool

    @classmethod
    def of(cls, problem: Problem, null: bool) -> Self:
        cap = problem.cap.T.copy()
        a, b = np.multiply(problem.h.T, cap, order="C"), np.multiply(problem.z.transpose(1, 2, 0), cap, order="C")
        share = None
        if not problem.has_per_relay:
            share = np.ones((1, len(problem)))
        elif ((cap * cap).sum(0) > problem.total).any():
            share = np.maximum(cap * cap / (problem.total + TINY), 1e-100)
        mu_size = np.sqrt(squared(a).sum(0) / (squared(b).sum(1) + 1e-30 * squared(a).sum(0) + TINY))
        powered = np.where(cap > 0, 1, 1e-30)
        terms, slot = powered.sum(0) + len(b), FirstSlot.of(problem)
        return cls(a, b, b.conj(), powered, terms, share, mu_size, slot, problem.has_per_relay, problem.colluding, null)

    def take(self, rows: Array) -> Self:
        arrays = {name: x.take(rows, -1) for name, x in vars(self).items() if isinstance(x, np.ndarray)}
        return type(self)(**{**vars(self), **arrays, "slot": self.slot.take(rows)})

    def combined(self, mu: Array) -> Array:
        """`mu @ b`"""
        return np.einsum("kb,kmb->mb", mu, self.b)

    def heard(self, y: Array) -> Array:
        """`conj(b) @ y`, the conjugate of what each eavesdropper receives."""
        return np.einsum("kmb,mb->kb", self.b_conj, y)


@dataclass
class _Point:
    """The smoothed bound at one `mu`."""

    spread: Norm  # F
    prices: Norm
    leak: Array
    held: Array  # whether the leak is set by the first hop or the null, and not by the second hop's peak
    allowed: Array
    signal: Array
    bound: Array
    merit: Array  # the bound, continued to rise where even no leak leaves `signal` above `need`


def _point(dual: _Dual, r: Array, mu: Array, r_smoothing: Array, mu_smoothing: Array) -> _Point:
    spread = smoothed_norm(r, r_smoothing, dual.per_relay, dual.share)
    prices = smoothed_norm(mu, mu_smoothing, not dual.colluding, np.ones((1, 1)) if dual.colluding else None)
    reach = spread.terms.sum(0)
    if dual.null:
        leak = np.full(len(reach), 1e-40)
        return _Point(spread, prices, leak, leak > 0, leak[None], reach, reach, reach)
    leak, held = dual.slot.best_leak(reach, prices.terms)
    allowed = dual.slot.allowed(leak)
    signal = reach + (prices.terms * allowed).sum(0)
    bound = dual.slot.ratio(signal, leak * leak)
    merit = bound * np.maximum(signal / (dual.slot.need + 1e-100), 1)
    return _Point(spread, prices, leak, held, allowed, signal, bound, merit)


def _step(dual: _Dual, at: _Point, y: Linearised, q: Linearised) -> Array:
    """The Newton step `d`, from `direct @ d - mirror @ conj(d) + sum(left * <right, d>) = -gradient`."""
    size = len(dual.b)
    diagonal = np.arange(size)
    gradient = at.allowed * q.unit - dual.heard(y.unit)
    direct = products(dual.b_conj, dual.b * y.direct)
    direct[diagonal, diagonal] += at.allowed * q.direct
    mirror = np.zeros_like(direct) if y.mirror is None else products(dual.b_conj, dual.b_conj * y.mirror)
    if q.mirror is not None:
        mirror[diagonal, diagonal] += at.allowed * q.mirror

    near, far, leak, signal = dual.slot.near, dual.slot.far, at.leak, at.signal
    along = 0 if dual.null else np.where(at.held, 1, near / (near + signal * signal)) / signal
    shift = q.unit * (leak / at.allowed) + gradient * ((near / (signal * signal) - 1) * leak / (far + leak * leak))
    concavity = leak * leak * bend(at.spread.terms.sum(0), at.prices.terms, at.allowed)
    pairs = [(gradient * along, gradient), (shift * np.where(at.held, 0, signal / concavity), shift)]
    if y.spill is not None and y.gather is not None:
        pairs.append((-dual.heard(y.spill), dual.heard(y.gather)))
    if q.spill is not None and q.gather is not None:
        pairs.append((-at.allowed * q.spill, q.gather))

    # The same system in real numbers: real parts first, then imaginary ones.
    sides = np.array(pairs)
    sides = np.concatenate([sides.real, sides.imag], axis=2)
    matrix = np.einsum("pib,pjb->ijb", sides[:, 0], sides[:, 1])
    minus, plus = direct - mirror, direct + mirror
    matrix[:size, :size] += minus.real
    matrix[size:, :size] += minus.imag
    matrix[:size, size:] -= plus.imag
    matrix[size:, size:] += plus.real
    step = solve(matrix, -np.concatenate([gradient.real, gradient.imag]))
    return step[:size] + 1j * step[size:]


def _backtrack(
    dual: _Dual, at: _Point, step: Array, dr: Array, r_smoothing: Array, mu_smoothing: Array, unfinished: Array
) -> Array:
    """The fraction of `step` that lowers the smoothed bound; zero if none does."""
    r, mu = at.spread.r, at.prices.r
    fraction = np.ones(mu.shape[1])
    highest = at.merit * (1 + 1e-13)
    trial = _point(dual, r + dr, mu + step, r_smoothing, mu_smoothing)
    rows = np.flatnonzero(unfinished & ~(trial.merit <= highest))
    for count in range(_BACKTRACKS):
        if not len(rows):
            break
        fraction[rows] *= 0.5 if count < 3 else 0.15
        trial_r, trial_mu = r[:, rows] + fraction[rows] * dr[:, rows], mu[:, rows] + fraction[rows] * step[:, rows]
        trial = _point(dual.take(rows), trial_r, trial_mu, r_smoothing[:, rows], mu_smoothing[:, rows])
        rows = rows[~(trial.merit <= highest[rows])]
    fraction[rows] = 0
    return fraction


def _rated(dual: _Dual, y: Array) -> tuple[Array, Array]:
    """The factor that fits `y` to the limits and the first hop, and what it then achieves."""
    power = squared(y)
    load = power.max(0) if dual.share is None else np.maximum(power.max(0), (dual.share * power).sum(0))
    signal = np.sqrt(squared((dual.a.conj() * y).sum(0)))
    factor = 1 / np.sqrt(load + TINY)
    if dual.null:
        return factor, factor * signal
    factor = np.minimum(factor, dual.slot.need / (signal + TINY))
    leaks = squared(dual.heard(y)) * (factor * factor)
    if dual.slot.slack is not None:
        leaks -= dual.slot.slack
    return factor, dual.slot.ratio(factor * signal, leaks.sum(0) if dual.colluding else leaks.max(0))


def _start(dual: _Dual) -> Array:
    """Regularised least squares, which is nearly right for a total limit at a high rate."""
    size = len(dual.b)
    relays = dual.powered.sum(0)
    ridge = 1 / relays if dual.share is None else np.maximum((dual.share * dual.powered).sum(0), 1) / relays
    gram = products(dual.b_conj, dual.b)
    gram[np.arange(size), np.arange(size)] += 0 if dual.null else ridge * dual.slot.far
    return solve(gram, dual.heard(dual.a))


def _next_smoothing(dual: _Dual, at: _Point, smoothing: Array, achieved: Array, full_step: Array) -> Array:
    """A part of the gap for each term, in units of `signal`. It falls fast after a full step, and may else rise."""
    # d log(bound) / d log(signal) = 2 signal^2 / (near + signal^2) at the second hop's peak.
    sensitivity = np.where(at.held, 1, 2 * at.signal**2 / (dual.slot.near + at.signal**2))
    gap = at.signal * np.minimum((1 - achieved / at.merit) / sensitivity, 1)
    wanted = gap / dual.terms * np.where(full_step, 0.03, 0.5)
    return np.minimum(np.maximum(wanted, smoothing / 200), smoothing * np.where(full_step, 1, 3))


def many_listeners(problem: Problem, null: bool = False) -> tuple[Array, Array]:
    """Feasible weights (B, M) and multipliers (B, K). With `null`, the weights with `zw = 0` that maximise `|hw|`.

    The caller checks the gap: a problem that does not converge comes back with the best that was found.
    """
    dual = _Dual.of(problem, null)
    mu = _start(dual)
    r = dual.a - dual.combined(mu)
    best_y, best_mu = np.zeros_like(r), np.zeros_like(mu)
    live, nothing = np.arange(len(problem)), np.zeros(len(problem))
    achieved = nothing if null else np.maximum(dual.slot.ratio(nothing, nothing), 1)
    bound = np.full(len(problem), np.inf)

    at = _point(dual, r, mu, 1e-6 * np.abs(dual.a).max(0) * dual.powered + _SMALL, 1e-6 * dual.mu_size + _SMALL)
    smoothing, allowed, signal = 0.3 * at.signal / dual.terms, at.allowed, at.signal
    for count in range(_STEPS):
        # Each term adds about `smoothing` to the signal; but no multiplier is blurred beyond its own size.
        r_smoothing = smoothing * dual.powered + _SMALL
        mu_smoothing = smoothing * np.minimum(1 / allowed, dual.mu_size / signal) + _SMALL
        at = _point(dual, r, mu, r_smoothing, mu_smoothing)
        if count == 0:
            y, q = r / at.spread.scale, mu / at.prices.scale
        y_model, q_model = linearise(at.spread, y), linearise(at.prices, q)
        step = _step(dual, at, y_model, q_model)
        dr = -dual.combined(step)
        y, q = y_model.next(dr), q_model.next(step)

        factor, ratio = _rated(dual, y)
        gained, lowered = ratio > achieved, at.bound < bound
        best_y[:, live[gained]] = y[:, gained] * factor[gained]
        best_mu[:, live[lowered]] = mu[:, lowered]
        achieved, bound = np.fmax(achieved, ratio), np.fmin(bound, at.bound)
        # A small rate must be right in proportion, too.
        size = achieved if null else np.minimum(achieved, achieved - 1 + 1e-3)
        unfinished = (bound - achieved > _GAP_GOAL * size) & np.isfinite(ratio)
        if not unfinished.any():
            break

        fraction = _backtrack(dual, at, step, dr, r_smoothing, mu_smoothing, unfinished)
        mu, r = mu + fraction * step, r + fraction * dr
        smoothing, allowed, signal = (
            _next_smoothing(dual, at, smoothing, achieved, fraction == 1),
            at.allowed,
            at.signal,
        )
        if not unfinished.all():
            keep = np.flatnonzero(unfinished)
            dual = dual.take(keep)
            live, mu, r, y, q, achieved, bound, smoothing, allowed, signal = (
                x.take(keep, -1) for x in (live, mu, r, y, q, achieved, bound, smoothing, allowed, signal)
            )
    return best_y.T.conj() * problem.cap, best_mu.T.copy()
