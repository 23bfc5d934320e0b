"""A scenario in the solvers' terms: channels, limits and options, all linear and in watts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relaygui.model.radio.given import given_gains
from relaygui.model.radio.propagation import fading_factor, paths, positions
from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.scenario.records import Node, Role, Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.units import to_watts
from solvers import METHODS, Array, Channels, PowerLimits, Situation

ZONE_MAX_EAVESDROPPERS = 24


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
    if scenario.zone:
        if method != "df-optimal":
            return f"{method} cannot protect a guard zone; df-optimal can."
        if scenario.propagation.is_random:
            return "A guard zone needs the channel to every point in it: turn fading and shadowing off."
        if design.colluding and listeners:
            return "A guard zone stands for an eavesdropper acting alone: turn collusion off."
        if listeners > ZONE_MAX_EAVESDROPPERS:
            return f"A guard zone leaves room for at most {ZONE_MAX_EAVESDROPPERS} other eavesdroppers."
    limits = own_limits(scenario)
    has_first_hop = bool(scenario.having("source")) if source is None else getattr(source, "g", True) is not None
    situation = Situation(
        relays=len(limits),
        eavesdroppers=max(listeners, 1),
        has_first_hop=has_first_hop,
        per_relay_limits=bool(np.isfinite(limits).any()) if per_relay is None else per_relay,
        direct_links=scenario.direct_links and has_first_hop,
        shared_budget=scenario.power.shared_dbm is not None,
    )
    if METHODS[method].relaying == "DF":
        situation = replace(situation, select_relays=design.select_relays, target_rate=design.target_rate is not None)
    return METHODS[method].why_not(situation)


def require_solvable(scenario: Scenario, limits: PowerLimits | None = None) -> None:
    """`limits` replaces the scenario's own."""
    if scenario.placed and not scenario.having("relay"):
        raise SceneError("There are no relays. Add at least one relay to form a beam.")
    if scenario.placed and not scenario.having("destination"):
        raise SceneError("There is no destination. Add one for the relays to aim at.")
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
    options: dict[str, Any] = {"colluding": design.colluding, "half_rate": design.half_rate}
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


def build_channels(scenario: Scenario) -> Channels:
    """The scenario's own channels, which are draw 0 of its seed. `z` has one row per eavesdropper."""
    return _with_radio(scenario, {name: gains[0] for name, gains in _gains(scenario, range(1), {}, None).items()})


def channel_batch(
    scenario: Scenario, draws: range, count: int, moved: Mapping[str, Array] | None = None, hidden: bool | None = None
) -> Channels:
    """`count` problems, from as many draws or from one. `moved` gives nodes a position in each problem.

    If the eavesdroppers' fading is `hidden`, their links have their gains without it, whose size is the rms gain.
    By default it is hidden from the methods that are made for that.
    """
    gains = _gains(scenario, draws, moved or {}, hidden)
    return _with_radio(scenario, {name: np.broadcast_to(v, (count, *v.shape[1:])) for name, v in gains.items()})


def _with_radio(scenario: Scenario, gains: dict[str, Array]) -> Channels:
    radio = scenario.radio
    return Channels(
        **gains,
        source_power=to_watts(radio.source_power_dbm),
        relay_noise=to_watts(radio.noise_dbm if radio.relay_noise_dbm is None else radio.relay_noise_dbm),
        noise=to_watts(radio.noise_dbm),
    )


def _gains(scenario: Scenario, draws: range, moved: Mapping[str, Array], hidden: bool | None) -> dict[str, Array]:
    source = scenario.channels
    if hidden is None:
        hidden = METHODS[scenario.design.method].unknown_fading
    if source is None:
        return _placed_gains(scenario, draws, moved, hidden)
    gains = given_gains(source, draws)
    if hidden and isinstance(source, GaussianChannels):
        gains["z"] = np.full(gains["z"].shape, source.sigma_z, complex)
    return gains


def link_gains(
    scenario: Scenario,
    senders: list[Node],
    receiver: Node,
    draws: range,
    moved: Mapping[str, Array],
    faded: bool = True,
) -> Array:
    """Gains of shape (problems, senders). Unless `faded`, they have shadowing only."""
    places = positions(senders)
    if any(node.id in moved for node in senders):
        places = np.stack(np.broadcast_arrays(*(moved.get(n.id, p) for n, p in zip(senders, places, strict=True))), 1)
    target = moved[receiver.id][:, None] if receiver.id in moved else positions([receiver])[:, None]
    gains = paths(scenario, places, target).gain
    model = scenario.propagation
    return gains * fading_factor(model, senders, receiver, draws, faded) if model.is_random else gains


def _placed_gains(scenario: Scenario, draws: range, moved: Mapping[str, Array], hidden: bool) -> dict[str, Array]:
    relays, destination = scenario.having("relay"), scenario.having("destination")[0]

    def to_listeners(senders: list[Node]) -> Array:
        rows = [
            link_gains(scenario, senders, node, draws, moved, not hidden) for node in scenario.having("eavesdropper")
        ]
        return np.stack(np.broadcast_arrays(*rows), axis=1) if rows else np.zeros((1, 1, len(senders)), complex)

    gains = {"h": link_gains(scenario, relays, destination, draws, moved), "z": to_listeners(relays)}
    if sources := scenario.having("source"):
        gains["g"] = link_gains(scenario, relays, sources[0], draws, moved)
        if scenario.direct_links:
            gains["direct_h"] = link_gains(scenario, sources, destination, draws, moved)[:, 0]
            gains["direct_z"] = to_listeners(sources)[:, :, 0]
    return gains
