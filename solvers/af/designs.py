"""The fast AF designs. The rate has local optima, so each ascends from several informed starts."""

from collections.abc import Callable

import numpy as np

from solvers.af.ascent import Objective, ascend, received_power_ratio, secrecy
from solvers.af.certificate import certify as prove
from solvers.af.terms import Terms
from solvers.inputs import Array
from solvers.problem import TINY, Design, Problem, Progress, abs2

_BACK_OFF = np.logspace(0, -7, 22)


def optimal(problem: Problem, progress: Progress, certify: bool = False) -> Design:
    """Maximise the AF secrecy rate (the problem of the paper's section III)."""
    design = _each(problem, progress, lambda terms, tick: _best(terms, secrecy, tick))
    if certify and problem.eavesdroppers > 1:
        design.notes.append("No bound is known for AF against several eavesdroppers.")
    elif certify:
        design.bound = np.empty(len(problem))
        for row in range(len(problem)):
            design.weights[row], design.bound[row] = prove(
                problem.one(row), design.weights[row], progress, design.notes
            )
    return design


def achievable(problem: Problem, progress: Progress) -> Design:
    """Maximise the paper's `t1` alone (section III): an eigenvector under a total limit, else an ascent."""

    def design(terms: Terms, tick: Callable[[], None]) -> Array:
        if terms.has_per_relay:
            return _best(terms, received_power_ratio, tick)
        x = t1_eigenvector(terms, 1.0)
        return x / (terms.load(x) + TINY)

    return _each(problem, progress, design)


def _each(problem: Problem, progress: Progress, design: Callable[[Terms, Callable[[], None]], Array]) -> Design:
    weights = np.zeros_like(problem.h)
    for row in range(len(problem)):
        terms = Terms(problem.one(row))

        def tick(done: float = row / len(problem)) -> None:
            progress(done)

        tick()
        if terms.paths[0].any():
            weights[row] = design(terms, tick) * terms.cap
    return Design(weights)


def t1_eigenvector(terms: Terms, power: float) -> Array:
    """The `x` that maximises `t1` among those with `norm(x)^2 = power`."""
    whiten = terms.whitener(1 / power + terms.noise[1:].sum(0), terms.signal[1:])
    stacked = np.vstack([terms.signal[0] @ whiten, np.sqrt(1 / power + terms.noise[0])[:, None] * whiten])
    return whiten @ np.linalg.svd(stacked, full_matrices=False)[2][0].conj() * (terms.cap > 0)


def _starts(terms: Terms) -> Array:
    """Directions to start from. None depends on the relays' order or on chance."""
    budget = min(terms.relays, 1 / (terms.share.mean() + TINY))
    aim, leaks = terms.signal[0].conj(), terms.signal[1:]
    starts = []
    for diagonal in (1 / budget + terms.noise[0], np.full(terms.relays, 1 / budget)):
        whiten = terms.whitener(diagonal, leaks)
        starts.append(whiten @ (whiten.conj().T @ aim))
    nulling = starts[0] / (terms.load(starts[0]) + TINY)
    starts.append(t1_eigenvector(terms, budget))
    # A relay that the eavesdropper hears well can jam it with forwarded noise. Which relay jams,
    # and in which phase, is what tells most local optima apart.
    jamming = terms.noise[1:].sum(0) / (1 / budget + terms.noise[0])
    advantage = abs2(terms.signal[0]) / (1 + abs2(leaks).sum(0) + terms.noise[0])
    for relay in np.argsort(-jamming)[: 2 if terms.relays <= 6 else 1]:
        for turn in (1, -1):
            start = nulling.copy()
            start[relay] = turn * np.exp(1j * (np.angle(nulling[relay]) + 0.3))
            starts.append(start)
    alone = 0.05 * nulling
    alone[advantage.argmax()] = np.exp(1j * np.angle(aim[advantage.argmax()]))
    starts.append(alone)
    directions = np.array(starts) * (terms.cap > 0)
    return directions / (terms.load(directions)[:, None] + TINY)


def _backed_off(terms: Terms, directions: Array) -> Array:
    """Each direction at its best power, since the best AF design may leave power unused."""
    scale = _BACK_OFF[:, None, None] ** 2
    snr = scale * abs2(directions @ terms.signal.T) / (1 + scale * (abs2(directions) @ terms.noise.T))
    top = terms.floor + snr
    ratio = top[:, :, 0] / top[:, :, 1:].max(2)
    # A direction that never beats silence stays at full power: near zero there is no slope to follow.
    best = np.where(ratio.max(0) > terms.floor[0] / terms.floor[1:].max() * (1 + 1e-9), ratio.argmax(0), 0)
    return directions * _BACK_OFF[best][:, None]


def _best(terms: Terms, objective: Objective, tick: Callable[[], None]) -> Array:
    starts = _starts(terms)
    if objective is secrecy:
        starts = _backed_off(terms, starts)
    found = []
    for start in starts if terms.relays <= 24 else starts[[0, 3]]:
        tick()
        found.append(ascend(terms, objective, start, 1e-5))
    value, x = max(found, key=lambda pair: pair[0])
    for _ in range(5):
        tick()
        before = value
        value, x = ascend(terms, objective, x, 1e-10)
        if value < before + 1e-4:
            break
    return x
