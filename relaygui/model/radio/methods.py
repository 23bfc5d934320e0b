"""Which methods a scenario can have, and which of them "auto" tries."""

from dataclasses import replace

import numpy as np

from relaygui.model.radio.areas import why_no_polygon
from relaygui.model.radio.knowledge import Knowledge, knowledge
from relaygui.model.radio.network import antenna_counts, members, own_limits
from relaygui.model.radio.typed import why_not_typed
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.link_axes import FIRST_SLOT_LINKS
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import AUTO, SceneError
from solvers import METHODS, Method, Situation, best_method

_MOSTLY_FADING, _NEARLY_KNOWN = 0.5, 0.999
"""Shares of a link's power that do not fade."""

_latest: list[tuple[Scenario | None, list[Method]]] = [(None, [])]
"""The last answer of `_without_cover`. One frame of a drag asks for it many times."""


def situation(scenario: Scenario) -> Situation:
    """All that the scenario asks of a method."""
    source, design, limits = scenario.channels, scenario.design, own_limits(scenario)
    has_first_hop = bool(scenario.having("source")) if source is None else source.has_first_hop
    listeners = len(members(scenario, "eavesdropper"))
    direct_links = scenario.direct_links and not lacking_direct_links(scenario)
    # Where only the decoders hear the source, its full power is best.
    full_power_is_best = scenario.scheme.decodes and not direct_links and scenario.power.shared_dbm is None
    return Situation(
        relays=len(limits),
        eavesdroppers=listeners,
        has_first_hop=has_first_hop,
        per_relay_limits=bool(np.isfinite(limits).any()),
        direct_links=direct_links,
        shared_budget=scenario.power.shared_dbm is not None,
        select_relays=design.select_relays,
        target_rate=design.target_rate is not None,
        areas=scenario.protected,
        colluding=design.colluding and listeners > 1,
        arrays=max((*antenna_counts(scenario), scenario.area_listener.antennas if scenario.protected else 1)) > 1,
        choose_source_power=design.choose_source_power and not full_power_is_best,
        missing_links=missing_links(scenario),
    )


def missing_links(scenario: Scenario) -> tuple[str, ...]:
    """The first slot's links that the scenario cannot give, even with direct links on."""
    source = scenario.channels
    if isinstance(source, ChannelTable):
        return tuple(link for link in FIRST_SLOT_LINKS if source.at(link) is None)
    return () if source or scenario.having("source") else FIRST_SLOT_LINKS


def lacking_direct_links(scenario: Scenario) -> list[str]:
    """Those of `missing_links` that start at the source."""
    return [link for link in missing_links(scenario) if link in ("direct_h", "direct_z")]


def why_not(scenario: Scenario, method: str) -> str | None:
    """Why `method` can give no result, or None. Only missing data and size limits stand in the way."""
    entry, asked = method_of(scenario, method), situation(scenario)
    if reason := why_not_typed(scenario, entry):
        return reason
    # A scheme that has only the direct links takes them, whatever the switch says.
    wanted = (scenario.channels or scenario.propagation).direct_links or entry.scheme.needs_direct_links
    return entry.why_impossible(replace(asked, direct_links=wanted and not lacking_direct_links(scenario)))


def require_solvable(scenario: Scenario) -> None:
    """Raise a SceneError that says what is missing, if anything is."""
    require_complete(scenario)
    if reason := why_not(scenario, scenario.design.method):
        raise SceneError(reason)


def require_complete(scenario: Scenario) -> None:
    """As `require_solvable`, for what every method needs."""
    if scenario.placed and not scenario.having("relay"):
        raise SceneError("There are no relays. Add at least one relay to form a beam.")
    if scenario.placed and not scenario.having("destination"):
        raise SceneError("There is no destination. Add one for the relays to aim at.")
    if scenario.placed and (reason := next(filter(None, map(why_no_polygon, scenario.areas)), None)):
        raise SceneError(reason)
    require_direct_links(scenario)


def require_direct_links(scenario: Scenario) -> None:
    """Raise a SceneError if direct links are on for imported channels that lack them."""
    if scenario.channels and scenario.channels.direct_links and (lacking := lacking_direct_links(scenario)):
        raise SceneError(
            f"The imported channels lack {' and '.join(lacking)}. Direct links need direct_h, from the source to the "
            "destination, and direct_z, from the source to each eavesdropper."
        )


def method_of(scenario: Scenario, name: str | None = None) -> Method:
    """The method of this name, by default the scenario's. For "auto" it is the first that is tried."""
    name = name or scenario.design.method
    return candidates(scenario.with_value("design.method", name) if name != scenario.design.method else scenario)[0]


def candidates(scenario: Scenario) -> list[Method]:
    """The scenario's method; or for "auto" those that could be best, the likeliest first.

    Methods that promise a rate under assumptions of their own, such as channel errors, do not compete.
    """
    if scenario.design.method != AUTO:
        return [METHODS[scenario.design.method]]
    asked, plain = _latest[0]
    if asked is not scenario:
        plain = _without_cover(scenario)
        _latest[0] = scenario, plain
    covering = _covering(scenario)
    return covering + plain if scenario.direct_links else plain + covering


def _covering(scenario: Scenario) -> list[Method]:
    """The methods that cover the first slot, where that can help and they have the means.

    Without direct links it only adds noise from the relays that selection leaves out.
    """
    covered = scenario.scheme.covered
    if covered is None or not (scenario.direct_links or (covered.decodes and scenario.design.select_relays)):
        return []
    asked = situation(scenario)
    has_sender = scenario.power.destination_dbm is not None or not covered.destination_sends
    has_purpose = asked.has_first_hop and (asked.eavesdroppers or asked.areas)
    able = [method for method in METHODS.values() if method.scheme is covered and not method.why_impossible(asked)]
    return able if has_sender and has_purpose else []


def _without_cover(scenario: Scenario) -> list[Method]:
    scheme, listeners = scenario.scheme, len(members(scenario, "eavesdropper"))
    heard_apart = scenario.protected or scenario.direct_links or (listeners > 1 and not scenario.design.colluding)
    known = knowledge(scenario, best_method(scheme))
    if not (heard_apart or known.imperfections):
        # Against one receiver, with however many antennas, artificial noise gains nothing.
        return [best_method(scheme)]
    relays, faded = len(members(scenario, "relay")), bool(known.nodes or (scenario.protected and known.areas))
    able = [
        method
        for method in METHODS.values()
        if method.scheme is scheme and method.group != "own" and relays <= method.max_relays
        if not (method.slow or method.errors) and (faded or not method.unknown_fading)
        if faded or known.imperfections or not method.tolerant
    ]
    able.sort(
        key=lambda method: (not method.tolerant, not method.unknown_fading, not method.exact, not method.adds_noise)
    )
    if able and able[0].tolerant:
        return [able[0], *(method for method in able[1:] if _rivals_tolerant(method, scenario, known))]
    return able or [best_method(scheme)]


def _rivals_tolerant(method: Method, scenario: Scenario, known: Knowledge) -> bool:
    """Whether the method's own model is so near the truth that its exact formulas may beat a design on draws."""
    if not method.scheme.carries_noise:
        return not scenario.protected  # Against nodes the other designs take a moment.
    laws = [part.law for part in (known.nodes, known.areas if scenario.protected else None) if part]
    if method.unknown_fading:
        return all(law.steady_share < _MOSTLY_FADING for law in laws)
    # Against nodes alone, the tolerant design starts from this optimum itself.
    law = known.mean_law if method.exact and method.adds_noise and scenario.protected else None
    return law is not None and law.steady_share > _NEARLY_KNOWN and not law.shadowing_db
