"""The links that channels may have, by their names in `solvers.Channels`, and what their axes count."""

from collections.abc import Mapping

from solvers import Array

LINK_AXES: Mapping[str, tuple[str, ...]] = {
    "h": ("relays",),
    "z": ("rows", "relays"),
    "g": ("relays",),
    "direct_h": (),
    "direct_z": ("rows",),
    "relay_links": ("relays", "relays"),
    "destination_z": ("rows",),
}
"""There is a row for each antenna of each eavesdropper."""

TO_EAVESDROPPERS = tuple(name for name, axes in LINK_AXES.items() if "rows" in axes)
FIRST_SLOT_LINKS = ("direct_h", "direct_z", "relay_links", "destination_z")
"""The links that count only when direct links are on."""


def cut(gains: Mapping[str, Array], **counts: int) -> dict[str, Array]:
    """Only the first so many `relays` or `rows`. The gains may have a leading axis of draws."""
    return {
        name: values[(..., *(slice(counts.get(axis)) for axis in LINK_AXES[name]))] for name, values in gains.items()
    }
