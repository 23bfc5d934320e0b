"""A scenario in the solvers' terms: limits and options, all linear and in watts."""

from typing import Any, NamedTuple

import numpy as np

from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.records import Role, Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.units import to_watts
from solvers import Array, Channels, Method, PowerLimits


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
        names = ["E", *(f"E{n + 1}" for n in range(1, source.eavesdroppers))]
    return [Member(f"{role} {n}", name) for n, name in enumerate(names)]


def antenna_counts(scenario: Scenario) -> tuple[int, ...]:
    """How many antennas each eavesdropper has, in the order of the channel arrays."""
    source = scenario.channels
    return tuple(node.antennas for node in scenario.having("eavesdropper")) if source is None else source.antenna_counts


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
    power = scenario.power
    total, shared, destination = (
        None if dbm is None else to_watts(dbm) for dbm in (power.total_dbm, power.shared_dbm, power.destination_dbm)
    )
    own = own_limits(scenario)
    if total is None and shared is None and np.isinf(own).any():
        name = members(scenario, "relay")[int(np.isinf(own).argmax())].name
        raise SceneError(f"Nothing limits the power of relay {name}. Set a total or a per-relay limit.")
    return PowerLimits(total, own if np.isfinite(own).any() else None, shared, destination)


def available_power(limits: PowerLimits) -> Array:
    """The shared budget if there is one; otherwise the most that the relays may spend together."""
    if limits.shared is not None:
        return limits.shared
    pooled = np.inf if limits.per_relay is None else limits.per_relay.sum(-1)
    return np.minimum(np.inf if limits.total is None else limits.total, pooled)


def scaled_limits(limits: PowerLimits, factor: Array | float) -> PowerLimits:
    """Every limit on the relays times `factor`. An array of factors gives the limits of a batch."""
    total, per_relay, shared = (
        None if limit is None else np.multiply.outer(factor, limit)
        for limit in (limits.total, limits.per_relay, limits.shared)
    )
    return PowerLimits(total, per_relay, shared, limits.destination)


def error_options(
    scenario: Scenario, method: Method, channels: Channels, limits: PowerLimits, non_outage: float
) -> dict[str, Any]:
    """The options of `method` that say what it does not know, with the channel errors made absolute."""
    options: dict[str, Any] = {"non_outage": non_outage} if "non_outage" in method.options else {}
    if method.errors:
        errors, gaussian = scenario.design.errors, method.errors == "gaussian"
        on_z = (np.abs(channels.z) ** 2).sum(-1).reshape(*channels.h.shape[:-1], -1)
        on_z = np.add.reduceat(on_z, np.cumsum([0, *channels.antennas[:-1]]), -1) if channels.antennas else on_z
        norms = (np.abs(channels.h) ** 2).sum(-1), on_z if channels.eavesdroppers > 1 else on_z[..., 0]
        for name, size, norm in zip("hz", (errors.h, errors.z), norms, strict=True):
            value: Any = size
            if errors.scale == "relative":
                value = (size * norm) ** (2 if gaussian else 1)
            elif errors.scale == "per-power":
                value = size / np.maximum(available_power(limits), 1e-100)
            options[f"{'var' if gaussian else 'eps'}_{name}"] = value
    return options
