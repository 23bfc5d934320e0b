"""One problem as the covered designs see it: every link on N draws, and every limit.

Amplitudes count in units of each sender's largest, so the gains here are those at full power.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solvers.fading.law import FadingLaw
from solvers.imperfections import Imperfections
from solvers.inputs import Array
from solvers.problem import TINY, Problem, abs2

SOURCE, DESTINATION = -2, -1
"""Where these two stand among the senders, after the relays."""


@dataclass(frozen=True)
class Links:
    """The gains from the M relays, the source and the destination, on N draws. Known links are a single draw.

    Only the listeners' links have unknown fading. So without errors, `relays` and `destination` keep a single draw.
    """

    problem: Problem  # as it was stated
    relays: Array  # (M, M + 2, N), to each relay
    destination: Array  # (M + 2, N)
    listeners: Array  # (antennas, M + 2, L, N)
    nodes: int  # so many of the first listeners count together in each draw; the others are places of an area
    window: Array  # the weights of the lowest rates, in rising order, whose mean stands for the quantile
    limits: Array  # (2 M + 2, J); powers times these are at most 1. The relays' first slot comes first

    @classmethod
    def known(cls, problem: Problem) -> Self:
        """`problem` is a batch of one. Its `source_power` and `destination_power` are the most that those may send."""
        direct = (None, None) if problem.direct is None else (problem.direct[:, 0], problem.direct[:, 1:])
        relays = _joined(problem, problem.h.shape, problem.relay_links, problem.g, problem.destination_g)
        destination = _joined(problem, (1,), problem.h, direct[0], None)
        rows = _joined(problem, problem.z.shape[:2], problem.z, direct[1], problem.destination_z)
        listeners = (rows[:, None] if problem.colluding else problem.by_listener(rows)).transpose(2, 3, 1, 0).copy()
        nodes = listeners.shape[2] - problem.area_points
        return cls(problem, relays[0, :, :, None], destination.T, listeners, nodes, np.ones(1), _limits(problem))

    def drawn(self, errors: Imperfections, fading: FadingLaw | None, area_fading: FadingLaw | None, count: int) -> Self:
        """Known links on `count` draws of the truth. All places share their draws, as each has a promise of its own."""
        antennas, _, listeners, _ = self.listeners.shape
        relays = len(self.relays)

        def to_listeners(law: FadingLaw | None, many: int) -> Array:
            rows = many * antennas
            parts = errors.factors(law, 0, count, rows, relays)[1], errors.destination_factors(law, 0, count, rows)
            return np.dstack(parts).reshape(count, many, antennas, relays + 2).transpose(2, 3, 1, 0)

        kinds = [to_listeners(fading, self.nodes)] if self.nodes else []
        kinds += [to_listeners(area_fading, 1)] * (listeners - self.nodes)
        # A bell over the ranks, centred on the quantile, is smoother than the quantile and varies less with the draws.
        ranks = min(max(round(2 * (1 - errors.non_outage) * count), 3), count)
        window = np.sin(np.pi * (np.arange(ranks) + 0.5) / ranks) ** 2
        heard = np.multiply(self.listeners, np.concatenate(kinds, axis=2), order="C")
        links = replace(self, listeners=heard, window=window / window.sum())
        if not errors.any:
            return links
        to_destination, _, on_g = errors.factors(None, 0, count, 0, relays)
        to_relays = errors.relay_link_factors(0, count, relays, relays), on_g, errors.relay_factors(0, count, relays)[1]
        return replace(
            links,
            relays=np.multiply(self.relays, np.dstack(to_relays).transpose(1, 2, 0), order="C"),
            destination=self.destination * np.vstack([to_destination.T, np.ones(count)]),
        )

    @property
    def usable(self) -> Array:
        """Which relays have any power."""
        return self.problem.cap[0] > 0

    @property
    def draws(self) -> int:
        return self.listeners.shape[3]

    @property
    def own_draws(self) -> int:
        """The draws of the links to our own receivers."""
        return self.destination.shape[1]

    @property
    def all_listeners(self) -> Array:
        """`listeners`, with the draws of each side by side."""
        return self.listeners.reshape(*self.listeners.shape[:2], -1)

    @property
    def places(self) -> int:
        return self.listeners.shape[2] - self.nodes

    @property
    def together(self) -> int:
        """So many of the first listeners share one promise. On known links each might as well have its own."""
        return self.nodes if self.draws > 1 else min(self.nodes, 1)

    def against(self, places: Array) -> Self:
        """The same links with all the nodes, but only these places."""
        return replace(self, listeners=self.listeners.take(np.append(np.arange(self.nodes), self.nodes + places), 2))

    def thinned(self, most: int) -> Self:
        """The same links with at most so many places, evenly picked."""
        return self if self.places <= most else self.against(np.linspace(0, self.places - 1, most).astype(int))


def full_powers(problem: Problem) -> Array:
    """The most that each relay, the source and the destination may send, (M + 2,)."""
    at_destination = 0 if problem.destination_power is None else problem.destination_power[0]
    return np.append(abs2(problem.cap[0]), [problem.source_power[0], at_destination])


def _joined(problem: Problem, shape: tuple[int, ...], *parts: Array | None) -> Array:
    """The links from the relays, the source and the destination as (..., M + 2). Missing ones are zero."""
    gains = np.zeros((*shape, problem.h.shape[1] + 2), complex)
    senders: tuple[slice | int, ...] = (slice(SOURCE), SOURCE, DESTINATION)
    for where, part in zip(senders, parts, strict=True):
        if part is not None:
            gains[..., where] = part
    return gains * np.sqrt(full_powers(problem))


def _limits(problem: Problem) -> Array:
    """A column for each power's own limit, one for the total of each slot, and one for a shared budget."""
    relays, full = problem.h.shape[1], full_powers(problem)
    totals = np.zeros((2 * relays + 2, 2))
    totals[:relays, 0] = totals[relays:SOURCE, 1] = full[:SOURCE] / (problem.total[0] + TINY)
    budget = np.inf if problem.shared is None else problem.shared[0] + TINY
    return np.column_stack([np.eye(2 * relays + 2), totals, np.append(full[:SOURCE], full) / budget])
