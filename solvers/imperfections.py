"""Errors in the radios and in the channel estimates, and the true channels that they give."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

import numpy as np

from solvers.fading.draws import BLOCK, Promise, complex_normals
from solvers.fading.law import FadingLaw
from solvers.inputs import Array
from solvers.problem import Problem, row_powers
from solvers.schemes.scheme import Slot


class Use(IntEnum):
    """What draws are for. Each use has its own, so a rating never meets the draws that made or chose a design."""

    JUDGING = 1
    DESIGN = 2
    CHOICE = 3
    SEARCH = 4


@dataclass(frozen=True, kw_only=True)
class Imperfections(Promise):
    """What differs between a design and the truth, at random. The rate then holds with the probability `non_outage`.

    All that a relay sends is multiplied by `10**(gain_error_db * n1 / 20) * exp(1j * phase_error * n2)`, with standard
    normal `n1` and `n2`. Each true link is the given one times `1 + sqrt(estimate_error) * CN(0, 1)`.

    Attributes:
        estimate_error_z: for the links to eavesdroppers.
        estimate_error_h: for all other links.
        seed, use: pick the draws.
    """

    phase_error_deg: float = 0.0
    gain_error_db: float = 0.0
    estimate_error_h: float = 0.0
    estimate_error_z: float = 0.0
    seed: int = 0
    use: Use = Use.JUDGING

    @property
    def sizes(self) -> tuple[float, float, float, float]:
        return self.phase_error_deg, self.gain_error_db, self.estimate_error_h, self.estimate_error_z

    @property
    def any(self) -> bool:
        """Whether any of the errors is above zero."""
        return any(self.sizes)

    def as_fading(self, law: FadingLaw | None) -> FadingLaw:
        """A fading law that gives a listener about the same mean powers as `law` and these errors together."""
        law = law or FadingLaw(1.0)
        spread = np.radians(self.phase_error_deg) ** 2 + (self.gain_error_db * np.log(10) / 20) ** 2
        return replace(law, steady_share=law.steady_share * float(np.exp(-spread)) / (1 + self.estimate_error_z))

    def factors(
        self, law: FadingLaw | None, block: int, count: int, rows: int, relays: int
    ) -> tuple[Array, Array, Array]:
        """Draws of the factors on the links to the destination, (count, M + 1), to `rows` antennas that also fade by
        `law`, (count, rows, M + 1), and on `g`, (count, M). The link from the source comes last. Do not change them.
        """
        make = _kept_factors if count * (rows + 2) * (relays + 1) <= 40 * BLOCK else _factors
        return make(self.sizes, law, self._key(block), count, rows, relays)

    def _key(self, block: int) -> tuple[int, ...]:
        return self.seed, int(self.use), block

    def relay_factors(self, block: int, count: int, relays: int) -> tuple[Array, Array]:
        """The two parts of the `factors` on `h`, each (count, M): the relay's own error, and that of the estimate."""
        key = self._key(block)
        return _radios(self.sizes, key, count, relays), _estimate(self.estimate_error_h, (*key, 3), count, relays + 1)[
            :, :-1
        ]

    def destination_factors(self, law: FadingLaw | None, block: int, count: int, rows: int) -> Array:
        """Draws of the factors on the links from the destination to `rows` antennas that also fade by `law`."""
        factors = _estimate(self.estimate_error_z, (*self._key(block), 5), count, rows)
        return factors if law is None else factors * law.drawn((*self._key(block), 6), count, rows)

    def relay_link_factors(self, block: int, count: int, decoders: int, relays: int) -> Array:
        """Draws of the factors on the links from each relay to so many `decoders`, (count, decoders, M)."""
        estimates = _estimate(self.estimate_error_h, (*self._key(block), 7), count, decoders, relays)
        return estimates * _radios(self.sizes, self._key(block), count, relays)[:, None]

    def cover_links(self, problem: Problem) -> int:
        """How many further links `drawn` draws for one problem, as its relays cover the first slot."""
        covered = problem.cover is not None and problem.relay_links is not None and problem.cover.any()
        return int(problem.active.sum()) * problem.h.shape[1] if covered and problem.active is not None else 0

    def drawn(
        self,
        problem: Problem,
        slots: list[Slot],
        law: FadingLaw | None,
        block: int,
        count: int,
        rows: int | None = None,
    ) -> tuple[Problem, list[Slot]]:
        """`count` draws of the truth behind one problem, as a batch; and what is then really sent in its `slots`.

        The relays' errors are folded into their links. The eavesdroppers' links also fade by `law`. With `rows`, only
        so many rows of `z` get draws of their own, and the others repeat them.
        """
        relays, rows = problem.h.shape[1], rows or problem.eavesdroppers
        to_destination, to_listeners, on_g = self.factors(law, block, count, rows, relays)
        z = (problem.z.reshape(1, -1, rows, relays) * to_listeners[:, None, :, :-1]).reshape(count, -1, relays)
        truth = replace(problem, h=problem.h * to_destination[:, :-1], z=z)
        if problem.direct is not None:
            overheard = problem.direct[:, 1:].reshape(1, -1, rows) * to_listeners[:, None, :, -1]
            truth.direct = np.hstack([problem.direct[:, :1] * to_destination[:, -1:], overheard.reshape(count, -1)])
        if problem.destination_z is not None:
            factors = self.destination_factors(law, block, count, rows)
            truth.destination_z = (problem.destination_z.reshape(1, -1, rows) * factors[:, None]).reshape(count, -1)
        if problem.g is None:
            return truth, slots
        truth.g, truth.cover = problem.g * on_g if self.estimate_error_h else problem.g, None
        if self.cover_links(problem):
            truth.g = truth.g / np.sqrt(1 + self._cover_at_decoders(problem, block, count))
        *first, last = slots
        if last.forwarded is None or not self.estimate_error_h:
            return truth, slots
        # Relays that amplify pass on what really reaches them.
        echo = None if last.echo is None else last.echo * self.relay_factors(block, count, relays)[1]
        return truth, [*first, last._replace(message=last.message * on_g, echo=echo)]

    def _cover_at_decoders(self, problem: Problem, block: int, count: int) -> Array:
        assert problem.active is not None and problem.relay_links is not None and problem.cover is not None
        links, heard = problem.relay_links[0, problem.active[0]], np.zeros((count, problem.h.shape[1]))
        factors = self.relay_link_factors(block, count, *links.shape)
        heard[:, problem.active[0]] = row_powers((links * factors) @ problem.cover[0])
        return heard


def _estimate(error: float, key: tuple[int, ...], *shape: int) -> Array:
    return 1 + error**0.5 * complex_normals(key, *shape) if error else np.ones(shape)


def _radios(sizes: tuple[float, ...], key: tuple[int, ...], count: int, relays: int) -> Array:
    phase_deg, gain_db, *_ = sizes
    normals = complex_normals((*key, 0), count, relays) * 2**0.5
    return np.exp(gain_db * np.log(10) / 20 * normals.real + 1j * np.radians(phase_deg) * normals.imag)


def _factors(
    sizes: tuple[float, ...], law: FadingLaw | None, key: tuple[int, ...], count: int, rows: int, relays: int
) -> tuple[Array, Array, Array]:
    *_, on_h, on_z = sizes
    sent = np.ones((count, relays + 1), complex)
    sent[:, :-1] = _radios(sizes, key, count, relays)
    to_listeners = sent[:, None] * _estimate(on_z, (*key, 1), count, rows, relays + 1)
    if law is not None:
        to_listeners *= law.drawn((*key, 2), count, rows, relays + 1)
    return sent * _estimate(on_h, (*key, 3), count, relays + 1), to_listeners, _estimate(on_h, (*key, 4), count, relays)


_kept_factors = lru_cache(maxsize=72)(_factors)
