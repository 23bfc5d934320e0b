"""Gains that do not come from placement."""

from collections.abc import Collection

import numpy as np

from relaygui.model.radio.draws import antenna_key, complex_normals
from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.scenario.link_axes import LINK_AXES
from solvers import Array


def given_gains(
    source: ChannelTable | GaussianChannels, draws: range, wanted: Collection[str] = LINK_AXES
) -> dict[str, Array]:
    """The `wanted` links that `source` has, with a leading axis of draws, or of length one if all are the same."""
    if isinstance(source, GaussianChannels):
        return {link: _drawn(source, link, draws) for link in wanted if source.at(f"sigma_{link}") is not None}
    if source.draws is not None and source.draw is None:
        return {link: gains for link, gains in source.draws.part(draws).gains().items() if link in wanted}
    return {link: gains[None] for link, gains in source.gains().items() if link in wanted}


def _drawn(source: GaussianChannels, link: str, draws: range) -> Array:
    def normals(keys: list[tuple[str, ...]]) -> Array:
        return np.asarray(source.at(f"sigma_{link}") * complex_normals(source.seed, keys, draws))

    relays = [str(n) for n in range(source.relays)]
    rows = [antenna_key(f"z{k}", n) for k in range(source.eavesdroppers) for n in range(source.antennas)]
    match link:
        case "z":
            return np.stack([normals([(row, relay) for relay in relays]) for row in rows], axis=1)
        case "relay_links":
            # A link is the same in both directions.
            each = [normals([(link, *sorted((one, other))) for other in relays]) for one in relays]
            return np.stack(each, axis=1) * (1 - np.eye(source.relays))
        case "direct_h":
            return normals([(link,)])[:, 0]
    return normals([(link, end) for end in (relays if link in ("g", "h") else rows)])
