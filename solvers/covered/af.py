"""Amplify-and-forward under the destination's noise. The blocks are the source, the destination and the relays' gains.

With the amplitudes `s` and `d` of the first two, and the gains `k`, a listener observes in its two slots

    [a, G] = [[s direct_z,  d destination_z,  0        ],
              [s Z (k g),   d Z (k h),        Z diag(k)]].

The destination has no first slot, and removes the second column.
"""

from dataclasses import dataclass

import numpy as np

from solvers.covered.filters import Filters, damping
from solvers.covered.links import DESTINATION, SOURCE, full_powers
from solvers.covered.model import Blocks, Candidates, Heard, Model
from solvers.inputs import Array
from solvers.problem import TINY, Design, abs2

_SOURCE_SHARES = 10.0 ** -np.array([0, 0.7, 1.5, 2.5, 4])
_KINDS = np.array([(1, 1), (0.1, 0.03), (1, 1e-3), (3e-3, 1), (0.1, 1), (3e-3, 1e-3)])
"""The destination's share of its power, and how much the gains heed the listeners. The likeliest come first."""


@dataclass(frozen=True)
class CoveredAF(Model):
    groups = (SOURCE, DESTINATION, 1)

    def _filters(self, blocks: Blocks) -> tuple[Filters, Array]:
        """The listeners' receivers, and what the relays hear of the source and of the destination, (S, 2, M, N)."""
        links, gains = self.links, blocks[2][:, 0]
        antennas, _, listeners, draws = links.listeners.shape
        ends = np.concatenate(blocks[:2], axis=1)[:, :, 0]
        arriving = ends[:, :, None, None] * links.relays[:, SOURCE:].transpose(1, 0, 2)
        heard = np.zeros((len(gains), 2, antennas, 2 + gains.shape[1], listeners, draws), complex)
        heard[:, 0, :, :2] = ends[:, None, :, None, None] * links.listeners[:, SOURCE:]
        heard[:, 1, :, 2:] = forwarded = gains[:, None, :, None, None] * links.listeners[:, :SOURCE]
        heard[:, 1, :, 0], heard[:, 1, :, 1] = ((forwarded * arriving[:, end, None, :, None]).sum(2) for end in (0, 1))
        return Filters(heard.reshape(len(gains), 2 * antennas, -1, listeners * draws)), arriving

    def hear(self, blocks: Blocks) -> Heard:
        links, gains, count = self.links, blocks[2][:, 0], len(blocks[0])
        (filters, arriving), shape = self._filters(blocks), links.listeners.shape
        h, z, to_relays = links.destination[:SOURCE], links.listeners[:, :SOURCE], links.relays[:, SOURCE:]
        paths = h * arriving[:, 0]
        signal, noise = (gains[:, None] @ paths)[:, 0], 1 + abs2(gains) @ abs2(h)
        snr = abs2(signal) / noise

        def unexplained() -> tuple[Array, Array]:
            """`[1, -c]` for the two ends, (S, 2, L, N), and what that leaves of each relay's input, (S, M, L, N)."""
            passed = filters.passed.conj().reshape(count, -1, *shape[2:])
            mix = np.concatenate([np.ones_like(passed[:, :1]), -passed[:, :1]], axis=1)
            return mix, arriving[:, 0, :, None] - arriving[:, 1, :, None] * passed[:, :1] - passed[:, 1:]

        def gradient(ours: Array, theirs: Array) -> Blocks:
            mix, left = unexplained()
            best = filters.best.reshape(count, 2, shape[0], *shape[2:]) * (2 * theirs[:, None, None])
            through = (best[:, 1, :, None] * z).sum(1)
            by_gains = (through * left).sum((2, 3)).conj()
            overheard = ((best[:, 0, :, None] * links.listeners[:, SOURCE:]).sum(1) * mix).sum((2, 3))
            relayed = np.einsum("smln,seln->smen", through, mix) * to_relays
            by_ends = (overheard + np.einsum("smen,sm->se", relayed, gains)).conj()
            ours = 2 * ours[:, 0] / noise
            by_gains += np.vecdot(paths, (ours * signal)[:, None]) - gains * ((ours * snr) @ abs2(h).T)
            by_ends[:, 0] += np.vecdot(gains @ (h * to_relays[:, 0]), ours * signal)
            return [by_ends[:, :1, None], by_ends[:, 1:, None], by_gains[:, None]]

        def curvature(ours: Array, theirs: Array) -> Blocks:
            def in_second_slot(inputs: Array) -> Array:
                sent = (z * inputs[:, None]).reshape(count, shape[0], gains.shape[1], -1)
                return np.concatenate([0 * sent, sent], axis=1)

            theirs = theirs.reshape(count, -1)
            whole = filters.signal_curvature(in_second_slot(unexplained()[1]), theirs)
            whole += filters.noise_curvature(in_second_slot(arriving[:, 1, :, None]), theirs)
            whole += ((ours[:, 0] * snr / noise) @ abs2(h).T)[:, None] * np.eye(len(h))
            return [np.zeros((count, 1, 1)), np.zeros((count, 1, 1)), whole]

        return Heard(snr[:, None], filters.sinr.reshape(count, *shape[2:]), gradient, curvature)

    @property
    def _stated(self) -> Array:
        """The power that each relay expects from the source and from the destination, (2, M)."""
        problem = self.links.problem
        assert problem.g is not None
        echo = 0 * problem.g if problem.destination_g is None else problem.destination_g
        return abs2(np.concatenate([problem.g, echo])) * full_powers(problem)[SOURCE:, None]

    def _received(self, blocks: Blocks) -> Array:
        return 1 + abs2(np.concatenate(blocks[:2], axis=1)[:, :, 0]) @ self._stated

    def powers(self, blocks: Blocks) -> Array:
        source, destination, gains = (abs2(block[:, 0]) for block in blocks)
        return np.concatenate([0 * gains, gains * self._received(blocks), source, destination], axis=1)

    def cost_gradient(self, blocks: Blocks, prices: Array) -> Blocks:
        source, destination, gains = blocks
        on_relays = 2 * prices[:, None, gains.shape[2] : SOURCE]
        on_ends = 2 * prices[:, None, SOURCE:] + (on_relays * abs2(gains)) @ self._stated.T
        on_gains = on_relays * self._received(blocks)[:, None]
        return [source * on_ends[..., :1], destination * on_ends[..., 1:], gains * on_gains]

    def reach(self, found: Candidates) -> Blocks:
        fixed = np.zeros((len(found), 1))
        return [fixed, fixed, self.links.usable / np.sqrt(self._received(found.blocks))]

    def starts(self, count: int) -> Candidates:
        """On a grid of powers, the gains that avoid what the first slot does not already tell the listeners."""
        links, shared = self.links, self.links.problem.shared is not None
        sources = _SOURCE_SHARES if self.free_source else np.ones(1)
        kinds = _KINDS[: max(count // len(sources), 1)]
        destinations, caution = kinds.repeat(len(sources), 0).T
        shares = np.array([np.tile(sources, len(kinds)), destinations]) / (3 if shared else 1)
        source, destination = np.sqrt(shares + 0j)[:, :, None, None]
        blocks = [source, destination, np.zeros((len(source), 1, len(links.usable)), complex)]
        found = Candidates(blocks, np.ones((len(source), 1), bool))
        reach, heard = self.reach(found)[2], self.hear(blocks)
        theirs = caution[:, None, None] / (1 + heard.theirs) / heard.theirs[0].size
        leak = heard.curvature(0 * heard.ours, theirs)[2] * reach[:, None] * reach[:, :, None]
        h = links.destination[:SOURCE]
        wanted = (h * links.relays[:, SOURCE]).mean(1).conj() * reach
        beam = wanted[:, None] @ damping(leak + abs2(h).mean(1) * reach[:, None] ** 2 * np.eye(len(h)), 1)
        blocks[2] = beam / (np.abs(beam).max(2, keepdims=True) + TINY) * reach[:, None]
        return self.fitted(found)

    def design(self, found: Candidates) -> Design:
        source, destination, gains = found.blocks
        problem, full = self.links.problem, full_powers(self.links.problem)
        return Design(
            gains[:, 0] * np.sqrt(self._received(found.blocks)) * problem.cap,
            source_power=abs2(source[:, 0, 0]) * full[SOURCE],
            destination_power=abs2(destination[:, 0, 0]) * full[DESTINATION],
        )
