"""How a link fades, and what a listener then hears."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from solvers.fading.draws import BLOCK, Promise, blocks, complex_normals, highest
from solvers.fading.two_slots import snr_quantile
from solvers.inputs import Array
from solvers.problem import abs2, row_powers
from solvers.schemes.reception import Links, array_sinr, over_slots, share_noise
from solvers.schemes.scheme import Slot, one_design

_WORKING_GAINS = 60_000


@dataclass(frozen=True)
class FadingLaw:
    """The law of a random factor on each link, independent of the others. The default is Rayleigh fading.

    Attributes:
        steady_share: the share of the power that does not fade: `K / (K + 1)` for Rician fading, 1 for none.
        random_phase: whether the factor is a uniform phase alone.
        shadowing_db: the standard deviation of a log-normal factor on top.
    """

    steady_share: float = 0.0
    random_phase: bool = False
    shadowing_db: float = 0.0

    def factor(self, scatter: Array, shadow: Array) -> Array:
        """The factor, from two independent unit complex Gaussians."""
        if self.random_phase:
            factor = np.exp(1j * np.angle(scatter))
        else:
            factor = self.steady_share**0.5 + (1 - self.steady_share) ** 0.5 * scatter
        return factor * 10 ** (self.shadowing_db * 2**0.5 * shadow.real / 20) if self.shadowing_db else factor

    def drawn(self, key: tuple[int, ...], *shape: int) -> Array:
        """Draws of the factor that depend on `key` and `shape` alone."""
        scatter = complex_normals((*key, 0), *shape)
        return self.factor(scatter, complex_normals((*key, 1), *shape) if self.shadowing_db else scatter)

    def mean_sinr(
        self, slots: list[Slot], gains: Array, direct: Array | None, from_destination: Array | None = None
    ) -> Array:
        """The mean power of the message over that of all noise. The arguments are those of `antenna_sinr`."""
        steady, power = self.moments()
        sizes = abs2(gains)

        def mean_power(streams: Array) -> Array:
            return steady * row_powers(gains @ streams) + (power - steady) * np.vecdot(
                sizes, row_powers(streams)[:, None]
            )

        def arriving(by_relays: Array | None, other: Array | None, other_power: Array | None) -> Any:
            if by_relays is not None:
                return mean_power(by_relays[:, :, None])
            return 0 if other is None or other_power is None else power * abs2(other) * other_power[:, None]

        def floor(slot: Slot) -> Any:
            noise = 0 if slot.noise is None else mean_power(slot.noise)
            return 1 + noise + (0 if slot.forwarded is None else power * np.vecdot(sizes, slot.forwarded[:, None]))

        def sinr(slot: Slot) -> Any:
            return arriving(slot.message, direct, slot.source_power) / floor(slot)

        if not share_noise(slots):
            return over_slots(slots, direct is not None, sinr)
        own = [sinr(slot) for slot in slots]
        shared = [arriving(slot.echo, from_destination, slot.destination_noise) / floor(slot) for slot in slots]
        crossed = 0
        if len(slots) == 2 and from_destination is not None:
            # The mean of the term by which `antenna_sinr` cancels one slot's shared noise against the other's.
            first, second = slots
            assert first.source_power is not None and first.destination_noise is not None
            assert second.message is not None and second.echo is not None
            message, echo = (np.einsum("blm,bm->bl", gains, sent) for sent in (second.message, second.echo))
            spread = np.einsum("blm,bm->bl", sizes, second.echo * second.message.conj())
            size = steady * np.sqrt(first.source_power * first.destination_noise)[:, None] / floor(second)
            alike = 0 if direct is None else size * direct * from_destination.conj()
            alike = alike * (steady * echo * message.conj() + (power - steady) * spread)
            crossed = np.maximum(own[0] * shared[1] + own[1] * shared[0] - 2 * alike.real, 0)
        return np.asarray((sum(own) + crossed) / (1 + sum(shared)))

    def moments(self) -> tuple[float, float]:
        """`|E f|^2` and `E |f|^2` of the factor `f`."""
        shadow = math.exp((self.shadowing_db * math.log(10) / 20) ** 2)
        return self.steady_share * shadow, shadow * shadow


@dataclass(frozen=True, kw_only=True)
class UnknownFading(Promise):
    """Links to a listener of which only the gains before fading are known, and how surely its SINR must be bounded."""

    law: FadingLaw = FadingLaw()

    def has_formula(self, slots: list[Slot]) -> bool:
        """Whether the figure for a listener with one antenna is exact, and needs no draws."""
        return self.law == FadingLaw() and len(slots) == 2 and slots[1].forwarded is None and slots[0].noise is None

    def sinr(
        self, slots: list[Slot], gains: Array, direct: Array | None, from_destination: Array | None = None
    ) -> Array:
        """The SINR that each listener stays under. The arguments are those of `array_sinr`."""
        if not gains.any() and (direct is None or not direct.any()):
            return np.zeros(gains.shape[:2])
        if gains.shape[2] > 1 or not self.has_formula(slots):
            return np.array(
                [self._sampled(slots, Links(gains, direct, from_destination), row) for row in range(len(gains))]
            )
        first, second = slots
        assert first.source_power is not None and second.message is not None
        overheard = np.zeros(gains.shape[:2]) if direct is None else abs2(direct[:, :, 0]) * first.source_power[:, None]
        return snr_quantile(np.abs(gains[:, :, 0]), second.message, second.noise, overheard, self.non_outage)

    def _sampled(self, slots: list[Slot], to_listeners: Links, row: int) -> Array:
        """For one design, the order statistic of fixed draws that is above the quantile with the `confidence`."""
        slots, (gains, direct, from_destination) = one_design(slots, row), to_listeners
        listeners, antennas, relays = gains.shape[1:]
        links = antennas * (relays + 1)
        draws, above = self.draws(links)
        paths = np.concatenate([gains[row], 0 * gains[row, :, :, :1] if direct is None else direct[row, :, :, None]], 2)
        if above < 0:
            # Too close to 1 for the draws. Markov's inequality bounds the SNR that the listener has without any noise.
            quiet = [Slot(slot.source_power, slot.message) for slot in slots]
            each = paths.reshape(1, -1, relays + 1)
            mean = self.law.mean_sinr(quiet, each[..., :-1], None if direct is None else each[..., -1])
            return mean.reshape(listeners, antennas).sum(1) / (1 - self.non_outage)
        group = max(_WORKING_GAINS // (min(draws, BLOCK) * links), 1)

        def heard(some: slice, block: int, count: int) -> Array:
            drawn = _kept_factors if links <= 32 else FadingLaw.drawn
            faded = (paths[some] * drawn(self.law, (block,), count, 1, antennas, relays + 1)).reshape(
                1, -1, antennas, relays + 1
            )
            jammed = None
            if from_destination is not None:
                jammed = (from_destination[row, some] * drawn(self.law, (block, 2), count, 1, antennas)).reshape(
                    faded.shape[:3]
                )
            return array_sinr(slots, faded[..., :-1], None if direct is None else faded[..., -1], jammed).reshape(
                count, -1
            )

        parts = (slice(start, start + group) for start in range(0, listeners, group))
        return np.concatenate([highest((heard(some, *one) for one in blocks(draws, links)), above) for some in parts])


_kept_factors = lru_cache(maxsize=64)(FadingLaw.drawn)
