"""The part of a scenario that a method can design for. It designs for that part, and is rated on the whole."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relaygui.model.radio.knowledge import Knowledge, knowledge
from relaygui.model.radio.methods import situation
from relaygui.model.radio.network import antenna_counts, error_options
from relaygui.model.radio.typed import typed_options
from relaygui.model.scenario.plugins import parameter_values
from relaygui.model.scenario.records import Scenario
from solvers import (
    MAX_EAVESDROPPERS,
    METHODS,
    Array,
    Channels,
    Method,
    PowerLimits,
    Progress,
    Situation,
    UnknownFading,
    best_source_power,
    solve,
    solve_batch,
)

_OWN_OUTAGES, _DRAFT_OUTAGES = 200, 12
_MOST_AREA_POINTS = 220
_MOST_COSTLY_POINTS = 60
"""Of arrays, or for a design that is made on draws."""
_MOST_AS_EAVESDROPPERS = 24
"""Points of an area that an optimal method takes, if it can take them only as so many eavesdroppers."""

SELECTION, TARGET = "relay selection", "the target rate"
_FEATURES = {
    "eavesdroppers": "the weaker eavesdroppers",
    "direct_links": "the direct links",
    "areas": "the protected area",
    "arrays": "the eavesdroppers' extra antennas",
    "colluding": "collusion",
    "shared_budget": None,
    "choose_source_power": None,
    "select_relays": SELECTION,
    "target_rate": TARGET,
}
"""The fields of `Situation` that a design may have to do without, the most important first."""


@dataclass(frozen=True)
class Plan:
    """How `method` designs for `scenario`.

    Attributes:
        asked: all that the scenario asks for.
        taken: the part of that which the method takes.
        area_points: the most points of the areas that it takes.
        left_out: the rest, in words.
        source_power: for a draft that does not choose it, the source's power in place of its limit.
    """

    scenario: Scenario
    method: Method
    known: Knowledge
    asked: Situation
    taken: Situation
    area_points: int
    left_out: tuple[str, ...]
    source_power: float | None = None

    @property
    def assumed(self) -> Knowledge:
        """What the design takes as unknown."""
        if self.method.tolerant:
            return self.known
        rayleigh = UnknownFading(non_outage=self.known.non_outage) if self.method.unknown_fading else None
        return Knowledge(rayleigh, rayleigh, None, self.known.non_outage)

    @property
    def complete(self) -> bool:
        """Whether the method's own model is the whole truth."""
        return self.taken == self.asked and self.models_fading and not self.known.imperfections

    @property
    def models_fading(self) -> bool:
        """Whether the design assumes the fading that the listeners have."""
        pairs = [
            (self.assumed.nodes, self.known.nodes),
            *([(self.assumed.areas, self.known.areas)] if self.asked.areas else []),
        ]
        return all((own and own.law) == (true and true.law) for own, true in pairs)

    def estimated(self, outages: int) -> "Plan":
        """The same plan, with its designs rated quickly from few draws of any unknown fading."""
        return replace(self, known=self.known.estimated(outages))

    @property
    def bounds_hold(self) -> bool:
        """Whether the method's bounds hold for the whole scenario, as they do where it faces fewer listeners."""
        freedoms: tuple[str, ...] = (
            ("direct_links", "shared_budget", "select_relays") if self.method.scheme.decodes else ("direct_links",)
        )
        freedoms += ("choose_source_power",)
        # A draft may pool the listeners, which is a harder problem than the scenario's.
        exact = self.models_fading and not self.known.imperfections and self.taken.colluding <= self.asked.colluding
        return exact and all(getattr(self.taken, name) == getattr(self.asked, name) for name in freedoms)

    def design(
        self, channels: Channels, limits: PowerLimits, progress: Progress, area_points: int = 0, **own: Any
    ) -> Any:
        """The method's `Solution` or `BatchSolution` to its own problem. `own` holds further options for it.

        The last `area_points` rows of `z` are points of the areas.
        """
        if self.source_power is not None:
            channels = replace(channels, source_power=np.minimum(channels.source_power, self.source_power))
        found = self._design(channels, limits, progress, area_points, own)
        if self.asked.choose_source_power and self.asked.direct_links and not self.taken.direct_links:
            # The method sees no reason to turn the source down, so that is done for its weights.
            found = replace(found, source_power=best_source_power(channels, found, self.asked.colluding))
        return found

    def _design(
        self, channels: Channels, limits: PowerLimits, progress: Progress, area_points: int, own: dict[str, Any]
    ) -> Any:
        method, taken, settings = self.method, self.taken, self.scenario.design
        run = solve if channels.h.ndim == 1 else solve_batch
        if channels.antennas and not taken.arrays:
            channels = replace(channels, antennas=None) if taken.colluding else _first_antennas(channels)
        if channels.eavesdroppers > 1 and not method.several_eavesdroppers:
            channels = _loudest(channels)
        if channels.has_direct_links and not taken.direct_links:
            channels = replace(channels, direct_h=None, direct_z=None, destination_z=None)
        options = error_options(self.scenario, method, channels, limits, settings.errors.non_outage)
        options |= {"colluding": taken.colluding, "half_rate": settings.half_rate}
        if limits.shared is not None and not taken.shared_budget and method.fast_twin:
            twin = {"choose_source_power": self.asked.choose_source_power}
            source = run(channels, limits, method.fast_twin, progress=progress, **options, **twin).source_power
            rest = np.clip(limits.shared - source, 0, limits.total)
            channels, limits = replace(channels, source_power=np.asarray(source)), PowerLimits(rest, limits.per_relay)
        if method.needs_per_relay and limits.per_relay is None:
            most = limits.shared if limits.total is None else limits.total
            limits = replace(limits, per_relay=np.multiply.outer(np.asarray(most), np.ones(channels.relays)))
        if method.scheme.destination_sends and limits.destination is None:
            limits = replace(limits, destination=np.zeros(()))
        options |= {"choose_source_power": taken.choose_source_power} | typed_options(self.scenario, method)
        options |= {"select_relays": taken.select_relays, "area_points": area_points if method.areas else 0}
        options |= {"target_rate": settings.target_rate if taken.target_rate else None}
        # A tolerant design's own rating only steers its searches, as the judge follows.
        offered = {
            "steps": settings.steps,
            "certify": False,
            "outages": _DRAFT_OUTAGES if own.get("instant") else _OWN_OUTAGES,
            **self.scenario.imperfections.sizes,
        }
        offered |= {
            "fading": self.known.nodes and self.known.nodes.law,
            "area_fading": self.known.areas.law if self.known.areas and area_points else None,
        }
        # A draft is spared that rating where nothing is searched, and silence cannot do better.
        steered = taken.direct_links or taken.shared_budget or taken.select_relays or taken.choose_source_power
        offered["rate_errors"] = bool(steered or offered["fading"] or offered["area_fading"])
        options |= {name: value for name, value in (offered | own).items() if name in method.options}
        options |= {"target_rate": own["target_rate"]} if "target_rate" in own else {}
        options |= parameter_values(self.scenario, method.name)
        return run(channels, limits, method.name, progress=progress, **options)


def plan_for(scenario: Scenario, method: Method, draft: bool = False) -> Plan:
    """Take each thing that the scenario asks for, in order of importance, unless the method would then refuse.

    Several arrays are slow to design for, so a `draft` takes them as one, or else takes their first antennas.
    A tolerant method has a quick draft of its own for them. A draft does not search for the source's power either.
    """
    asked, scheme = replace(situation(scenario), per_relay_limits=True), method.scheme
    taken = Situation(asked.relays, min(asked.eavesdroppers, 1), asked.has_first_hop, True, scheme.needs_direct_links)
    taken = replace(taken, missing_links=asked.missing_links)
    dropped: list[str] = []
    for name in _FEATURES:
        if getattr(asked, name) != getattr(taken, name):
            more = replace(taken, **{name: getattr(asked, name)})
            slow = draft and not method.tolerant and name == "arrays" and (asked.areas or asked.eavesdroppers > 1)
            slow |= draft and name == "choose_source_power" and not (method.uncovered or asked.shared_budget)
            if not slow and _takes(method, more, bool(dropped), scenario):
                taken = more
            else:
                dropped.append(name)
    pooled = replace(taken, colluding=True, arrays=method.arrays)
    if draft and "arrays" in dropped and not asked.areas and sum(antenna_counts(scenario)) <= MAX_EAVESDROPPERS:
        taken = taken if method.why_not(replace(pooled, eavesdroppers=2)) else pooled
    costly = method.tolerant or (taken.arrays and scenario.area_listener.antennas > 1)
    most = min(_MOST_COSTLY_POINTS, 1500 // scenario.area_listener.antennas) if costly else _MOST_AREA_POINTS
    points = most if taken.areas else 0 if asked.eavesdroppers else 1
    if "areas" in dropped and method.exact and method.several_eavesdroppers:
        points = min(_MOST_AS_EAVESDROPPERS, MAX_EAVESDROPPERS - asked.eavesdroppers)
        if points:
            dropped.remove("areas")
    left_out = [words for name, words in _FEATURES.items() if name in dropped and words]
    plan = Plan(scenario, method, knowledge(scenario, method), asked, taken, points, tuple(left_out))
    if not scheme.uses_relays or method.tolerant:
        return plan
    if not plan.models_fading and (plan.known.nodes or "areas" not in dropped):
        unknown = "the eavesdroppers' unknown fading" if plan.known.nodes else "the fading in the protected area"
        left_out.append("the scene's own fading (it assumes Rayleigh)" if method.unknown_fading else unknown)
    if scenario.imperfections.has_errors:
        left_out.append("the errors of the radios and estimates")
    return replace(plan, left_out=tuple(left_out))


def _takes(method: Method, more: Situation, naive: bool, scenario: Scenario) -> bool:
    if (more.select_relays or more.target_rate) and not method.scheme.decodes:
        return False
    if more.choose_source_power and method.slow:
        return False
    if more.colluding and scenario.protected:
        return False  # The points of an area would collude too.
    if more.target_rate and (naive or scenario.imperfections.any or (more.areas and scenario.propagation.is_random)):
        return False  # The least power for a simpler problem would miss the target.
    return method.why_not(more) is None


def _first_antennas(channels: Channels) -> Channels:
    assert channels.antennas is not None
    rows = np.cumsum([0, *channels.antennas[:-1]])
    return _picked(channels, np.broadcast_to(rows, (*channels.h.shape[:-1], len(rows))))


def _loudest(channels: Channels) -> Channels:
    """Only the eavesdropper with the strongest links from the relays, in each problem."""
    assert channels.antennas is None, "no method takes arrays but only one listener"
    return _picked(channels, (np.abs(channels.z) ** 2).sum(-1).argmax(-1)[..., None])


def _picked(channels: Channels, rows: Array) -> Channels:
    """Only these `rows` of `z` in each problem, each as an eavesdropper of its own."""
    direct, jamming = (
        None if links is None else np.take_along_axis(links, rows, -1)
        for links in (channels.direct_z, channels.destination_z)
    )
    z = np.take_along_axis(channels.z, rows[..., None], -2)
    return replace(channels, z=z, direct_z=direct, destination_z=jamming, antennas=None)


def draft_method(method: Method) -> Method:
    """What stands in for `method` while the mouse moves."""
    return METHODS[method.draft or method.name]
