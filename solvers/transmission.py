"""Weights that someone else chose, checked and ready to be rated against any listener."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from solvers.errors import InputError, NotApplicableError
from solvers.fading.law import FadingLaw, UnknownFading
from solvers.imperfections import Imperfections
from solvers.inputs import LINK_WORDS, Array, Channels, checked_array, checked_power, require_shape
from solvers.options import read_options
from solvers.problem import Design, abs2, normalise, row_powers
from solvers.rates import (
    Doubts,
    Outsider,
    destination_sinr,
    listener_sinrs,
    place_hops,
    rate_against,
    rate_design,
    sent_slots,
)
from solvers.registry import METHODS, Method
from solvers.schemes import find_scheme
from solvers.schemes.reception import Links
from solvers.schemes.scheme import Scheme
from solvers.solution import BatchSolution, Solution


class Transmission:
    """What the source and the relays send under one scheme, for one problem or a batch.

    Args:
        relaying: a name in `SCHEMES`.
        noise_weights: the artificial noise, (relays, streams), as in `Solution`.
        active: the relays that decode, all by default. The others cannot send the message, so their weights count as 0.
        source_power: replaces that of `channels`.
        cover_weights: for DF, the noise that the relays send in the first slot, (relays, streams). Those that decode
            cannot send any, so their rows count as 0. Without `active`, the relays with a row of zeros decode.
        destination_power: for AF, that of the noise which the destination sends in the first slot.

    Attributes:
        slots: what is sent in each time slot, always with a leading axis of problems.
    """

    def __init__(
        self,
        channels: Channels,
        weights: ArrayLike,
        relaying: str = "DF",
        *,
        noise_weights: ArrayLike | None = None,
        active: ArrayLike | None = None,
        source_power: ArrayLike | None = None,
        cover_weights: ArrayLike | None = None,
        destination_power: ArrayLike | None = None,
    ) -> None:
        cover = _streams("cover_weights", channels, cover_weights)
        jamming = None if destination_power is None else _given_power("destination_power", channels, destination_power)
        cover, jamming = (part if part is not None and part.any() else None for part in (cover, jamming))
        self.scheme = scheme = _scheme(channels, relaying, cover is not None, jamming is not None)
        if scheme.needs_first_hop and channels.g is None:
            raise NotApplicableError(f"{scheme.name} needs the source-to-relay channels g.")
        problem = normalise(channels, None, False, slice(None), scheme.cover_link)
        problem.cover, problem.destination_power = cover, jamming
        if scheme.needs_direct_links and problem.direct is None:
            problem.direct = np.zeros((len(problem), 1 + problem.eavesdroppers), complex)
        if source_power is not None:
            problem.source_power = _given_power("source_power", channels, source_power)
        w = checked_array("weights", weights, complex)
        require_shape("weights", w, (channels.relays,), channels.h.shape)
        design = Design(np.broadcast_to(w, problem.h.shape), noise=self._noise(channels, noise_weights))
        if active is not None:
            marks = np.asarray(active, bool)
            require_shape("active", marks, (), (1,), (channels.relays,), problem.h.shape)
            problem.active = np.broadcast_to(marks, problem.h.shape)
        if cover is not None:
            problem.active = decoders = np.asarray(~cover.any(2) if problem.active is None else problem.active)
            if cover[decoders].any():
                problem.cover = cover * ~decoders[:, :, None]
                design.notes.append("A relay cannot send noise while it decodes, so its first-slot noise counts as 0.")
        may_send = scheme.relays_message and (True if problem.active is None or not scheme.decodes else problem.active)
        if not np.all(may_send) and (design.weights * np.logical_not(may_send)).any():
            design.weights = design.weights * may_send
            design.notes.append("A relay that does not pass the message on cannot send it, so its weight counts as 0.")
        self._problem, self._design, self._batch = problem, design, channels.h.shape[:-1]
        self.slots = sent_slots(problem, design.weights, scheme, design.noise)

    @classmethod
    def of(cls, channels: Channels, design: Solution | BatchSolution) -> Self:
        """What a solver's `design` sends, to be heard over `channels`."""
        names = ("noise_weights", "active", "source_power", "cover_weights", "destination_power")
        sent = {name: getattr(design, name) for name in names}
        relaying = METHODS[design.method].relaying if design.method in METHODS else "DF"  # A plain function is DF.
        return cls(channels, design.weights, relaying, **sent)

    @property
    def sends_noise(self) -> bool:
        """Whether there is any artificial noise, in either slot."""
        return self.scheme.covers or (self._design.noise is not None and bool(self._design.noise.any()))

    @property
    def relay_powers(self) -> Array:
        """Each relay's power, (problems, relays), artificial noise included."""
        design = self._design
        return abs2(design.weights) + (0 if design.noise is None else row_powers(design.noise))

    def _noise(self, channels: Channels, noise_weights: ArrayLike | None) -> Array | None:
        noise = _streams("noise_weights", channels, noise_weights)
        if noise is None or self.scheme.carries_noise:
            return noise
        if noise.any():
            raise NotApplicableError(f"{self.scheme.label} has no artificial noise in its model.")
        return None

    def sinrs(
        self,
        z: Array,
        direct_z: Array | None = None,
        unknown: UnknownFading | None = None,
        imperfections: Imperfections | None = None,
        destination_z: Array | None = None,
    ) -> Array:
        """The SINR, (problems, listeners), of listeners with the gains `z`, (listeners, antennas, relays).

        The gains are in the channels' unit, and may have a leading axis of problems. With `unknown` fading they are
        those before fading. With `imperfections` it is the SINR that, without them, would leave the rate that holds.
        """
        links = self._over_noise(z, direct_z, destination_z)
        if imperfections is None:
            return listener_sinrs(self.slots, links, unknown)
        problem, doubts = self._problem, Doubts(None, unknown, imperfections)
        second_hop, _, end_to_end = place_hops(problem, self.slots, self.scheme, links, doubts)
        level = 1 + destination_sinr(problem, self.slots)[:, None]
        return np.maximum(level / (second_hop if direct_z is None else end_to_end) - 1, 0)

    def mean_sinrs(self, z: Array, direct_z: Array | None, law: FadingLaw, destination_z: Array | None = None) -> Array:
        """A quick, rough `sinrs` from the mean powers under a fading `law`, summed over the antennas."""
        links = self._over_noise(z, direct_z, destination_z)
        each = law.mean_sinr(self.slots, *links.each(lambda part: part.reshape(len(part), -1, *part.shape[3:])))
        return each.reshape(links.gains.shape[:3]).sum(2)

    def _over_noise(self, z: Array, direct_z: Array | None, destination_z: Array | None) -> Links:
        if not self.scheme.destination_sends:
            destination_z = None
        elif direct_z is not None and destination_z is None:
            raise NotApplicableError("A listener that hears the first slot needs its link from the destination.")
        scale = self._problem.noise[:, None, None] ** -0.5
        return Links(
            z * scale[..., None], *(None if part is None else part * scale for part in (direct_z, destination_z))
        )

    def outsider(
        self,
        z: Array,
        direct_z: Array | None,
        unknown: UnknownFading | None,
        sinr: Array | None = None,
        destination_z: Array | None = None,
    ) -> Outsider:
        """One listener for `rated`, from gains as for `sinrs`. `sinr` is what that gives, if it is known already."""
        links = self._over_noise(z, direct_z, destination_z)
        sinr = listener_sinrs(self.slots, links, unknown)[:, 0] if sinr is None else sinr
        return Outsider(sinr, links, unknown.law if unknown else None)

    def rates_against(self, sinrs: Array, half_rate: bool = False) -> Array:
        """For one problem, the end-to-end rate against a sole listener with each of `sinrs`."""
        return rate_against(self._problem, self.slots, self.scheme, sinrs, half_rate)

    def rated(
        self,
        method: Method,
        unknown: UnknownFading | None = None,
        imperfections: Imperfections | None = None,
        outsider: Outsider | None = None,
        **options: Any,
    ) -> BatchSolution:
        """What it achieves against the channels' eavesdroppers, with the channel errors that `method` allows for.

        Args:
            unknown: the fading of the eavesdroppers' links, if that is not known.
            imperfections: the errors of the radios and of the estimates, if there are any.
            outsider: one more listener, which never colludes. It comes last in the answer.
            **options: as for `solve`. The errors on `z` may have a size for each eavesdropper.
        """
        problem = self._problem
        listeners = len(problem.antennas or problem.z[0])
        settings = read_options(method, options, self._batch, listeners)
        problem = replace(problem, colluding=problem.colluding or (settings.colluding and listeners > 1))
        if method.errors and self.sends_noise:
            raise NotApplicableError(f"{method.name} has no artificial noise in its model; use df-noise or jam.")
        own = settings.doubts(method, problem, slice(None))
        doubts = own._replace(fading=unknown or own.fading, imperfections=imperfections or own.imperfections)
        if doubts.imperfections:
            settings.check_area_points(1 if self._problem.colluding else listeners)
            problem.area_points = settings.area_points
        return rate_design(problem, self._design, self.scheme, method.name, settings.half_rate, doubts, outsider)


def _scheme(channels: Channels, relaying: str, by_relays: bool, by_destination: bool) -> Scheme:
    """The scheme of this name; its covered form if anyone sends noise in the first slot."""
    scheme = find_scheme(relaying)
    if not (by_relays or by_destination):
        return scheme
    covered = scheme.covered
    if covered is None or (by_relays if covered.destination_sends else by_destination):
        raise NotApplicableError(
            f"cover_weights are for DF and destination_power is for AF, and this is {scheme.name}."
        )
    link = str(covered.cover_link)
    matters = channels.has_direct_links if covered.destination_sends else channels.g is not None
    if matters and getattr(channels, link) is None:
        raise NotApplicableError(f"{covered.label} needs {LINK_WORDS[link]}.")
    return covered


def _given_power(name: str, channels: Channels, value: ArrayLike) -> Array:
    power = checked_power(name, value)
    require_shape(name, power, (), channels.h.shape[:-1])
    return np.broadcast_to(power, channels.h.size // channels.relays)


def _streams(name: str, channels: Channels, value: ArrayLike | None) -> Array | None:
    """Noise weights as (problems, relays, streams), or None if there are no streams."""
    noise = None if value is None or getattr(value, "size", 1) == 0 else checked_array(name, value, complex)
    if noise is None or noise.size == 0:
        return None
    if noise.shape[:-1] not in ((channels.relays,), channels.h.shape):
        raise InputError(f"{name} has shape {noise.shape}, but needs one row per relay: ({channels.relays}, streams)")
    return np.broadcast_to(noise, (channels.h.size // channels.relays, *noise.shape[-2:]))
