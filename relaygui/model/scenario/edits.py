"""Changes to a scenario that touch more than one value. Each returns a new scenario."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np

from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.scenario.records import ROLE_LIMITS, Node, Role, Scenario, unused
from relaygui.model.scenario.schema import SceneError

Point = tuple[float, float]
SHAPES = ("line", "ring", "grid", "cluster")


def free_name(role: Role, taken: Collection[str]) -> str:
    """The first of E, E2, E3 and so on that is not taken. Relays count from R1."""
    letter = role[0].upper()
    candidates = (letter if n == 1 and role != "relay" else f"{letter}{n}" for n in count(1))
    return next(name for name in candidates if name not in taken)


def _fresh_node(nodes: Collection[Node], role: Role, at: Point) -> Node:
    name = free_name(role, {node.name for node in nodes})
    identity = unused(name, {node.id for node in nodes})
    return Node.checked({"role": role, "name": name, "x": at[0], "y": at[1], "id": identity})


def place(scenario: Scenario, role: Role, at: Point) -> tuple[Scenario, str]:
    """Add a node, and return its id too. There is one source and one destination, so those move instead."""
    existing = scenario.having(role)
    if existing and ROLE_LIMITS[role] == 1:
        return move(scenario, {existing[0].id: at}), existing[0].id
    if len(existing) >= ROLE_LIMITS[role]:
        raise SceneError(f"A scenario holds at most {ROLE_LIMITS[role]:,} {role}s.")
    node = _fresh_node(scenario.nodes, role, at)
    return scenario.changed(nodes=(*scenario.nodes, node)), node.id


def change_nodes(scenario: Scenario, changes: Mapping[str, Mapping[str, Any]]) -> Scenario:
    return scenario.changed(nodes=[n.changed(**changes[n.id]) if n.id in changes else n for n in scenario.nodes])


def move(scenario: Scenario, places: Mapping[str, Point]) -> Scenario:
    return change_nodes(scenario, {key: {"x": x, "y": y} for key, (x, y) in places.items()})


def shift(scenario: Scenario, ids: Collection[str], dx: float, dy: float) -> Scenario:
    # Rounding keeps 0.1 + 0.2 out of the coordinate fields and files.
    return move(scenario, {n.id: (round(n.x + dx, 12), round(n.y + dy, 12)) for n in scenario.nodes if n.id in ids})


def remove(scenario: Scenario, ids: Collection[str]) -> Scenario:
    return scenario.changed(nodes=[node for node in scenario.nodes if node.id not in ids])


def arrange(scenario: Scenario, shape: str, relays: int, spacing: float, centre: Point, seed: int = 0) -> Scenario:
    """Lay out `relays` relays, `spacing` apart. Existing ones keep their names and limits."""
    index = np.arange(relays)
    if shape == "line":
        points: Any = 1j * spacing * index
    elif shape == "ring":
        points = np.exp(2j * np.pi * index / relays) * spacing / (2 * math.sin(math.pi / max(relays, 2)))
    elif shape == "grid":
        row, column = np.divmod(index, math.ceil(relays**0.5))
        points = spacing * (column + 1j * row)
    else:
        radius, turn = np.random.default_rng(seed).random((2, relays))
        points = spacing * np.sqrt(radius * relays / np.pi) * np.exp(2j * np.pi * turn)
    return with_relays_at(scenario, np.round(points - points.mean() + complex(*centre), 6).tolist())


def with_relays_at(scenario: Scenario, points: Sequence[complex]) -> Scenario:
    """One relay at each of `points`. Existing ones keep their names and limits, and any that are left over go."""
    old = scenario.having("relay")
    nodes = list(remove(scenario, {node.id for node in old[len(points) :]}).nodes)
    for point in points[len(old) :]:
        nodes.append(_fresh_node(nodes, "relay", (point.real, point.imag)))
    places = {node.id: (point.real, point.imag) for node, point in zip(old, points, strict=False)}
    return move(scenario.changed(nodes=nodes), places)


def use_channels(scenario: Scenario, channels: GaussianChannels | ChannelTable | None) -> Scenario:
    """Switch the channel source. Powers that suit path gains do not suit unit gains, so they follow.

    Direct links stay on or off, unless a table is brought in: that has its own.
    """
    heard = (scenario.channels or scenario.propagation).direct_links
    if channels is None:
        scenario = scenario.with_value("propagation.direct_links", heard)
    elif isinstance(channels, GaussianChannels):
        channels = channels.changed(direct_links=heard)
    if _unit_scale(channels) == _unit_scale(scenario.channels):
        return scenario.changed(channels=channels)
    if not _unit_scale(channels):
        default = Scenario()
        radio = default.radio.changed(**scenario.radio.model_dump(include={"frequency_hz", "bandwidth_hz"}))
        return scenario.changed(channels=channels, radio=radio, power=default.power)
    radio = scenario.radio.changed(source_power_dbm=30, noise_dbm=30, relay_noise_dbm=None)
    has_limits = isinstance(channels, ChannelTable) and None not in (channels.max_power_w or [None])
    return scenario.changed(channels=channels, radio=radio, power={} if has_limits else {"total_dbm": 40})


def _unit_scale(channels: GaussianChannels | ChannelTable | None) -> bool:
    """Whether the gains look normalised to the noise, as the paper's are, and not like path gains."""
    if isinstance(channels, ChannelTable):
        return max(math.hypot(*pair) for pair in channels.h) > 0.05
    return channels is not None
