"""A scenario in the solvers' terms: limits and options, all linear and in watts."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relaygui.model.radio.areas import why_no_polygon
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.records import Role, Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.units import to_watts
from solvers import METHODS, Array, Channels, PowerLimits, Situation, Solution


class Member(NamedTuple):
    """A relay or eavesdropper, whichever source its channels have."""

    id: str
    name: str


def members(scenario: Scenario, role: Role) -> list[Member]:
    """The relays or the eavesdroppers, in the order of the channel arrays."""
    source = scenario.channels
    if source is None:
        return [Member(node.id, node.name) for node in scenario.having(role)]
    if role == "relay":
        names = source.names if isinstance(source, ChannelTable) else [f"R{n + 1}" for n in range(source.relays)]
    else:
        count = len(source.z) if isinstance(source, ChannelTable) else source.eavesdroppers
        names = ["E", *(f"E{n + 1}" for n in range(1, count))]
    return [Member(f"{role} {n}", name) for n, name in enumerate(names)]


def why_not(scenario: Scenario, method: str, per_relay: bool | None = None) -> str | None:
    """Why `method` does not apply, or None. `per_relay` says if there are such limits, where a study sets its own."""
    source, design = scenario.channels, scenario.design
    listeners = len(members(scenario, "eavesdropper"))
    if scenario.protected and (reason := _why_unprotected(scenario, method, listeners)):
        return reason
    limits = own_limits(scenario)
    has_first_hop = bool(scenario.having("source")) if source is None else source.has_first_hop
    situation = Situation(
        relays=len(limits),
        eavesdroppers=listeners,
        has_first_hop=has_first_hop,
        per_relay_limits=bool(np.isfinite(limits).any()) if per_relay is None else per_relay,
        direct_links=scenario.direct_links and has_first_hop,
        shared_budget=scenario.power.shared_dbm is not None,
        areas=scenario.protected,
        colluding=design.colluding and not scenario.protected,
    )
    if METHODS[method].relaying == "DF":
        situation = replace(situation, select_relays=design.select_relays, target_rate=design.target_rate is not None)
    return METHODS[method].why_not(situation)


def _why_unprotected(scenario: Scenario, method: str, listeners: int) -> str | None:
    what, model = "A guard zone" if scenario.zone else "An area", scenario.propagation
    if not METHODS[method].areas:
        return None  # The method's own entry says so.
    if model.shadowing_db:
        return f"{what} needs the mean gain at every point in it: turn shadowing off."
    if model.fading != "none" and not METHODS[method].unknown_fading:
        able = " or ".join(f"“{entry.label}”" for entry in METHODS.values() if entry.unknown_fading)
        return f"{what} needs the channel to every point in it: turn fading off, or use the method {able}."
    if scenario.design.colluding and listeners:
        return f"{what} stands for an eavesdropper acting alone: turn collusion off."
    return None


def require_solvable(scenario: Scenario, limits: PowerLimits | None = None) -> None:
    """`limits` replaces the scenario's own."""
    if scenario.placed and not scenario.having("relay"):
        raise SceneError("There are no relays. Add at least one relay to form a beam.")
    if scenario.placed and not scenario.having("destination"):
        raise SceneError("There is no destination. Add one for the relays to aim at.")
    if scenario.placed and (reason := next(filter(None, map(why_no_polygon, scenario.areas)), None)):
        raise SceneError(reason)
    if reason := why_not(scenario, scenario.design.method, None if limits is None else limits.per_relay is not None):
        raise SceneError(reason)


def own_limits(scenario: Scenario) -> Array:
    """Each relay's own limit in watts; inf where it has none."""
    default = scenario.power.per_relay_dbm
    fallback = np.inf if default is None else to_watts(default)
    source = scenario.channels
    if source is None:
        own = [None if n.max_power_dbm is None else to_watts(n.max_power_dbm) for n in scenario.having("relay")]
    elif isinstance(source, ChannelTable):
        own = list(source.max_power_w or [None] * len(source.names))
    else:
        own = [None] * source.relays
    return np.array([fallback if limit is None else limit for limit in own], float)


def power_limits(scenario: Scenario) -> PowerLimits:
    total, shared = (
        None if dbm is None else to_watts(dbm) for dbm in (scenario.power.total_dbm, scenario.power.shared_dbm)
    )
    own = own_limits(scenario)
    if total is None and shared is None and np.isinf(own).any():
        name = members(scenario, "relay")[int(np.isinf(own).argmax())].name
        raise SceneError(f"Nothing limits the power of relay {name}. Set a total or a per-relay limit.")
    return PowerLimits(total, own if np.isfinite(own).any() else None, shared)


def available_power(limits: PowerLimits) -> Array:
    """The shared budget if there is one; otherwise the most that the relays may spend together."""
    if limits.shared is not None:
        return limits.shared
    pooled = np.inf if limits.per_relay is None else limits.per_relay.sum(-1)
    return np.minimum(np.inf if limits.total is None else limits.total, pooled)


def scaled_limits(limits: PowerLimits, factor: Array | float) -> PowerLimits:
    """Every limit times `factor`. An array of factors gives the limits of a batch."""
    return PowerLimits(*(None if v is None else np.multiply.outer(factor, v) for v in vars(limits).values()))


def solver_options(scenario: Scenario, channels: Channels, limits: PowerLimits) -> dict[str, Any]:
    """The keyword options of `solve` for the scenario's method, with channel errors made absolute."""
    design, method = scenario.design, METHODS[scenario.design.method]
    options: dict[str, Any] = {"colluding": design.colluding and not scenario.protected, "half_rate": design.half_rate}
    if method.relaying == "DF":
        options |= {"select_relays": design.select_relays, "target_rate": design.target_rate}
    if "steps" in method.options:
        options["steps"] = design.steps
    if method.errors:
        errors, gaussian = design.errors, method.errors == "gaussian"
        for name, size, gains in (("h", errors.h, channels.h), ("z", errors.z, channels.z)):
            value: Any = size
            if errors.scale == "relative":
                value = (size * (np.abs(gains.reshape(channels.h.shape)) ** 2).sum(-1)) ** (2 if gaussian else 1)
            elif errors.scale == "per-power":
                value = size / np.maximum(available_power(limits), 1e-100)
            options[f"{'var' if gaussian else 'eps'}_{name}"] = value
    if "non_outage" in method.options:
        options["non_outage"] = design.errors.non_outage
    return options


def judging_options(scenario: Scenario, solution: Solution) -> dict[str, Any]:
    """The keyword options with which `evaluate` rates the design of `solution`, for a method without error sizes."""
    design = scenario.design
    options: dict[str, Any] = {"active": solution.active, "half_rate": design.half_rate}
    options["colluding"] = design.colluding and not scenario.protected
    if METHODS[solution.method].adds_noise:
        options["noise_weights"] = solution.noise_weights
    if METHODS[solution.method].unknown_fading:
        options["non_outage"] = design.errors.non_outage
    return options
