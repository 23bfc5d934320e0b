"""Where relays may stand: on the mounts, or else in the relay regions. Points are complex numbers in metres."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from relaygui.model.radio.areas import Curves, Region, regions, why_no_polygon
from relaygui.model.radio.draws import uniforms
from relaygui.model.radio.propagation import positions
from relaygui.model.radio.walls import cross, wall_pieces
from relaygui.model.scenario.places import Area
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from solvers import Array

Layout = tuple[complex, ...]
"""The place of each relay, in the scenario's order."""

MOUNTING_ERROR_M = 0.1
"""A relay ends up anywhere within this distance of its place, with equal chance."""

_ON_A_WALL_M = 1e-3
_ROUNDING = 1e-9
_GRID_POINTS, _BORDER_POINTS = (200, 1500, 10_000), 40
_FEW_SPOTS = 30
_AT_ONCE = 200
_MOST_BACKTRACKS = 5000


def counted(count: int, thing: str) -> str:
    """Such as "1 relay" or "3 relays"."""
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def mount_places(scenario: Scenario) -> Array:
    return np.array([complex(mount.x, mount.y) for mount in scenario.mounts], complex)


def obstacles(scenario: Scenario, points: Array) -> list[str]:
    """For each of `points`, why no relay may stand there, such as "on a wall"; or an empty text."""
    reasons = np.full(len(points), "", object)
    pieces, reference = wall_pieces(scenario), scenario.propagation.reference_distance_m
    walls = Curves.lines(pieces.start, pieces.edge)
    for start in range(0, len(points) if len(pieces.edge) else 0, _AT_ONCE):
        some = points[start : start + _AT_ONCE]
        # It is not known on which side such a relay hangs, and the model would let it be heard on both.
        reasons[start : start + _AT_ONCE][np.abs(walls.nearest(some) - some) < _ON_A_WALL_M] = "on a wall"
    others = positions([node for node in scenario.nodes if node.role != "relay"])
    near = (np.abs(points[:, None] - others) < reference - _ROUNDING).any(1)
    reasons[near] = f"within the reference distance ({reference:g} m) of another node"
    reasons[_is_exposed(scenario, points)] = "where an eavesdropper may stand"
    return reasons.tolist()


def unusable_mounts(scenario: Scenario) -> dict[int, str]:
    """The numbers of the mounts on which no relay may stand, each with its reason."""
    if not scenario.mounts or any(map(why_no_polygon, scenario.areas)):
        return {}
    return {number: why for number, why in enumerate(obstacles(scenario, mount_places(scenario))) if why}


def _is_exposed(scenario: Scenario, points: Array) -> Array:
    exposed = np.zeros(points.shape, bool)
    for region in regions(scenario):
        exposed |= region.contains(points)
    return exposed


def mounted(scenario: Scenario, layout: Layout, draws: range) -> Array:
    """Where the relays really are in each of `draws`: (draws, relays).

    An error that would take a relay through a wall or into an area goes the other way, or else is left out.
    """
    seed, places = scenario.propagation.seed, np.array(layout)
    numbers = [uniforms(seed, ("mounting", relay.id), draws.start, len(draws)) for relay in scenario.having("relay")]
    size, turn = np.stack(numbers, 1).transpose(2, 0, 1)[:2]
    error = MOUNTING_ERROR_M * np.sqrt(size) * np.exp(2j * np.pi * turn)
    for factor in (-1, 0):
        blocked = _is_exposed(scenario, places + error) | _meets_a_wall(scenario, places, error)
        if not blocked.any():
            break
        error[blocked] *= factor
    return places + error


def _meets_a_wall(scenario: Scenario, start: Array, way: Array) -> Array:
    pieces = wall_pieces(scenario)
    apart, way = pieces.start - start[:, None], way[..., None]
    across = cross(way, pieces.edge)
    with np.errstate(divide="ignore", invalid="ignore"):
        along_way, along_wall = cross(apart, pieces.edge) / across, cross(apart, way) / across
    return np.asarray(((along_way > 0) & (along_way <= 1) & (along_wall >= 0) & (along_wall <= 1)).any(-1))


class Site:
    """The `spots` that a search chooses from: the usable mounts, or a grid over the free part of the relay regions.

    Relays keep the reference distance from each other and from every other node, as the model does not hold closer.
    """

    def __init__(self, scenario: Scenario, relays: int) -> None:
        """A grid is made finer if it has few spots, or too few for so many `relays`."""
        if not (scenario.mounts or scenario.relay_regions):
            raise SceneError("Say first where relays may go: mark or import mounts, or draw a relay region.")
        self._scenario, self._gap = scenario, scenario.propagation.reference_distance_m
        self.regions = [] if scenario.mounts else [_as_region(one.corners) for one in scenario.relay_regions]
        for count in _GRID_POINTS:
            places = self._grid(max(count // len(self.regions), 4)) if self.regions else mount_places(scenario)
            reasons = obstacles(scenario, places)
            self._refused = Counter(filter(None, reasons))
            free = [place for place, reason in zip(places.tolist(), reasons, strict=True) if not reason]
            self.spots = np.array(list(dict.fromkeys(free)), complex)
            if not self.regions or (
                len(free) >= _FEW_SPOTS and len(self.filled(np.sort(self.spots), relays)) == relays
            ):
                break

    def _grid(self, count: int) -> Array:
        parts = []
        for region in self.regions:
            assert region.corners is not None
            x, y = region.corners.real, region.corners.imag
            step = (np.ptp(x) * np.ptp(y) / count) ** 0.5
            xs, ys = (np.linspace(v.min(), v.max(), min(int(np.ptp(v) / step), count) + 2) for v in (x, y))
            grid = (xs[None] + 1j * ys[:, None]).ravel()
            edge = np.append(region.corners, region.border.spread(_BORDER_POINTS))
            # A point on the border is tried a little to each side, so that it is in the region after rounding.
            beside = np.round(edge[:, None] + 0.02 * np.array([1 + 1j, -1 - 1j, 1 - 1j, -1 + 1j]), 2)
            beside = beside[np.arange(len(edge)), region.contains(beside).argmax(1)]
            points = np.append(np.round(grid, 2), beside)
            parts.append(points[region.contains(points)])
        return np.concatenate(parts)

    @property
    def note(self) -> str:
        """A sentence on the mounts that cannot be used, if there are any."""
        if self.regions or not self._refused:
            return ""
        causes = ", ".join(f"{count:,} {'is' if count == 1 else 'are'} {why}" for why, count in self._refused.items())
        return f"{self._refused.total():,} of {counted(len(self._scenario.mounts), 'mount')} cannot be used: {causes}."

    def allows(self, points: Array) -> Array:
        """Whether a relay may stand at each of `points`, were it the only one."""
        if not self.regions:
            return np.isin(points, self.spots)
        inside = np.any([region.contains(points) for region in self.regions], axis=0)
        return inside & np.array([not reason for reason in obstacles(self._scenario, points)], bool)

    def clear_of(self, points: Array, others: Iterable[complex]) -> Array:
        """Those of `points` that keep their distance from relays at `others`."""
        return points[(np.abs(points[:, None] - np.array(list(others))) >= self._gap - _ROUNDING).all(1)]

    def is_spaced(self, layout: Layout) -> bool:
        places = np.array(layout)
        return int((np.abs(places[:, None] - places) < self._gap - _ROUNDING).sum()) == len(layout)

    def filled(self, points: Array, relays: int) -> Layout:
        """The first `relays` of `points` that keep their distance; fewer if the points run out."""
        layout: list[complex] = []
        while len(points) and len(layout) < relays:
            layout.append(complex(points[0]))
            points = self.clear_of(points, layout[-1:])
        return tuple(layout)

    def fullest(self, relays: int) -> Layout:
        """A layout of `relays` relays; or if none is found, one of as many as were found to fit."""
        rows = np.sort(self.spots)
        columns = rows[np.argsort(rows.imag, kind="stable")]
        best = max(self.filled(rows, relays), self.filled(columns, relays), key=len)
        waiting: list[tuple[Layout, Array]] = [((), rows)]
        for _ in range(_MOST_BACKTRACKS if len(rows) < 10 * _FEW_SPOTS else 0):
            if len(best) == relays or not waiting:
                break
            layout, free = waiting.pop()
            best = max(best, layout, key=len)
            if len(layout) + len(free) > len(best):
                waiting += [(layout, free[1:]), ((*layout, complex(free[0])), self.clear_of(free, free[:1]))]
        return best

    def require_room(self, relays: int) -> Layout:
        """Some layout of `relays` relays, or a SceneError that says why there is none."""
        layout, wanted = self.fullest(relays), counted(relays, "relay")
        if len(layout) == relays:
            return layout
        apart = f"when they keep the reference distance ({self._gap:g} m) from each other"
        if self.regions and not layout:
            why = " or ".join(self._refused) or "narrower than a centimetre"
            raise SceneError(f"The relay region has no room: all of it is {why}. Draw it somewhere else.")
        if self.regions:
            raise SceneError(
                f"The relay region has no room for {wanted}: only {len(layout):,} fit {apart}. "
                "Draw it larger, or ask for fewer relays."
            )
        if len(self.spots) < relays:
            kind = "usable mount" if len(self.spots) < len(self._scenario.mounts) else "mount"
            cause = f"There {'is' if len(self.spots) == 1 else 'are'} {counted(len(self.spots), kind)} for {wanted}."
        else:
            cause = f"The mounts are too close together for {wanted}: only {len(layout):,} fit {apart}."
        raise SceneError(" ".join(filter(None, [cause, self.note, "Add mounts, or ask for fewer relays."])))


def _as_region(corners: tuple[tuple[float, float], ...]) -> Region:
    area = Area(name="relay region", corners=corners)
    if why_no_polygon(area):
        raise SceneError("A relay region is flat, or its border crosses itself. Move its corners to give it room.")
    return regions(Scenario(areas=(area,)))[0]
