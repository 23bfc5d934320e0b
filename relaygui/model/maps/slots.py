"""The time slot that a map, a pattern or the power bars show: the first, the second or both."""

from copy import copy

from relaygui.model.scenario.figure import TimeSlot
from relaygui.model.scenario.schema import SceneError
from relaygui.model.solving.result import Result
from solvers import Transmission

SLOT_NAMES: dict[TimeSlot, str] = {"first": "first slot", "second": "second slot", "both": "both slots"}


def has_two_slots(result: Result) -> bool:
    """Whether there are two time slots and the first matters, because it is overheard or carries noise."""
    scheme = result.method.scheme
    return scheme.relays_message and (result.channels.has_direct_links or scheme.covers or result.sent.scheme.covers)


def is_unheard(result: Result, slot: TimeSlot | None) -> bool:
    """Whether only the relays hear this slot, so that a map or a pattern of it is empty."""
    return slot == "first" and not result.channels.has_direct_links


def offered_slot(result: Result, wanted: TimeSlot) -> TimeSlot:
    """`wanted` if the result has two slots to choose from, and otherwise "both"."""
    return wanted if has_two_slots(result) else "both"


def named_slot(result: Result, slot: TimeSlot) -> TimeSlot | None:
    """What a view of `slot` says that it shows; None if there is no choice. A choice that is not there is an error."""
    if slot not in SLOT_NAMES:
        raise SceneError(f"There is no time slot {slot!r}; choose first, second or both.")
    if has_two_slots(result):
        return slot
    if slot == "both":
        return None
    why = "without direct links, only the relays hear the first"
    why = why if result.method.relays_message else "this scheme has only one"
    raise SceneError(f"The {SLOT_NAMES[slot]} cannot be shown alone: {why}. Choose the slot “both”.")


def sent_in(result: Result, slot: TimeSlot) -> Transmission:
    """What a listener has to work with if it hears only that slot. It is for SINRs; rates need the whole design."""
    if named_slot(result, slot) in (None, "both"):
        return result.sent
    part = copy(result.sent)
    part.slots = part.slots[:1] if slot == "first" else part.slots[1:]
    return part
