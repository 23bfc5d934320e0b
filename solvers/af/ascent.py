"""Local ascent of the AF rate, from several starts of several problems at once."""

import numpy as np

from solvers.af.newton import Climbers, advance
from solvers.af.terms import Terms
from solvers.inputs import Array
from solvers.problem import Progress, abs2, row_powers

_STEPS = 100
_ROUNDING = 1e-14
_CLOSE_ANGLE, _CLOSE_NATS = 0.04, 0.3
_HARDENED, _WELL_HARDENED = 4, 20


def ascend(
    terms: Terms,
    starts: Array,
    progress: Progress,
    prices: Array | float = 0.0,
    tolerance: float = 1e-7,
    patient: bool = False,
    steps: int = _STEPS,
    firmness: Array | float = 1.0,
) -> tuple[Array, Array]:
    """The best `terms.value`, (B, S), and its feasible point, (B, S, M), on the way from each start.

    Args:
        starts: (B, S, M), within the limits. An ascent stops early once another of its problem is out of reach.
            In a crowd it also stops close to the best point of its problem, and then gets that point.
        prices: (B * S, M + 1), a guess at the limits' multipliers at high SNR.
        tolerance: in nats, and relative at low SNR.
        patient: in a crowd, wait longer before giving an ascent up, so that its value shows where it was heading.
        steps: the most that an ascent takes.
        firmness: (S,), how many times stiffer than usual each merit starts. A soft one smooths narrow peaks away.
    """
    count, number, relays = starts.shape
    snr = terms.snrs(starts, abs2(starts))
    top = terms.floor[:, None] + snr
    values, best = np.log(top[:, :, 0] / top[:, :, 1:].max(2)).ravel(), starts.reshape(-1, relays).copy()
    unit = (snr[:, :, 0] / top[:, :, 0]).ravel() + 1e-30
    silence = terms.silence().repeat(number)
    if number > 1:
        terms = terms.take(np.arange(count).repeat(number))
    state = Climbers.at(terms, best.copy(), unit[:, None], prices, (np.ones((count, number)) * firmness).reshape(-1, 1))
    running = np.arange(len(best))
    follows = running.copy()
    for step in range(steps):
        progress(step / (step + 10))
        stride = advance(terms, state, step)
        better = stride.rate > values[running]
        improved = running[better]
        values[improved], best[improved] = stride.rate[better], stride.point[better]

        unit = state.unit[:, 0]
        going = stride.doubt > tolerance * unit + _ROUNDING
        # Sliding into silence would take every step that is left.
        going &= (stride.loudness > 1e-3 * unit) | (stride.rate > silence[running])
        if number > 1 and step > 1:
            leader = values.reshape(count, number).max(1)[running // number]
            going &= (stride.hope + 30 * stride.doubt > leader) | (state.damping[:, 0] > 1e-3)
            if terms.crowded:
                leaders = values.reshape(count, number).argmax(1)[running // number] + running // number * number
                close = _close(stride.point, best[leaders]) & (stride.rate > leader - _CLOSE_NATS * unit)
                close &= values[running] < leader
                follows[running[close]] = leaders[close]
                # Once a crowd's merit has hardened, its hope is seldom too low.
                soft = state.stiffness[:, 0] < state.softest[:, 0] * (_WELL_HARDENED if patient else _HARDENED)
                going &= ~close & (soft | (stride.hope + stride.doubt > leader))
        if not going.any():
            break
        if not going.all():
            terms, state, running = terms.take(going), state.take(going), running[going]
    while (follows[follows] != follows).any():
        follows = follows[follows]
    return values[follows].reshape(count, number), best[follows].reshape(starts.shape)


def _close(x: Array, y: Array) -> Array:
    """Whether the rows of `x` and `y` nearly point the same way, but for a common phase."""
    return abs2(np.vecdot(x, y)) > (1 - _CLOSE_ANGLE**2) * row_powers(x) * row_powers(y)
