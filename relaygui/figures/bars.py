"""Each transmitter's power against its limit, as plain data."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relaygui.figures.colours import COVER_COLOUR, NOISE_COLOUR, ROLE_COLOURS
from relaygui.figures.ranges import Range
from relaygui.files.tables import Table, from_rows
from relaygui.model.maps.slots import SLOT_NAMES, named_slot
from relaygui.model.radio.network import members
from relaygui.model.scenario.figure import TimeSlot
from relaygui.model.scenario.units import format_watts, to_watts
from relaygui.model.solving.result import Result
from solvers import Array

SIGNAL, NOISE, LIMIT = "signal", "artificial noise", "limit"
BAR_WIDTH, LIMIT_WIDTH = 0.7, 0.9
_UNITS = (("W", 1.0), ("mW", 1e-3), ("µW", 1e-6), ("nW", 1e-9), ("pW", 1e-12))


class Gauge(NamedTuple):
    """The power of the source or of the destination's noise, in watts. Its scale can be far from the relays'."""

    name: str
    colour: str
    power: float
    limit: float | None

    @property
    def reading(self) -> str:
        power = format_watts(self.power)
        return power if self.limit is None else f"{power} of {format_watts(self.limit)}"


class Series(NamedTuple):
    """One kind of power: a bar for each relay, from `bottom` to `top` in watts."""

    name: str
    colour: str
    x: Array
    width: float
    bottom: Array
    top: Array


@dataclass(frozen=True)
class Bars:
    """In watts, one for each relay, at x = 1, 2, ... No limit is infinite.

    `powers` are those of the last time slot, and `noise` is their top part. `cover` is the noise of the first slot.
    What belongs to a slot that is not on show is zero. `slot` is None unless there are two to choose from.
    """

    names: list[str]
    powers: Array
    noise: Array
    cover: Array
    limits: Array
    total: str
    gauges: list[Gauge]
    slot: TimeSlot | None

    @cached_property
    def series(self) -> tuple[Series, Series, Series]:
        """The first slot's noise, the signal, and the noise on top of it. Two slots stand side by side."""
        x, floor = np.arange(len(self.names)) + 1.0, np.zeros(len(self.names))
        paired = self.slot == "both" and self.cover.any()
        width, shift = (BAR_WIDTH / 2, BAR_WIDTH / 4) if paired else (BAR_WIDTH, 0)
        names = ("slot 1 noise", "slot 2 signal", "slot 2 noise") if paired else (NOISE, SIGNAL, NOISE)
        signal = self.powers - self.noise
        return (
            Series(names[0], COVER_COLOUR, x - shift, width, floor, self.cover),
            Series(names[1], ROLE_COLOURS["relay"], x + shift, width, floor, signal),
            Series(names[2], NOISE_COLOUR, x + shift, width, signal, self.powers),
        )

    @cached_property
    def drawn(self) -> list[Series]:
        """The series that need a key. The signal has one unless only the first slot is on show."""
        wanted = self.cover.any(), self.slot != "first", self.noise.any()
        return [series for series, is_wanted in zip(self.series, wanted, strict=True) if is_wanted]

    @cached_property
    def limited(self) -> Array:
        return np.flatnonzero(np.isfinite(self.limits))

    @cached_property
    def peak(self) -> float:
        return max(self.powers.max(), self.cover.max(), self.limits[self.limited].max(initial=0)) or 1e-3

    @property
    def x_range(self) -> Range:
        return 0.4, len(self.names) + 0.6

    def table(self) -> Table:
        """The numbers of a view of one slot: a row for each relay, and for each gauge."""
        noises = [*(self.cover + self.noise), *(gauge.power if n else 0.0 for n, gauge in enumerate(self.gauges))]
        rows = [*zip(self.names, self.cover + self.powers, self.limits, strict=True)]
        rows += [(gauge.name, gauge.power, np.inf if gauge.limit is None else gauge.limit) for gauge in self.gauges]
        return from_rows(
            [
                {
                    "name": name,
                    "time_slot": self.slot,
                    "power_w": power,
                    "artificial_noise_power_w": noise,
                    "max_power_w": limit if np.isfinite(limit) else None,
                }
                for (name, power, limit), noise in zip(rows, noises, strict=True)
            ]
        )


def power_bars(result: Result, slot: TimeSlot = "both") -> Bars:
    solution, limits, named = result.solution, result.limits, named_slot(result, slot)
    silent = np.zeros(len(solution.powers))
    cover, echo = silent if slot == "second" else solution.cover_powers, result.sent.slots[-1].echo
    noise = solution.noise_powers if echo is None else np.abs(echo[0]) ** 2
    powers, noise = (silent, silent) if slot == "first" else (solution.powers, noise)
    own = np.full(len(powers), np.inf) if limits.per_relay is None else limits.per_relay
    names = [relay.name for relay in members(result.scenario, "relay")]
    gauges = _gauges(result, sending=slot != "second") if named or result.scenario.design.choose_source_power else []
    return Bars(names, powers, noise, cover, own, _total(result, named, cover, powers), gauges, named)


def _total(result: Result, slot: TimeSlot | None, cover: Array, powers: Array) -> str:
    """What the relays spend together. Their total limit holds in each slot."""
    first, second = format_watts(float(cover.sum())), format_watts(float(powers.sum()))
    limit = "" if result.limits.total is None else f" of {format_watts(float(result.limits.total))}"
    if slot is None:
        return f"Total {second}{limit}"
    if slot == "both":
        return f"Both slots: relays {first}, then {second}{limit}"
    return f"{SLOT_NAMES[slot].capitalize()}: relays {first if slot == 'first' else second}{limit}"


def _gauges(result: Result, sending: bool) -> list[Gauge]:
    """The source first. Neither is `sending` in the second slot."""
    scenario, solution, allowed = result.scenario, result.solution, result.limits.destination
    source, destination = (solution.source_power, solution.destination_power) if sending else (0.0, 0.0)
    most = to_watts(scenario.radio.source_power_dbm) if scenario.design.choose_source_power else None
    gauges = [Gauge("Source", ROLE_COLOURS["source"], source, most)]
    if result.method.scheme.destination_sends or result.sent.scheme.destination_sends:
        limit = None if allowed is None else float(allowed)
        gauges.append(Gauge("Destination's noise", NOISE_COLOUR, destination, limit))
    return gauges


def power_unit(watts: float) -> tuple[str, float]:
    """The unit for an axis that reaches `watts`, and its size."""
    return next((pair for pair in _UNITS if watts >= 0.1 * pair[1]), _UNITS[-1])
