"""One Newton step on the augmented Lagrangian of the AF rate, for many points at once.

Let `L[k] = log(floor[k] + snr[k])`, and let `c = (limits @ |x|^2 - 1) / 2` say how far `x` is over each
limit. The rate `L[0] - max(L[1:])` has kinks and constraints, so a step raises the smooth merit

    L[0] - log(blame @ exp(sharp L[1:])) / sharp - sum((max(prices + rho c, 0)^2 - prices^2) / (2 rho))

instead. `prices` and `blame` estimate the multipliers of the limits and of the eavesdroppers; where they
are right, the merit peaks where the rate does. With `p = max(prices + rho c, 0)`, with `b` the shares of the
terms under the logarithm, and with `s = (-1, b)`, the negated merit has

    gradient = s @ L' + p @ c',
    Hessian  = s @ L'' + p @ c'' + sum(rho c' c'^T where p > 0) + sharp * (the covariance of L'[1:] under b),

where `L' = snr' / top` and `L'' = snr'' / top - L' L'^T`, with `top = floor + snr`. Steps are straight
lines in `x` and may cross a limit, because bending them along it would spoil a deep null.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from solvers.af.terms import Expansion, Terms, diagonal_of, phase_of
from solvers.inputs import Array
from solvers.problem import TINY, abs2

_SOFTEST, _STIFFEST = 5.0, 1e8
_LEAST_DAMPING = 1e-3
_LENGTHS = np.array([1, 1, 1, 2.5, 0.5, 0.2, 0.05, 0.005, 0])[:, None]
"""The line search. Its first two points are the full step, brought into the limits in two ways."""


@dataclass
class Climbers:
    """The state of B ascents."""

    x: Array  # (B, M)
    prices: Array  # (B, M + 1)
    blame: Array  # (B, K), summing to 1
    stiffness: Array  # (B, 1), which sets rho and sharp, and grows as the steps shrink
    softest: Array  # (B, 1), the stiffness at the start, below which it never falls
    damping: Array  # (B, 1)
    unit: Array  # (B, 1), the rate's natural scale: 1 at high SNR, and the SNR itself at low
    pull: Array  # (B, M + 1), each price's natural scale

    @classmethod
    def at(cls, terms: Terms, x: Array, unit: Array, prices: Array | float, firmness: Array | float) -> Self:
        count, listeners = len(x), terms.floor.shape[1] - 1
        strength = np.abs(terms.signal[:, 0])
        pull = np.ones((count, terms.relays + 1))
        pull[:, :-1] = strength / (strength.sum(1, keepdims=True) + TINY) + 0.3 / terms.relays
        blame = np.full((count, listeners), 1 / listeners)
        damping = np.full((count, 1), 0.01 if listeners > 1 else 0.0)
        softest = np.full((count, 1), _SOFTEST) * firmness
        return cls(x, prices * unit * np.ones(pull.shape), blame, softest, softest, damping, unit, pull * unit)

    def take(self, rows: Array) -> Self:
        return type(self)(*(part[rows] for part in vars(self).values()))


class Stride(NamedTuple):
    """What a step found. Rates are in nats."""

    point: Array  # (B, M), within the limits
    rate: Array  # (B,), at that point
    hope: Array  # (B,), an estimate of the rate at which the ascent will end
    doubt: Array  # (B,), an estimate of how far off both may be
    loudness: Array  # (B,), the destination's relayed SNR over its `top`


class _Model(NamedTuple):
    """The merit around a point."""

    downhill: Array  # (B, 2M), minus the gradient above
    hessian: Array  # (B, 2M, 2M)
    multipliers: Array  # (B, M + 1) or (B, M + 1 + K): p, then b if there are several eavesdroppers
    response: Array  # (B, multipliers, 2M), their derivatives


def advance(terms: Terms, state: Climbers, age: int) -> Stride:
    """Move `state` on by one step, after `age` earlier ones."""
    r, phase = np.abs(state.x), phase_of(state.x)
    local = terms.expand(r, phase)
    top = terms.floor + local.snr
    rho = state.stiffness * state.pull
    sharp = None
    if state.blame.shape[1] > 1:
        # Inside deep nulls the eavesdroppers' L differ very little, and the soft maximum must tell them apart.
        leak = local.snr[:, 1:].max(1, keepdims=True) / top[:, 1:].max(1, keepdims=True)
        sharp = (state.stiffness**0.7 if terms.crowded else np.sqrt(state.stiffness)) / (leak + 1e-3 * state.unit)
    model = _model(terms, state, local, top, r, rho, sharp)

    # A step of length 1 in this metric changes x, or the destination's noise, by about its own size.
    power = r * r
    metric = terms.noise[:, 0] + 1 / np.vecdot(r, r)[:, None]
    metric = (metric / np.vecdot(metric, power)[:, None]).repeat(2, 1)
    step = _damped_step(model, metric * state.unit, local, top, state.damping)
    promise = np.vecdot(step, model.downhill)
    reach = np.sqrt(np.vecdot(step * step, metric)[:, None])

    trials = state.x[:, None] + _LENGTHS * (step.view(complex) * phase / np.maximum(reach, 1))[:, None]
    predicted = model.multipliers + np.vecdot(model.response, step[:, None])
    # Scaling the whole keeps a null. Setting each relay on its own limit first loses less near the optimum.
    size = np.abs(trials[:, 1])
    trials[:, 1] /= np.where(predicted[:, : terms.relays] > 0, size, np.maximum(size, 1))
    trials[:, :2] /= np.maximum(terms.load(trials[:, :2]), 1)
    rate, merit = _rate_and_merit(terms, state, trials, rho, sharp)
    choice = merit.argmax(1)
    each = np.arange(len(r))
    chosen, feasible = (each, choice), (each, np.fmax(rate[:, :2], -np.inf).argmax(1))
    state.x, hope = trials[chosen], merit[chosen]

    length = _LENGTHS[choice]
    trusted = ((length >= 0.5) & (reach <= 1)) | (promise[:, None] < 1e-9 * state.unit)
    # In a crowd, one that has long been quiet would have too little blame left to stop a step that wakes it.
    _renew_multipliers(state, predicted, trusted, 0.1 / state.stiffness if terms.crowded else 1e-12)
    earned = state.softest / (reach + state.softest / _STIFFEST)
    stiffer = np.minimum(5 * state.stiffness, np.maximum(state.stiffness, earned))
    # A soft merit allows long steps, but its multipliers can go round in circles, so it hardens with age.
    softer = np.maximum(0.3 * state.stiffness, state.softest * 1.12**age)
    state.stiffness = np.where(trusted, stiffer, softer)
    state.damping = np.where(trusted | (length > 0.1), 0.2 * state.damping, 4 * state.damping + _LEAST_DAMPING)
    doubt = np.maximum(0.01 * promise, np.abs(hope - rate[feasible]))
    return Stride(trials[feasible], rate[feasible], hope, doubt, local.snr[:, 0] / top[:, 0])


def _as_reals(rows: Array) -> Array:
    """Each complex entry as two real ones. numpy hands on the memory order of its inputs, which may be any."""
    return np.ascontiguousarray(rows).view(float)


def _model(
    terms: Terms, state: Climbers, local: Expansion, top: Array, r: Array, rho: Array, sharp: Array | None
) -> _Model:
    slopes = local.slopes / top[:, :, None]  # L'
    normals = terms.limits * r[:, None]  # c'
    pressed = state.prices + rho * (np.vecdot(normals, r[:, None]) - 1) / 2
    multipliers = prices = np.maximum(pressed, 0)
    # A point that was just scaled onto a limit must feel that limit, whichever way it was rounded.
    rows, weights = [local.rows, slopes, normals], [rho * (pressed > -1e-9 * rho)]
    signs = np.array([[-1.0, 1.0]]).repeat(len(r), 0)
    if sharp is not None:
        blame = state.blame * (top[:, 1:] / top[:, 1:].max(1, keepdims=True)) ** sharp
        blame /= blame.sum(1, keepdims=True)
        signs, multipliers = np.hstack([signs[:, :1], blame]), np.hstack([prices, blame])
        rows.append(slopes[:, 1:] - blame[:, None] @ slopes[:, 1:])
        weights.append(sharp * blame)
    per_snr = signs / top
    stacked = _as_reals(np.concatenate(rows, 1))
    weighted = stacked * np.concatenate([per_snr[:, local.owners], -signs, *weights], 1)[:, :, None]
    hessian = weighted.mT @ stacked
    diagonal_of(hessian)[...] += (per_snr[:, None] @ local.diagonal + prices[:, None] @ terms.limits)[:, 0].repeat(2, 1)
    gradient = signs[:, None] @ slopes + prices[:, None] @ normals
    return _Model(-_as_reals(gradient[:, 0]), hessian, multipliers, weighted[:, -multipliers.shape[1] :])


def _damped_step(model: _Model, metric: Array, local: Expansion, top: Array, damping: Array) -> Array:
    """Solve `(Hessian + damping * brake) step = downhill`, raising `damping` in place until that is definite."""
    # numpy's Cholesky fails a whole batch for one matrix, and does not say which.
    from scipy.linalg.lapack import dposv

    damped, brake = model.hessian, None
    diagonal_of(damped)[...] += 1e-9 * metric
    if damping.any():
        brake = _brake(metric, local, top)
        damped += damping[:, :, None] * brake
    step = np.zeros(model.downhill.shape)
    for row in range(len(step)):
        _, found, failed = dposv(damped[row].T, model.downhill[row], 1)
        while failed and damping[row, 0] < 1e30:
            brake = _brake(metric, local, top) if brake is None else brake
            more = 3 * damping[row, 0] + _LEAST_DAMPING
            damping[row, 0] += more
            damped[row] += more * brake[row]
            _, found, failed = dposv(damped[row].T, model.downhill[row], 1)
        if not failed:
            step[row] = found
    return step


def _brake(metric: Array, local: Expansion, top: Array) -> Array:
    """The metric, and two things more.

    Some curvature of every null keeps a step from waking an eavesdropper that has no blame yet. The curvature
    of jamming is what makes the Hessian indefinite, and cancelling it relay by relay spares the other relays.
    """
    nulls = _as_reals(local.rows[:, 1:])
    brake = nulls.mT @ (nulls * (0.05 / top[:, 1:].max(1))[:, None, None])
    jamming = (np.abs(local.diagonal[:, 1:]) / top[:, 1:, None]).max(1)
    diagonal_of(brake)[...] += metric + 0.3 * jamming.repeat(2, 1)
    return brake


def _rate_and_merit(
    terms: Terms, state: Climbers, trials: Array, rho: Array, sharp: Array | None
) -> tuple[Array, Array]:
    power = abs2(trials)
    top = terms.floor[:, None] + terms.snrs(trials, power)
    prices, half = state.prices[:, None], rho[:, None] / 2
    pressed = np.maximum(prices + half * (power @ terms.limits.mT - 1), 0)
    penalty = np.vecdot(pressed * pressed - prices * prices, 0.25 / half)
    worst = top[:, :, 1]
    if sharp is not None:
        worst = top[:, :, 1:].max(2)
        shares = (top[:, :, 1:] / worst[:, :, None]) ** sharp[:, None]
        penalty += np.log(np.vecdot(shares, state.blame[:, None])) / sharp
    rate = np.log(top[:, :, 0] / worst)
    return rate, np.fmax(rate - penalty, -np.inf)


def _renew_multipliers(state: Climbers, predicted: Array, trusted: Array, least_blame: Array | float) -> None:
    """Where the step was `trusted`, the multipliers become what the model predicts at its end."""
    limits = state.prices.shape[1]
    state.prices = np.where(trusted, np.maximum(predicted[:, :limits], 0), state.prices)
    if predicted.shape[1] > limits:
        # Blame fades slowly, because an eavesdropper with none would lose its null in the next step.
        blame = np.maximum(predicted[:, limits:], 0.4 * state.blame + least_blame)
        state.blame = np.where(trusted, blame / blame.sum(1, keepdims=True), state.blame)
