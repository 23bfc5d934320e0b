"""A design and what it achieves in its scenario."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relaygui.model.radio.field import Field
from relaygui.model.radio.knowledge import Knowledge, knowledge
from relaygui.model.radio.listeners import gains_at
from relaygui.model.radio.network import members
from relaygui.model.scenario.records import Listener, Scenario
from relaygui.model.solving.area_search import ZoneReport
from solvers import METHODS, Array, Channels, Method, PowerLimits, Solution, Transmission


@dataclass(frozen=True, eq=False)
class Result:
    """A design and what it achieves in the whole scenario.

    Attributes:
        channels: the gains. Where the eavesdroppers' fading is unknown, theirs are those before fading.
        solution: the weights and rates. With areas it has one more eavesdropper than the scenario: their worst point.
        zone: what the search of the guard zone and the areas found, if there are any.
        draft: whether it only follows the mouse. A draft may be a quicker method's, and skips the search of the areas.
        left_out: what the method could not take into account when it chose the weights. The rates count all of it.
    """

    scenario: Scenario
    channels: Channels
    limits: PowerLimits
    solution: Solution
    zone: ZoneReport | None
    seconds: float
    draft: bool = False
    left_out: tuple[str, ...] = ()

    @property
    def method(self) -> Method:
        """The method that made the design; for "auto", the one that was chosen."""
        return METHODS[self.solution.method]

    @property
    def sends_noise(self) -> bool:
        """Whether artificial noise is part of the design, so that an SNR is an SINR."""
        return self.method.adds_noise or self.sent.sends_noise

    @cached_property
    def known(self) -> Knowledge:
        """What the rates take as unknown."""
        return knowledge(self.scenario, self.method)

    @cached_property
    def sent(self) -> Transmission:
        """What is sent in each time slot."""
        return Transmission.of(self.channels, self.solution)

    @cached_property
    def field(self) -> Field:
        """The SINR of `map_listener` at any point of the canvas."""
        return self.field_of(self.map_listener)

    def field_of(self, listener: Listener) -> Field:
        """The SINR that `listener`, which may be a node, would have at any point of the canvas."""
        return Field.of(self.scenario, self.sent, self.known.mean_law, listener)

    @property
    def map_listener(self) -> Listener:
        """Whom the maps are for: someone in the areas if there are any, or else the first eavesdropper."""
        nodes = self.scenario.having("eavesdropper")
        return nodes[0] if nodes and not self.scenario.protected else self.scenario.area_listener

    def worst_point_gains(self) -> tuple[Array, Array | None] | None:
        """With a zone or areas: the `z` of their worst point, and its direct link if there are such.

        For a listener with several antennas they have a leading axis of those.
        """
        if self.zone is None:
            return None
        z, direct, _ = gains_at(self.scenario, np.array([self.zone.worst_point]))
        which = (0, 0) if self.scenario.area_listener.antennas == 1 else (0,)
        return z[which], None if direct is None else direct[which]

    def listeners(self) -> list[str]:
        """The names that go with `solution.eavesdropper_snrs`; empty if nobody listens."""
        names = [member.name for member in members(self.scenario, "eavesdropper")]
        return [*names, self.zone.region.name] if self.zone else names

    def limiting_listener(self) -> int | None:
        """The index of the eavesdropper that sets the rate on its own, if there are several and one does."""
        snrs = self.solution.eavesdropper_snrs
        pooled = self.scenario.design.colluding and len(snrs) - bool(self.zone) > 1
        if len(self.listeners()) < 2 or (pooled and not (self.zone and snrs[-1] >= self.solution.eavesdropper_snr)):
            return None
        return int(snrs.argmax())

    def limiting_name(self) -> str | None:
        """The name that goes with `limiting_listener`."""
        index = self.limiting_listener()
        return None if index is None else self.listeners()[index]

    def time_slots(self) -> int:
        """What the rates are divided by."""
        return self.method.time_slots(self.scenario.design.half_rate and bool(self.solution.active.any()))
