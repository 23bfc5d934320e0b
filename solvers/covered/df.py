"""Covered decode-and-forward. The blocks are the source, the first slot's noise, the beam and the second's noise."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from solvers.covered.filters import Filters, damping, gram
from solvers.covered.links import DESTINATION, SOURCE, full_powers
from solvers.covered.model import Blocks, Candidates, Heard, Model
from solvers.inputs import Array
from solvers.problem import TINY, Design, abs2, row_powers

_SPARE_STREAMS = 11
_FAINT_COVER = 1e-3
_GROUPED = 8
"""Small groups of decoders are made from so many relays."""

_BEAM_SHARES = np.array([0.97, 0.6, 0.25])
"""How the second slot's power may be split at the start."""

_MESSAGE_SHARES = 10 ** -np.array(
    list(product([0, 0.25, 0.5, 0.8, 1.1, 1.5, 1.9, 2.4, 3, 4, 5.5], [0, 0.3, 0.7, 1.2, 2, 3.5]))
)
"""How much of their power the source and the beam may then use."""


@cache
def _small_groups(relays: int) -> Array:
    """Every set of one, two or three relays, as rows of marks."""
    marks = np.array(list(product([False, True], repeat=relays)))
    return marks[np.isin(marks.sum(1), (1, 2, 3))]


@dataclass(frozen=True)
class CoveredDF(Model):
    groups = (SOURCE, 0, 1, 1)

    @property
    def hops_apart(self) -> bool:
        return self.links.problem.direct is None

    @cached_property
    def _gains(self) -> tuple[Array, Array]:
        """To our side and to the listeners, as (2 slots, antennas, M + 1, P). Relays listen only in the first."""
        links = self.links
        ours = np.concatenate([links.relays, links.destination[None]]).transpose(1, 0, 2)
        ours = np.array([ours, ours])[:, None, :DESTINATION]
        ours[1, :, :, :-1] = 0
        return ours.reshape(*ours.shape[:3], -1), links.all_listeners[None, :, :DESTINATION]

    def _filters(self, blocks: Blocks) -> list[Filters]:
        source, cover, beam, noise = blocks
        sent = np.zeros((len(beam), 2, 1, 1 + noise.shape[1], beam.shape[2] + 1), complex)
        sent[:, 0, 0, :1, -1:], sent[:, 0, 0, 1:, :-1] = source, cover
        sent[:, 1, 0, :1, :-1], sent[:, 1, 0, 1:, :-1] = beam, noise
        return [Filters(sent @ gains) for gains in self._gains]

    def _sinrs(self, sides: list[Filters]) -> list[Array]:
        """Of our side and of the listeners, as (S, 2 slots, receivers, draws)."""
        draws = self.links.own_draws, self.links.draws
        return [side.sinr.reshape(len(side.sinr), 2, -1, count) for side, count in zip(sides, draws, strict=True)]

    def hear(self, blocks: Blocks) -> Heard:
        count, sides = len(blocks[0]), self._filters(blocks)

        def each(*importance: Array) -> list[tuple[Filters, Array, Array]]:
            return list(zip(sides, self._gains, (part.reshape(count, 1, -1) for part in importance), strict=True))

        def gradient(*importance: Array) -> Blocks:
            ours, theirs = (side.gradient(gains, part) for side, gains, part in each(*importance))
            both = ours + theirs
            return [both[:, 0, :1, -1:], both[:, 0, 1:, :-1], both[:, 1, :1, :-1], both[:, 1, 1:, :-1]]

        def curvature(*importance: Array) -> Blocks:
            ours, theirs = (side.noise_curvature(gains[:, :, :-1], part) for side, gains, part in each(*importance))
            side, gains, part = each(*importance)[1]
            noise, beam = ours + theirs, side.signal_curvature(gains[:, :, :-1], part)[:, 1]
            return [np.zeros((count, 1, 1)), noise[:, 0], beam, noise[:, 1]]

        ours, theirs = (sinr.sum(1) for sinr in self._sinrs(sides))
        return Heard(ours, theirs, gradient, curvature)

    def powers(self, blocks: Blocks) -> Array:
        source, cover, beam, noise = (abs2(block).sum(1) for block in blocks)
        return np.concatenate([cover, beam + noise, source, 0 * source], axis=1)

    def cost_gradient(self, blocks: Blocks, prices: Array) -> Blocks:
        prices, relays = 2 * prices[:, None], len(self.links.usable)
        first, second = prices[..., :relays], prices[..., relays:SOURCE]
        parts = prices[..., SOURCE:DESTINATION], first, second, second
        return [block * part for block, part in zip(blocks, parts, strict=True)]

    def reach(self, found: Candidates) -> Blocks:
        return [np.zeros((len(found), 1)), *self._senders(found.decoders[:, :-1])]

    def _senders(self, active: Array) -> Blocks:
        """Who may send the first slot's noise, the beam, and the second slot's noise."""
        usable = self.links.usable * 1.0
        return [usable * ~active * (not self.hops_apart), usable * active, usable * np.ones(active.shape)]

    def starts(self, count: int) -> Candidates:
        return self._by_rule(self._subsets(max(count // 2, 1)))

    def _subsets(self, count: int) -> Array:
        """Sets of decoders: so many of the relays that hear the source best, and the most promising small groups."""
        links, usable = self.links, max(int(self.links.usable.sum()), 1)
        sizes = np.geomspace(
            usable, 1, count if self.hops_apart else max(count // 4, 2 if count > 3 else 1), endpoint=self.hops_apart
        )
        nested = self._ranks < np.unique(sizes.round())[:, None]
        if self.hops_apart:
            return nested
        first_hop, second_hop = np.abs(links.relays[:, SOURCE]).mean(1), np.abs(links.destination[:SOURCE]).mean(1)
        best = np.argsort(-np.minimum(first_hop, 2 * second_hop) - links.usable, kind="stable")[: min(usable, _GROUPED)]
        groups = np.zeros((len(patterns := _small_groups(len(best))), len(first_hop)), bool)
        groups[:, best] = patterns
        groups = groups[(groups[:, None] != nested).any(2).all(1)]
        promise = np.minimum(np.where(groups, first_hop, np.inf).min(1), groups @ second_hop)
        # The sizes take turns, since the promise leaves out that the noise must spare each decoder.
        groups = groups[np.argsort(-promise, kind="stable")]
        same_size = groups.sum(1)[:, None] == np.arange(1, 4)
        turn = (same_size.cumsum(0) * same_size) @ [1, 0.7, 1.9]
        return np.concatenate([groups[np.argsort(turn, kind="stable")[: count - len(nested)]], nested])

    def neighbours(self, best: Array, tried: Array, count: int) -> Candidates | None:
        """One relay changes sides, or two trade places. The relays that hear the source best join first."""
        count = max(count // 2, 3)
        if self.hops_apart:
            # Any relay that hears the source as well as the weakest decoder might as well decode too.
            decoders = np.tri(len(self.links.usable), dtype=bool)[:, self._ranks] & self.links.usable
            near = decoders[np.argsort(np.abs(decoders.sum(1) - best[:-1].sum()), kind="stable")]
        else:
            order, each = np.argsort(self._ranks), np.eye(len(self._ranks), dtype=bool)
            leaving = each[order[best[order]][::-1][:count]]
            joining = each[order[(self.links.usable & ~best[:-1])[order]][:count]]
            swaps = (joining[:, None] | leaving).reshape(-1, len(each))
            near = best[:-1] ^ np.concatenate([leaving[: count // 3], joining[: count // 3], swaps])
        new = near[near.any(1) & (near[:, None] != tried[:, :-1]).any(2).all(1)][:count]
        return self._by_rule(new) if len(new) else None

    @cached_property
    def _ranks(self) -> Array:
        """Each relay's place by how well it hears the source, from 0. Those without power come last."""
        strength = np.where(self.links.usable, abs2(self.links.relays[:, SOURCE]).mean(1), -1)
        return np.argsort(np.argsort(-strength, kind="stable"))

    def _by_rule(self, active: Array) -> Candidates:
        """Noise that spares our side, a beam that spares the listeners, and the best powers on a grid.

        Where the destination hears the source, each set of decoders has a second start, whose first slot spares it too.
        Errors let that noise reach the decoders, so on draws one more start has almost none of it.
        """
        links, kinds = self.links, [(0, 1.0)]  # Whether the first slot spares the destination, and its amplitude.
        kinds += [(1, 1.0)] if links.destination[SOURCE].any() else []
        kinds += [(0, _FAINT_COVER)] if links.draws > 1 and not self.hops_apart else []
        spares_destination, amplitude = np.tile(kinds, (len(active), 1)).T
        count, active = len(amplitude), active.repeat(len(kinds), 0)
        decoders = np.column_stack([active, np.ones(count, bool)])
        helpers, talkers, everyone = self._senders(active)
        ours, theirs = self._gains[0][0, 0, :-1], links.all_listeners[:, :SOURCE]
        exposure = gram(theirs, 1 / (row_powers(theirs.mT).sum(0) + TINY)).sum(0)
        streams = min(len(exposure), theirs[:, 0].size, len(theirs) + _SPARE_STREAMS)
        strengths, axes = np.linalg.eigh(exposure)
        aims = (axes * (np.abs(strengths) + 1e-3 * strengths[-1] + TINY) ** 0.25)[:, ::-1][:, :streams].conj().T

        spared = np.column_stack([active, spares_destination]).repeat(draws := links.own_draws, 1)
        h = links.destination[:SOURCE]
        harm = np.array([gram(ours, spared / draws), (h @ h.conj().T / draws)[None].repeat(count, 0)])
        senders = np.array([helpers, everyone])[:, :, None]
        cover, noise = (aims * senders) @ damping(harm * senders * senders.mT, 1) * senders
        loudness = 1 / (1 + abs2(noise[:, None] @ theirs).sum((1, 2)) / (row_powers(noise).sum(1)[:, None] + TINY))
        leak = gram(theirs, loudness[:, None] / theirs.shape[2]).sum(1) * talkers[:, None] * talkers[:, :, None]
        beam = (h.mean(1).conj() * talkers)[:, None] @ damping(leak, 1) * talkers[:, None]

        blocks = [np.ones((count, 1, 1), complex), *(self._at_full_power(part) for part in (cover, beam, noise))]
        return self._best_powers(Candidates(blocks, decoders), amplitude)

    def _at_full_power(self, block: Array) -> Array:
        power = abs2(block).sum(1)
        load = np.maximum(power.max(1), power @ self.links.limits[: power.shape[1], -3])
        return block / np.sqrt(load + TINY)[:, None, None]

    def _best_powers(self, found: Candidates, cover_amplitude: Array) -> Candidates:
        """Each design at the best powers on a grid. At a given noise, a slot's SINRs grow as the message's power."""
        count, splits, shared = len(found), len(_BEAM_SHARES), self.links.problem.shared is not None
        shares = np.column_stack([np.ones((splits, 2)), _BEAM_SHARES, 1 - _BEAM_SHARES])
        tried = found.take(np.arange(count).repeat(splits)).scaled(np.tile(np.sqrt(shares), (count, 1)))
        tried = tried.scaled(np.maximum(self.loads(tried), TINY) ** -0.5)
        tried.blocks[1] = tried.blocks[1] * cover_amplitude.repeat(splits)[:, None, None]
        tried = self.fitted(tried) if shared else tried
        # On draws, each receiver's unfavourable SINR stands for all of its draws.
        (ours, theirs), rank = self._sinrs(self._filters(tried.blocks)), len(self.links.window) // 2
        ours, theirs = np.sort(ours)[..., min(rank, ours.shape[3] - 1)], np.sort(theirs)[..., -1 - rank]
        grid = _MESSAGE_SHARES if self.free_source else _MESSAGE_SHARES[_MESSAGE_SHARES[:, 0] == 1]
        decodable = np.where(tried.decoders, ours[:, 0], np.inf)[:, :-1].min(1, keepdims=True) * grid[:, 0]
        own, leak = ours[:, :, -1] @ grid.T, (theirs.mT @ grid.T).max(1)
        own = own if self.hops_apart else np.minimum(own, decodable)
        gain = np.where(own > leak, (own - leak) / (1 + leak), own / (leak + TINY) - 1)
        gain = np.minimum(gain, decodable) if self.hops_apart and shared else gain
        split, point = np.divmod(gain.reshape(count, -1).argmax(1), len(grid))
        factors = np.ones((count, 4))
        factors[:, [0, 2]] = np.sqrt(grid[point])
        return tried.take(np.arange(count) * splits + split).scaled(factors)

    def design(self, found: Candidates) -> Design:
        source, cover, beam, noise = found.blocks
        problem = self.links.problem
        return Design(
            beam[:, 0] * problem.cap,
            noise=(noise * problem.cap).mT,
            cover=(cover * problem.cap).mT,
            active=found.decoders[:, :-1],
            source_power=abs2(source[:, 0, 0]) * full_powers(problem)[SOURCE],
        )
