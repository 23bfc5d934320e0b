"""A scenario's channels, for one draw or a batch."""

from collections.abc import Mapping

import numpy as np

from relaygui.model.radio.given import given_gains
from relaygui.model.radio.listeners import array_gains, where
from relaygui.model.radio.network import antenna_counts, members
from relaygui.model.radio.propagation import antenna_gains, fading_factor, paths
from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.scenario.link_axes import FIRST_SLOT_LINKS, LINK_AXES, TO_EAVESDROPPERS
from relaygui.model.scenario.records import Node, Scenario
from relaygui.model.scenario.schema import AUTO
from relaygui.model.scenario.units import to_watts
from solvers import MAX_COVERING_RELAYS, METHODS, Array, Channels


def build_channels(scenario: Scenario, draw: int = 0, hidden: bool = False) -> Channels:
    """The scenario's own channels, which are draw 0 of its seed. `z` has a row for each eavesdropping antenna.

    If the eavesdroppers' fading is `hidden`, their links have their gains before fading and shadowing.
    """
    gains = _gains(scenario, range(draw, draw + 1), {}, hidden, True)
    return _with_radio(scenario, {name: values[0] for name, values in gains.items()})


def channel_batch(
    scenario: Scenario, draws: range, count: int, moved: Mapping[str, Array] | None = None, hidden: bool = False
) -> Channels:
    """`count` problems, from as many draws or from one. `moved` gives nodes a position in each problem.

    The links between the relays are many, so only a method that may use them gets them.
    """
    method = scenario.design.method
    gains = _gains(scenario, draws, moved or {}, hidden, method == AUTO or METHODS[method].covers)
    return _with_radio(scenario, {name: np.broadcast_to(v, (count, *v.shape[1:])) for name, v in gains.items()})


def _with_radio(scenario: Scenario, gains: dict[str, Array]) -> Channels:
    radio, counts = scenario.radio, antenna_counts(scenario)
    return Channels(
        **gains,
        source_power=to_watts(radio.source_power_dbm),
        relay_noise=to_watts(radio.noise_dbm if radio.relay_noise_dbm is None else radio.relay_noise_dbm),
        noise=to_watts(radio.noise_dbm),
        antennas=counts if max(counts, default=1) > 1 else None,
    )


def _gains(
    scenario: Scenario, draws: range, moved: Mapping[str, Array], hidden: bool, between_relays: bool
) -> dict[str, Array]:
    source, wanted = scenario.channels, set(LINK_AXES)
    if not scenario.direct_links:
        wanted -= set(FIRST_SLOT_LINKS)
    elif not between_relays or len(members(scenario, "relay")) > MAX_COVERING_RELAYS:
        wanted.remove("relay_links")
    if source is None:
        gains = _placed_gains(scenario, draws, moved, hidden)
        if "relay_links" in wanted and "direct_h" in gains:
            gains["relay_links"] = _between_relays(scenario, draws, moved)
        return gains
    gains = given_gains(source, draws, wanted)
    if hidden and isinstance(source, GaussianChannels):
        for link in gains.keys() & TO_EAVESDROPPERS:
            gains[link] = np.full(gains[link].shape, source.at(f"sigma_{link}"), complex)
    elif hidden and isinstance(source, ChannelTable) and source.fading:
        gains |= {link: values[None] for link, values in source.fading.gains().items() if link in gains}
    return gains


def _between_relays(scenario: Scenario, draws: range, moved: Mapping[str, Array]) -> Array:
    model, relays = scenario.propagation, scenario.having("relay")
    places, each = where(relays, moved), 10 ** (np.array([relay.gain_db for relay in relays]) / 20)
    gains = paths(scenario, places[:, None], places[:, :, None]).gain * (np.outer(each, each) - np.diag(each * each))
    if not model.is_random:
        return gains
    return gains * np.concatenate([fading_factor(model, relays, relay.id, 1, draws) for relay in relays], axis=1)


def _placed_gains(scenario: Scenario, draws: range, moved: Mapping[str, Array], hidden: bool) -> dict[str, Array]:
    model, relays, sources = scenario.propagation, scenario.having("relay"), scenario.having("source")
    destination = scenario.having("destination")[0]
    senders = [*relays, *sources, destination] if scenario.direct_links and sources else relays
    receivers = [node for node in scenario.nodes if node.role != "relay"]
    # One call finds the paths from every sender to every receiver, which a drag frame notices among walls.
    table = paths(scenario, where(senders, moved)[:, None], where(receivers, moved)[:, :, None]).gain
    row = {node.id: n for n, node in enumerate(receivers)}

    def heard(node: Node, faded: bool = True) -> Array:
        """(problems, antennas, senders)"""
        if node.antennas == 1:
            gains = table[:, row[node.id], None] * antenna_gains(senders, node)
        else:
            gains = array_gains(scenario, senders, node, where([node], moved), moved).reshape(
                -1, node.antennas, len(senders)
            )
        return (
            gains * fading_factor(model, senders, node.id, node.antennas, draws) if faded and model.is_random else gains
        )

    h = heard(destination)[:, 0]
    each = [heard(node, not hidden) for node in scenario.having("eavesdropper")] or [
        np.zeros((1, 1, len(senders)), complex)
    ]
    count = max(map(len, each))
    z = (
        each[0]
        if len(each) == 1
        else np.concatenate([np.broadcast_to(one, (count, *one.shape[1:])) for one in each], 1)
    )
    gains = {"h": h[:, : len(relays)], "z": z[:, :, : len(relays)]}
    if sources:
        gains["g"] = heard(sources[0])[:, 0, : len(relays)]
    if len(senders) > len(relays):
        gains |= {"direct_h": h[:, -2], "direct_z": z[:, :, -2], "destination_z": z[:, :, -1]}
    return gains
