"""What every scheme has."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from solvers.inputs import Array
from solvers.problem import Problem


class Slot(NamedTuple):
    """What is sent in one time slot, for B designs of M relays. None stands for nothing.

    The message comes from the source or from the relays, never from both. Slots share no noise but the
    destination's, which it sends in one slot and the relays forward in the next.
    """

    source_power: Array | None = None  # (B,), with which the source sends the message
    message: Array | None = None  # (B, M), the complex amplitude with which each relay sends it
    noise: Array | None = None  # (B, M, streams), artificial noise, which the relays share
    forwarded: Array | None = None  # (B, M), the power of each relay's own receiver noise
    destination_noise: Array | None = None  # (B,), the power of the noise that the destination sends
    echo: Array | None = None  # (B, M), the complex amplitude with which each relay forwards that noise


def one_design(slots: list[Slot], row: int) -> list[Slot]:
    """The slots of one design, as a batch of one."""
    return [Slot(*(None if part is None else part[row : row + 1] for part in slot)) for slot in slots]


@dataclass(frozen=True, eq=False)
class Scheme:
    """A way to get the message to the destination. It knows nothing of how the weights are chosen.

    Attributes:
        slots: what is sent in each time slot, from a problem, its weights and its artificial noise.
        relays_message: whether the relays pass the message on, in a second time slot.
        decodes: whether they decode it first, so that the first hop limits the rate.
        carries_noise: whether they may send artificial noise.
        covered: the same scheme with noise in the first slot too, if there is one. It has the same `name`.
        cover_link: for such a scheme, the links in `Channels` that its first slot needs.
    """

    name: str
    label: str
    slots: Callable[[Problem, Array, Array | None], list[Slot]] = field(repr=False)
    relays_message: bool = False
    decodes: bool = False
    carries_noise: bool = False
    covered: "Scheme | None" = None
    cover_link: str | None = None

    @property
    def covers(self) -> bool:
        """Whether noise covers the first slot."""
        return self.cover_link is not None

    @property
    def destination_sends(self) -> bool:
        """Whether that noise comes from the destination."""
        return self.cover_link == "destination_z"

    @property
    def needs_first_hop(self) -> bool:
        """Whether what the relays send depends on what they hear."""
        return self.relays_message and not self.decodes

    @property
    def needs_direct_links(self) -> bool:
        """Whether the destination has the message from the source alone."""
        return not self.relays_message

    @property
    def uses_relays(self) -> bool:
        """Whether the relays send anything."""
        return self.relays_message or self.carries_noise

    def time_slots(self, half_rate: bool) -> int:
        """What the rates are divided by."""
        return 2 if half_rate and self.relays_message else 1
