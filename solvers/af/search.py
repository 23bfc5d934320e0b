"""The search for the best AF weights: one informed ascent, and many more where jamming can matter."""

from dataclasses import replace

import numpy as np

from solvers.af.ascent import ascend
from solvers.af.starts import backed_off, beam, scattered
from solvers.af.terms import Terms, phase_of
from solvers.inputs import Array
from solvers.problem import TINY, Progress, abs2, portion

_WORKING_NUMBERS = 200_000
_NEGLIGIBLE = 0.03
_SILENT, _NEAR_SILENCE = 1e-12, 0.05  # nats above silence

_PROBES, _QUORUM, _AGREEMENT = 16, 1 / 3, 3e-3
"""In a crowd so many starts go first. The others follow unless this share ends within so many nats of the best."""

_SAME = 1e-5  # nats

_LOUD_STEPS, _LOUDER = 9, 1e6
_LOUD_FIRMNESS = np.array([10, 4, 10, 4, 2])
"""One for each of the loud starts. With the usual soft merit, most would slide down to the optimum at low power."""


def ascents_at_once(relays: int, receivers: int) -> int:
    """How many ascents run together, so that memory stays bounded and mostly in the cache."""
    return max(_WORKING_NUMBERS // (4 * relays * (relays + 2 * receivers) + 50), 1)


def best_point(terms: Terms, progress: Progress) -> Array:
    """The best `x` found, (B, M)."""
    direction, prices = beam(terms)
    starts = backed_off(terms, direction)
    value, x = _best(*ascend(terms, starts, portion(progress, 0, 20), prices))
    _escape_silence(terms, value < terms.silence() + _SILENT, x, starts, portion(progress, 1, 20))
    doubtful = np.flatnonzero(_jamming_matters(terms, x))
    number = _start_count(terms)

    def explore(doubtful: Array, chosen: Array, progress: Progress, first_round: bool = False) -> Array:
        """Improve these rows of `x` from the `chosen` starts, and give the rows that stay in doubt."""
        size = max(ascents_at_once(terms.relays, terms.signal.shape[1]) // int(chosen.sum()), 1)
        settled = np.zeros(len(x), bool)
        for first in range(0, len(doubtful), size):
            rows = doubtful[first : first + size]
            part, report = terms.take(rows), portion(progress, first, len(doubtful), len(rows))
            x[rows], settled[rows] = _explore(part, x[rows], scattered(part, number)[:, chosen], report, first_round)
        return doubtful[~settled[doubtful]]

    if terms.crowded and number >= 1.5 * _PROBES:
        probes = np.arange(number) % max(number // _PROBES, 2) == 0
        doubtful = explore(doubtful, probes, portion(progress, 1, 10, 2), first_round=True)
        explore(doubtful, ~probes, portion(progress, 3, 10, 7))
    else:
        explore(doubtful, np.ones(number, bool), portion(progress, 1, 10, 9), first_round=True)
    return x


def _jamming_matters(terms: Terms, x: Array) -> Array:
    """Whether there may be other optima than `x`, for each problem.

    Without forwarded noise at the eavesdroppers the problem is a convex one in disguise, as for DF. So other
    optima are sought only where a relay's noise, at full power, would change the rate by a fair share, or
    where a relay is nearly idle although its noise does more good than harm, which is a saddle point.
    """
    r = np.abs(x)
    local = terms.expand(r, phase_of(x))
    top = terms.floor + local.snr
    muffling = -local.diagonal / top[:, :, None]
    harm, good = muffling[:, 0], muffling[:, 1:].max(1)
    strong = good.max(1) > _NEGLIGIBLE * local.snr[:, 0] / top[:, 0]
    # Under a binding total limit, noise also takes power from the beam.
    share = terms.limits[:, -1]
    growth = np.vecdot(local.slopes.real, r[:, None]) / top
    price = (growth[:, 0] - growth[:, 1:].max(1)) * (np.vecdot(share, r * r) > 0.999)
    idle = (r < 0.1) & (good > harm + price[:, None] * share + 1e-7)
    return strong | idle.any(1)


def _start_count(terms: Terms) -> int:
    """Optima multiply once the eavesdroppers are too many to null. Large arrays get fewer, dearer starts."""
    antennas = terms.signal.shape[1] - 1
    number = 64 if antennas >= max(terms.relays, 2) else min(6 + 4 * antennas, 32)
    large = 14 if terms.crowded else 12  # In a crowd the ascents are shorter.
    return max(int(number * min(1, (large / terms.relays) ** 2, terms.relays**2 / 8)), 3)


def _explore(terms: Terms, x: Array, directions: Array, progress: Progress, first_round: bool) -> tuple[Array, Array]:
    """The best of `x` and of the ascents from `directions`, and whether enough of these agree on it, above silence."""
    starts = backed_off(terms, directions)
    # From `x` too: it sets the mark that lets poor ascents stop early.
    every = np.concatenate([x[:, None], starts], 1)
    plain = every.shape[1]
    firmness = np.ones(plain)
    # Loud starts are of no use where even at full power the forwarded noise is below the eavesdroppers' own.
    if terms.crowded and first_round and (jams := terms.noise[:, 1:].sum(2).mean(1) > 1).any():
        loud = _loud_starts(terms, every[:, : len(_LOUD_FIRMNESS)], lambda _: progress(0.0))
        loud[~jams] = x[~jams, None]
        every, firmness = np.concatenate([every, loud], 1), np.append(firmness, _LOUD_FIRMNESS[: loud.shape[1]])
    values, points = ascend(terms, every, portion(progress, 0, 2), patient=first_round, firmness=firmness)
    value, x = _best(values, points)
    _escape_silence(terms, value < terms.silence() + _NEAR_SILENCE, x, starts, portion(progress, 1, 2))
    gain = value - terms.silence()
    behind = (value[:, None] - values) / np.clip(gain, _SILENT, 1)[:, None]
    agree = behind < _AGREEMENT
    # An ascent that ends close to the best rate, but not at it, hints at further optima of about that height.
    close_rival = (agree & (behind > _SAME)).any(1)
    return x, (gain > _SILENT) & (agree[:, :plain].mean(1) >= _QUORUM) & ~close_rival


def _loud_starts(terms: Terms, directions: Array, progress: Progress) -> Array:
    """Starts at full power, which have climbed a few steps from `directions` with far more power than is allowed.

    A crowd may have one optimum at low power, and another at full power where the forwarded noise hides the message.
    From a poor direction the easiest way up is to turn the power down, so plain ascents seldom reach the second.
    """
    count, number, relays = directions.shape
    each = terms.amplified(_LOUDER).take(np.arange(count).repeat(number))
    starts = (directions / (terms.load(directions) + TINY)).reshape(-1, 1, relays)
    moved = ascend(each, starts, progress, tolerance=1e-3, steps=_LOUD_STEPS)[1].reshape(directions.shape)
    return moved / (terms.load(moved) + TINY)


def _escape_silence(terms: Terms, weak: Array, x: Array, starts: Array, progress: Progress) -> None:
    """Improve the rows of `x` that are marked `weak`, by way of the best ratio of the SNRs from `starts`.

    Where the rate is negative, the easiest way up is to fall silent. With the floors far below the SNRs,
    the objective is the ratio of the SNRs, which silence does not improve.
    """
    if not weak.any():
        return
    terms, starts = terms.take(weak), starts[weak]
    count, number, relays = starts.shape
    each = terms.take(np.arange(count).repeat(number))
    starts = starts.reshape(-1, 1, relays)
    least = each.snrs(starts, abs2(starts)).min(2)
    lowered = replace(each, floor=each.floor * np.minimum(0.1 * least / each.floor[:, :1] + TINY, 1))
    moved = ascend(lowered, starts, portion(progress, 0, 2), tolerance=1e-4)[1].reshape(count, number, relays)
    starts = np.concatenate([x[weak, None], backed_off(terms, moved)], 1)
    _, x[weak] = _best(*ascend(terms, starts, portion(progress, 1, 2)))


def _best(values: Array, points: Array) -> tuple[Array, Array]:
    chosen = np.arange(len(values)), np.fmax(values, -np.inf).argmax(1)
    return values[chosen], points[chosen]
