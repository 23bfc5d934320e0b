"""SNRs and rates of given weights. Every number that leaves the package is computed here."""

from dataclasses import dataclass, replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from solvers.errors import NotApplicableError
from solvers.fading.draws import blocks, highest
from solvers.fading.law import FadingLaw, UnknownFading
from solvers.imperfections import Imperfections
from solvers.inputs import Array
from solvers.listeners import nodes_of, places_of
from solvers.problem import Design, Problem, row_powers
from solvers.schemes.reception import Links, antenna_sinr, array_sinr
from solvers.schemes.scheme import Scheme, Slot, one_design
from solvers.solution import BatchSolution
from solvers.uncertainty import Uncertainty

_PLACES_AT_ONCE = 16


class Doubts(NamedTuple):
    """All that a rating takes as unknown. None means known exactly."""

    errors: Uncertainty | None = None  # that a robust method allows for
    fading: UnknownFading | None = None  # of the eavesdroppers' links
    imperfections: Imperfections | None = None
    area_fading: UnknownFading | None = None  # of the links to the problem's `area_points`


class Outsider(NamedTuple):
    """One more listener, which never colludes: the worst point of an area. Its gains are over the noise amplitude."""

    sinr: Array  # (B,), the one that counts without imperfections
    links: Links  # to that one listener
    law: FadingLaw | None


@dataclass
class Reception:
    """What each receiver hears over all time slots."""

    destination: Array  # (B,) SNR
    eavesdroppers: Array  # (B, K) SNR of each on its own
    leak: Array  # (B,) SNR that counts against secrecy: the worst, or the colluders' joint one
    second_hop: Array  # (B,) 2**rate if the relays had no trouble decoding
    first_hop: Array  # (B,) 2**rate that decoding at the relays allows
    direct_links: bool

    @property
    def end_to_end(self) -> Array:
        return np.minimum(self.first_hop, self.second_hop)

    @property
    def maximised(self) -> Array:
        """The `2**rate` that the methods maximise. Only direct links tie the first hop to the weights."""
        return self.end_to_end if self.direct_links else self.second_hop


def listener_sinrs(slots: list[Slot], links: Links, unknown: UnknownFading | None) -> Array:
    """As `array_sinr`; with `unknown` fading, the SINR that each listener stays under."""
    return array_sinr(slots, *links) if unknown is None else unknown.sinr(slots, *links)


def receive(
    problem: Problem,
    weights: Array,
    scheme: Scheme,
    noise: Array | None = None,
    unknown: UnknownFading | Doubts | None = None,
) -> Reception:
    """What `weights` and the artificial `noise`, (B, M, streams), achieve under `scheme`.

    `unknown` is the fading of the eavesdroppers' links, if that is not known; or `Doubts` with imperfections, and then
    the ratios are those that hold despite them. The first hop's then holds for both hops at once, as the headline must.
    """
    slots = sent_slots(problem, weights, scheme, noise)
    if not isinstance(unknown, Doubts):
        return _hear(problem, slots, scheme, unknown)
    second_hop, _, both = _promised_hops(problem, slots, scheme, weights, unknown, None)
    second_hop = second_hop if problem.direct is None else both
    return replace(_hear(problem, slots, scheme, None), second_hop=second_hop, first_hop=both)


def sent_slots(problem: Problem, weights: Array, scheme: Scheme, noise: Array | None) -> list[Slot]:
    return scheme.slots(problem, weights, noise if noise is not None and noise.any() else None)


def destination_sinr(problem: Problem, slots: list[Slot]) -> Array:
    direct = None if problem.direct is None else problem.direct[:, :1]
    if (power := slots[0].destination_noise) is not None:
        # It hears nothing while it sends, and it removes its own noise from what the relays forward.
        direct = None if direct is None else direct * (power == 0)[:, None]
        slots = [slot._replace(destination_noise=None, echo=None) for slot in slots]
    return antenna_sinr(slots, problem.h[:, None], direct)[:, 0]


def _rows(problem: Problem) -> Links:
    """The links to each row of `z`, which lack the axis of antennas."""
    return Links(problem.z, None if problem.direct is None else problem.direct[:, 1:], problem.destination_z)


def _listeners(problem: Problem) -> Links:
    return _rows(problem).each(problem.by_listener)


def _hear(
    problem: Problem,
    slots: list[Slot],
    scheme: Scheme,
    unknown: UnknownFading | None,
    outsider: Array | None = None,
    each: Array | None = None,
) -> Reception:
    """`each` has the listeners' own SINRs, if those are known already."""
    destination = destination_sinr(problem, slots)
    each = listener_sinrs(slots, _listeners(problem), unknown) if each is None else each
    if problem.colluding and each.shape[1] > 1:
        leak = listener_sinrs(slots, _rows(problem).each(lambda part: part[:, None]), unknown)[:, 0]
    else:
        leak = each.max(1)
    if outsider is not None:
        each, leak = np.column_stack([each, outsider]), np.maximum(leak, outsider)
    first_hop = _first_hop(problem, scheme, leak)
    return Reception(destination, each, leak, (1 + destination) / (1 + leak), first_hop, problem.direct is not None)


def _first_hop(problem: Problem, scheme: Scheme, leak: Array) -> Array:
    if not scheme.decodes or problem.g is None:
        return np.full(len(problem), np.inf)
    decodable = 1 + problem.weakest_relay_snr()
    # An eavesdropper that hears the first slot too makes decoding at the relays no longer secret.
    return decodable if problem.direct is None else decodable / (1 + leak)


def _despite(errors: Uncertainty, problem: Problem, scheme: Scheme, weights: Array, heard: Reception) -> Reception:
    """`heard`, with the ratios that hold despite `errors` on the problem's own channels."""
    own, outsiders = np.split(heard.eavesdroppers, [len(problem.antennas or problem.z[0])], axis=1)
    on_z = np.broadcast_to(errors.on_z.reshape(len(errors.on_h), -1), own.shape)
    if problem.colluding:
        own, on_z = own.sum(1, keepdims=True), np.linalg.norm(on_z, 2 if errors.gaussian else 1, 1, keepdims=True)
    leaks, on_z, power = np.hstack([own, outsiders]), np.hstack([on_z, 0 * outsiders]), row_powers(weights)[:, None]
    second_hop = Uncertainty(errors.on_h[:, None], on_z, errors.gaussian).ratio(
        heard.destination[:, None], leaks, power
    )
    first_hop = (
        heard.first_hop if problem.direct is None else _first_hop(problem, scheme, (leaks + on_z * power).max(1))
    )
    return replace(heard, second_hop=second_hop.min(1), first_hop=first_hop)


def _drawn_hops(
    problem: Problem, slots: list[Slot], scheme: Scheme, weights: Array, doubts: Doubts, antennas: int | None = None
) -> Array:
    """For one problem, the second hop's, the first hop's and the end-to-end ratio that hold despite the imperfections.

    They are (3,), against all eavesdroppers together. With `antennas`, every so many rows of `z` are one place,
    and they are (3, places).
    """
    imperfections, law = doubts.imperfections, doubts.fading.law if doubts.fading else None
    assert imperfections is not None
    links = (1 + (antennas or problem.eavesdroppers)) * (problem.h.shape[1] + 1)
    links += imperfections.cover_links(problem)
    draws, worse = imperfections.draws(links)
    if worse < 0:
        raise NotApplicableError(
            f"A probability of {imperfections.non_outage} is too close to 1 to check on {draws:,} draws."
        )

    def hops(block: int, count: int) -> Array:
        truth, sent = imperfections.drawn(problem, slots, law, block, count, antennas)
        if antennas is None:
            heard = _hear(truth, sent, scheme, None)
            heard = _despite(doubts.errors, truth, scheme, weights, heard) if doubts.errors else heard
            second, first = heard.second_hop, heard.first_hop
        else:
            leaks = array_sinr(
                sent, *_rows(truth).each(lambda part: part.reshape(count, -1, antennas, *part.shape[2:]))
            )
            second, first = (
                (1 + destination_sinr(truth, sent))[:, None] / (1 + leaks),
                _first_hop(truth, scheme, leaks.T).T,
            )
            first = first if first.ndim == 2 else first[:, None]
        return -np.stack(np.broadcast_arrays(second, first, np.minimum(second, first)), axis=1)

    return -highest((hops(*block) for block in blocks(draws, links)), worse)


def place_hops(problem: Problem, slots: list[Slot], scheme: Scheme, places: Links, doubts: Doubts) -> Array:
    """`_drawn_hops` of each problem against each of its `places`, as (3, B, places)."""
    found, antennas = [], places.gains.shape[2]
    z, direct, from_destination = places.each(lambda part: part.reshape(len(part), 1, -1, *part.shape[3:]))
    for row in range(len(problem)):
        one = replace(problem.one(row), z=z[row], antennas=None, colluding=False)
        one.destination_z = None if from_destination is None else from_destination[row]
        if one.direct is not None and direct is not None:
            one.direct = np.append(one.direct[0, 0], direct[row])[None]
        found.append(_drawn_hops(one, one_design(slots, row), scheme, one.h, doubts._replace(errors=None), antennas))
    return np.stack(found, axis=1)


def _promised_hops(
    problem: Problem, slots: list[Slot], scheme: Scheme, weights: Array, doubts: Doubts, outsider: Outsider | None
) -> Array:
    """`_drawn_hops` of each problem, (3, B). It holds against all nodes together, each place, and `outsider`."""
    nodes, hops = nodes_of(problem), np.full((3, len(problem)), np.inf)
    for row in range(len(problem) if nodes.eavesdroppers else 0):
        own = doubts._replace(errors=doubts.errors and doubts.errors.take(slice(row, row + 1)))
        hops[:, row] = _drawn_hops(nodes.one(row), one_design(slots, row), scheme, weights[row : row + 1], own)
    apart = [(_listeners(places_of(problem)), doubts.area_fading)] if problem.area_points else []
    if outsider is not None:
        apart.append((outsider.links, UnknownFading(law=outsider.law) if outsider.law else None))
    for places, fading in apart:
        for first in range(0, places.gains.shape[1], _PLACES_AT_ONCE):
            some = places.each(itemgetter(np.s_[:, first : first + _PLACES_AT_ONCE]))
            found = place_hops(problem, slots, scheme, some, doubts._replace(fading=fading))
            hops = np.minimum(hops, found.min(2))
    return hops


def rate_design(
    problem: Problem,
    design: Design,
    scheme: Scheme,
    method: str,
    half_rate: bool,
    doubts: Doubts,
    outsider: Outsider | None = None,
) -> BatchSolution:
    """All that `design` achieves, without bounds. `method` is only the name that the answer carries."""
    sent, errors = sent_slots(problem, design.weights, scheme, design.noise), doubts.errors
    each = None
    if problem.area_points and doubts.area_fading != doubts.fading:
        kinds = (nodes_of(problem), doubts.fading), (places_of(problem), doubts.area_fading)
        each = np.hstack([listener_sinrs(sent, _listeners(part), fading) for part, fading in kinds if part.z.size])
    nominal = _hear(problem, sent, scheme, doubts.fading, outsider.sinr if outsider else None, each)
    heard = _despite(errors, problem, scheme, design.weights, nominal) if errors else nominal
    slots = time_slots(problem, scheme, half_rate)
    second_hop, first_hop = bits(heard.second_hop) / slots, bits(heard.first_hop) / slots
    end_to_end = np.minimum(second_hop, first_hop)
    if doubts.imperfections:
        second_hop, first_hop, end_to_end = (
            bits(_promised_hops(problem, sent, scheme, design.weights, doubts, outsider)) / slots
        )
    rate = end_to_end if heard.direct_links else second_hop
    silent = np.zeros((*problem.h.shape, 0), complex)
    return BatchSolution(
        method=method,
        weights=design.weights,
        rate=rate,
        upper_bound=None,
        design_bound=None,
        end_to_end_rate=end_to_end,
        nominal_rate=bits(nominal.maximised) / slots if errors or doubts.imperfections else rate,
        first_hop_rate=first_hop if scheme.decodes and problem.g is not None else None,
        second_hop_rate=second_hop,
        destination_snr=heard.destination,
        eavesdropper_snr=heard.leak,
        eavesdropper_snrs=heard.eavesdroppers,
        source_power=problem.source_power,
        active=np.ones(problem.h.shape, bool) if problem.active is None else problem.active,
        notes=tuple(dict.fromkeys(design.notes)),
        noise_weights=silent if design.noise is None else design.noise,
        cover_weights=silent if problem.cover is None else problem.cover,
        destination_power=np.zeros(len(problem)) if sent[0].destination_noise is None else sent[0].destination_noise,
    )


def rate_against(problem: Problem, slots: list[Slot], scheme: Scheme, leaks: Array, half_rate: bool) -> Array:
    """For one problem, the end-to-end rate against each of `leaks`."""
    ratio = np.minimum((1 + destination_sinr(problem, slots)) / (1 + leaks), _first_hop(problem, scheme, leaks))
    return bits(ratio) / time_slots(problem, scheme, half_rate)


def time_slots(problem: Problem, scheme: Scheme, half_rate: bool) -> Array | int:
    """What each problem's rates are divided by. With no relay selected the source sends alone, in one time slot."""
    slots = scheme.time_slots(half_rate)
    return slots if problem.active is None or not scheme.decodes else np.where(problem.active.any(1), slots, 1)


def bits(ratio: Array) -> Array:
    """A rate in bit/symbol from `2**rate`, never below zero."""
    return np.log2(np.maximum(ratio, 1))
