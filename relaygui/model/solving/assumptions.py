"""The assumptions that a rate rests on, and how the scenario changes when each fails. `what_if.py` rates them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from relaygui.model.radio.areas import regions
from relaygui.model.radio.methods import lacking_direct_links
from relaygui.model.radio.network import members
from relaygui.model.scenario import edits
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.places import Area, GuardZone
from relaygui.model.scenario.records import Listener, Node, Scenario
from relaygui.model.scenario.schema import MAX_NAME, SceneError
from relaygui.model.solving.result import Result

NO_POSITIONS = "These channels do not come from positions."
NOBODY = "There is no eavesdropper."
_CORNERS = 16

Changes = dict[str, Any]


class Assumption(NamedTuple):
    """How one assumption fails.

    Attributes:
        title: the failure in words that the size can follow.
        condition: the same as a clause. `{size}` is filled in, `{who}` is the subject and `{s}` its verb's ending.
        action: what adopting it is called.
        changes: those to the scenario, given the size. It raises a SceneError that says why there are none.
            A move has no such function, as its changes depend on which eavesdropper does most harm.
        size_field: the field of `Scenario.what_if` that holds the size, which is shown times `scale`, in `unit`.
    """

    title: str
    condition: str
    action: str
    explanation: str
    changes: Callable[[Result, Any], Changes] | None
    size_field: str | None = None
    unit: str = ""
    scale: float = 1


def require(condition: object, reason: str) -> None:
    """Raise a SceneError with `reason` unless `condition` holds."""
    if not condition:
        raise SceneError(reason)


def _at_least(scenario: Scenario, size: float, *paths: str) -> Changes:
    return {path: size for path in paths if scenario.at(path) < size}


def _stronger_listeners(scenario: Scenario, field: str, size: float) -> Changes:
    """Every eavesdropper, and whoever stands in an area, gets at least `size` of `field`."""
    weaker = {node.id: {field: size} for node in scenario.having("eavesdropper") if node.at(field) < size}
    nodes = {"nodes": edits.change_nodes(scenario, weaker).nodes} if weaker else {}
    return nodes | (_at_least(scenario, size, f"area_listener.{field}") if scenario.protected else {})


def _more_antennas(result: Result, count: int) -> Changes:
    scenario = result.scenario
    require(not isinstance(scenario.channels, ChannelTable), "Imported channels hold no gains for further antennas.")
    require(result.listeners(), NOBODY)
    if scenario.placed:
        return _stronger_listeners(scenario, "antennas", count)
    return _at_least(scenario, count, "channels.antennas")


def _better_antenna(result: Result, gain_db: float) -> Changes:
    require(result.scenario.placed, NO_POSITIONS)
    require(result.listeners(), NOBODY)
    return _stronger_listeners(result.scenario, "gain_db", gain_db)


def _source_heard(result: Result, _: None) -> Changes:
    """The source's power becomes a limit, as a quieter source is the first defence."""
    scenario = result.scenario
    require(result.listeners(), NOBODY)
    require(not scenario.placed or scenario.having("source"), "There is no source.")
    lacking = lacking_direct_links(scenario)
    require(not lacking, f"The imported channels lack {' and '.join(lacking)}.")
    return {} if scenario.direct_links else {scenario.direct_links_path: True, "design.choose_source_power": True}


def _phase_errors(result: Result, degrees: float) -> Changes:
    require(result.method.scheme.uses_relays, "The relays send nothing.")
    return _at_least(result.scenario, degrees, "imperfections.phase_error_deg")


def _estimate_errors(result: Result, share: float) -> Changes:
    return _at_least(result.scenario, share, "imperfections.estimate_error_h", "imperfections.estimate_error_z")


def _unknown_fading(result: Result, _: None) -> Changes:
    require(result.listeners(), NOBODY)
    known = members(result.scenario, "eavesdropper") and result.known.nodes is None
    return {"imperfections.unknown_fading": True} if known else {}


def _around(node: Node, radius: float, points: int) -> Any:
    return complex(node.x, node.y) + radius * np.exp(2j * np.pi * np.arange(points) / points)


def is_covered(scenario: Scenario, node: Node, radius: float) -> bool:
    """Whether the protected areas hold the disc around `node`, against someone who hears as well as it does."""
    listener = scenario.area_listener
    if not scenario.protected or listener.antennas < node.antennas or listener.gain_db < node.gain_db:
        return False
    points = np.concatenate([_around(node, share * radius, 64) for share in (0.25, 0.5, 0.75, 1 - 1e-6)])
    return bool(np.any([region.contains(points) for region in regions(scenario)], axis=0).all())


def protected_around(scenario: Scenario, node: Node, radius: float) -> Changes:
    """The guard zone takes the disc around `node`. If it is needed elsewhere, a new area does."""
    old, zone = scenario.area_listener, scenario.guard_zone
    listener = Listener(**{name: node.at(name) for name in Listener.model_fields})
    if scenario.protected:
        stronger = listener if node.antennas > old.antennas else old
        listener = stronger.changed(gain_db=max(old.gain_db, node.gain_db))
    if zone is None or np.hypot(zone.x - node.x, zone.y - node.y) + zone.radius_m <= radius:
        return {"area_listener": listener, "guard_zone": GuardZone(x=node.x, y=node.y, radius_m=radius)}
    corners = [(at.real, at.imag) for at in _around(node, radius / np.cos(np.pi / _CORNERS), _CORNERS)]
    area = Area.checked({"name": f"Around {node.name}"[:MAX_NAME], "corners": corners})
    return {"area_listener": listener, "areas": (*scenario.areas, area)}


ASSUMPTIONS = {
    "moves": Assumption(
        "The eavesdropper moves by",
        "{who} move{s} by {size} m",
        "Protect that area",
        "It goes to the worst point within this distance. Of several eavesdroppers, the most harmful one moves.",
        None,
        "move_m",
        "m",
    ),
    "antennas": Assumption(
        "It has more antennas",
        "{who} {has} {size} antennas",
        "Design for those antennas",
        "Every eavesdropper has at least this many antennas, and combines them in the best way.",
        _more_antennas,
        "antennas",
    ),
    "gain": Assumption(
        "It has a better antenna",
        "{who} {has} {size} dB of antenna gain",
        "Design for that gain",
        "Every eavesdropper's antennas have at least this gain, towards every sender.",
        _better_antenna,
        "gain_db",
        "dB",
    ),
    "source": Assumption(
        "It hears the source too",
        "{who} hear{s} the source too",
        "Turn on direct links",
        "The eavesdroppers and the destination hear the source too. A redesign may turn the source down.",
        _source_heard,
    ),
    "fading": Assumption(
        "Its fading is unknown",
        "the fading towards {who} is unknown",
        "Design for unknown fading",
        "Only the statistics of the eavesdroppers' channels are known.",
        _unknown_fading,
    ),
    "phases": Assumption(
        "The relays' phases drift by",
        "the relays' phases drift by {size}°",
        "Design for that drift",
        "The standard deviation of each relay's phase error.",
        _phase_errors,
        "phase_error_deg",
        "°",
    ),
    "estimates": Assumption(
        "The estimates are wrong by",
        "the channel estimates are wrong by {size}%",
        "Design for those errors",
        "The variance of the error in every channel estimate, as a share of that link's power.",
        _estimate_errors,
        "estimate_error",
        "%",
        100,
    ),
}


def condition_words(key: str, size: float | None, who: str, several: bool = False) -> str:
    """The failure of assumption `key` as a clause that can follow "If"."""
    assumption = ASSUMPTIONS[key]
    verbs = {"s": "", "has": "have"} if several else {"s": "s", "has": "has"}
    return assumption.condition.format(who=who, size=f"{(size or 0) * assumption.scale:.6g}", **verbs)
