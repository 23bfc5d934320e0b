"""What each relay does in a design, and whether the destination jams, for the canvas's markers and their key."""

from typing import NamedTuple

import numpy as np

from relaygui.figures.colours import IDLE_COLOUR, NOISE_COLOUR, ROLE_COLOURS
from relaygui.model.maps.slots import has_two_slots
from relaygui.model.radio.network import members
from relaygui.model.scenario.records import Node, Role
from relaygui.model.solving.result import Result

_SILENT = 1e-9
"""A share of the strongest relay's power that is only what a solver left over."""


class Duty(NamedTuple):
    """A kind of marker, with its `name` in a printed legend and its `action` in the screen's shorter key.

    One that `jams` has a ring, which also shows in greyscale.
    """

    name: str
    action: str
    role: Role
    colour: str
    jams: bool = False


DECODES = Duty("decoding relay", "decodes", "relay", ROLE_COLOURS["relay"])
FORWARDS = Duty("amplifying relay", "amplifies", "relay", ROLE_COLOURS["relay"])
JAMS = Duty("jamming relay", "jams with noise", "relay", NOISE_COLOUR, jams=True)
IDLE = Duty("idle relay", "idle", "relay", IDLE_COLOUR)
DESTINATION_JAMS = Duty(
    "jamming destination", "jams the first slot", "destination", ROLE_COLOURS["destination"], jams=True
)
_ORDER = (DECODES, FORWARDS, JAMS, IDLE, DESTINATION_JAMS)


def plain_duty(role: Role) -> Duty:
    """The marker of a node about which there is no more to say than its role."""
    return Duty(role, "", role, ROLE_COLOURS[role])


class Duties:
    """The duty of each node under a result. A relay jams if it sends noise and does not pass the message on."""

    def __init__(self, result: Result | None) -> None:
        self._special: dict[str, Duty] = {}
        if result is None or not result.scenario.placed:
            return
        scheme, solution = result.method.scheme, result.solution
        noise = solution.noise_powers + solution.cover_powers
        noisy = noise > _SILENT * np.max(noise + solution.powers)
        passing = solution.active if scheme.relays_message else ~noisy
        named = has_two_slots(result) or (scheme.relays_message and (noisy & ~passing).any())
        for relay, passes, jams in zip(members(result.scenario, "relay"), passing, noisy, strict=True):
            if not passes:
                self._special[relay.id] = JAMS if jams else IDLE
            elif named:
                self._special[relay.id] = DECODES if scheme.decodes else FORWARDS
        if result.sent.scheme.destination_sends:
            self._special[result.scenario.having("destination")[0].id] = DESTINATION_JAMS

    def of(self, node: Node) -> Duty:
        return self._special.get(node.id) or plain_duty(node.role)

    def key(self) -> list[Duty]:
        """The markers that need explaining."""
        return sorted(set(self._special.values()), key=_ORDER.index)
