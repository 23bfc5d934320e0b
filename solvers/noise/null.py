"""The instant design: a beam at the destination, and noise that it does not hear.

The beam takes a share `1 / (1 + r)` of the power and the noise takes the rest. With `A` and `c` the SNRs that the
full beam would give the destination and a listener, and `m` 1 plus the noise that this listener would hear at full
power, the ratio of their levels is

    t(r) = (D + A / (1 + r)) / (E + c / (1 + m r)),

where `D` and `E` are 1 plus the direct SNRs. Each listener's `t` has one peak, so the best `r` is the peak of one
listener or a crossing of two. Both are roots of quadratics.
"""

import numpy as np

from solvers.df.duality import aligned
from solvers.inputs import Array
from solvers.problem import TINY, Design, Problem, Progress, abs2, row_powers

_ALL_NOISE = 1e30
_MAX_EXCHANGES = 50


def null_noise(problem: Problem, progress: Progress) -> Design:
    """The best split between the matched beam and even noise in the null space of `h`."""
    beam, noise = beam_and_noise(problem)
    to_destination, to_each = problem.direct_snr()
    signal = abs2(np.einsum("bm,bm->b", problem.h, beam))
    leak = abs2(np.einsum("bkm,bm->bk", problem.z, beam))
    cover = 1 + row_powers(problem.z @ noise)
    odds = best_odds(1 + to_destination, signal, np.array([1 + to_each, leak, cover]))
    if problem.direct is not None:
        # More signal than the weakest relay can decode only leaks.
        useful = np.maximum(problem.weakest_relay_snr() - to_destination, 0)
        odds = np.clip(signal / (useful + TINY) - 1, odds, _ALL_NOISE)
    noise *= np.sqrt(odds / (1 + odds))[:, None, None]
    return Design(beam / np.sqrt(1 + odds)[:, None], noise=noise)


def beam_and_noise(problem: Problem) -> tuple[Array, Array]:
    """The matched beam and the noise, each at full power. The noise is even in proportion to the relays' limits.

    A Householder reflection takes the strongest relay's axis to `conj(h)`; its other columns span the null space.
    """
    count, relays = problem.h.shape
    gains = (problem.h * problem.cap).conj()
    power = abs2(gains)
    every, pivot = np.arange(count), power.argmax(1)
    norm = np.sqrt(power.sum(1))[:, None] + 1e-150
    normal = gains / norm
    largest = np.abs(normal[every, pivot])
    normal[every, pivot] += np.exp(1j * np.angle(normal[every, pivot]))

    load = problem.load(problem.cap * np.sqrt(np.maximum(1 - power / norm**2, 0)))
    amplitude = problem.cap / np.maximum(load, 1e-6)[:, None]
    noise = (amplitude * normal / -(1 + largest[:, None]))[:, :, None] * normal.conj()[:, None]
    noise.reshape(count, -1)[:, :: relays + 1] += amplitude
    noise[every, :, pivot] = 0
    return aligned(problem.h, problem.cap, problem.total), noise


def best_odds(base: Array, signal: Array, listeners: Array) -> Array:
    """The `r` that maximises the least `t`, for `D = base`, `A = signal`, and `listeners` (3, B, K) of `E`, `c`, `m`.

    Keep the last worst listener that wants more noise and the last that wants less. Solve for that pair alone, and
    exchange one of them for whoever is worst there, until nobody is worse than the pair.
    """
    every = np.arange(len(base))
    peaks = _peak(base[:, None], signal[:, None], *listeners)
    more = less = _level(listeners, np.ones((len(base), 1))).argmax(1)
    odds = peaks[every, more]
    for _ in range(_MAX_EXCHANGES):
        levels = _level(listeners, odds[:, None])
        worst = levels.argmax(1)
        rows = np.flatnonzero(levels[every, worst] > np.maximum(levels[every, more], levels[every, less]) * (1 + 1e-12))
        if not len(rows):
            break
        wants_more = peaks[every, worst] > odds
        more, less = np.where(wants_more, worst, more), np.where(wants_more, less, worst)
        one, other = listeners[:, rows, more[rows]], listeners[:, rows, less[rows]]
        trials = np.array([peaks[rows, more[rows]], peaks[rows, less[rows]], *_crossings(one, other)])
        ratios = (base[rows] + signal[rows] / (1 + trials)) / np.maximum(_level(one, trials), _level(other, trials))
        odds[rows] = trials[ratios.argmax(0), np.arange(len(rows))]
    return odds


def _level(listeners: Array, odds: Array) -> Array:
    base, leak, cover = listeners
    return base + leak / (1 + cover * odds)


def _peak(base: Array, signal: Array, their_base: Array, leak: Array, cover: Array) -> Array:
    """`t` rises while `m (A E m - c D) r^2 + 2 m (A E - c D) r + A (E + c) - c m (D + A)` is negative."""
    ours, theirs = signal * their_base, leak * base
    square = cover * (ours * cover - theirs)
    half = cover * (ours - theirs)
    constant = ours - theirs * cover - signal * leak * (cover - 1)
    root = np.sqrt(half * half - square * constant)
    odds = np.where(half > 0, -constant / (half + root), (root - half) / square)
    return np.where(square > 0, _in_range(odds), _ALL_NOISE)


def _crossings(one: Array, other: Array) -> Array:
    """Both roots of `(E1 - E2) (1 + m1 r) (1 + m2 r) + c1 (1 + m2 r) - c2 (1 + m1 r)`."""
    (base1, leak1, cover1), (base2, leak2, cover2) = one, other
    lead = base1 - base2
    square = lead * cover1 * cover2
    half = (lead * (cover1 + cover2) + leak1 * cover2 - leak2 * cover1) / 2
    constant = lead + leak1 - leak2
    far = -half - np.copysign(np.sqrt(half * half - square * constant), half)
    return _in_range(np.array([far / square, constant / far]))


def _in_range(odds: Array) -> Array:
    return np.fmin(np.fmax(odds, 0), _ALL_NOISE)
