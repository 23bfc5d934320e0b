"""Where to look in a region so that no peak of the relays' field is missed.

Around the centre of relays that stand within `a` of it, the difference of two path lengths changes by at most
`2 min(a, r)` per radian of bearing, and by `1 - sqrt(1 - a^2 / r^2)` per metre of range `r` beyond `a`. So a polar
grid resolves every fringe with few ranges, even out to infinity. A peak can also sit where the field is cut off
or has a kink: on the border, at the reference range of a transmitter, on a wall or on the edge of its shadow.
Those curves are sampled too, by their own fringes.

When the destination sends noise that a listener can cancel, the phase of the source against the destination counts
too. Its fringes add to the relays'.
"""

from dataclasses import dataclass

import numpy as np

from relaygui.model.radio.areas import Curves, Region
from relaygui.model.radio.propagation import positions
from relaygui.model.radio.shadows import wall_edges, with_meetings
from relaygui.model.scenario.records import Scenario
from solvers import Array

_PER_FRINGE = 6
_NEARNESS = 0.25
"""The longest step, as a share of the distance to the nearest transmitter."""
_FAR = 1000
"""How many times as far as its border the outside of a fence is searched. Beyond, the field only fades."""


@dataclass(frozen=True)
class PolarGrids:
    """Grid `n` has the points `centre[n] + radii[n, i] * exp(1j * angles[j])`."""

    centre: Array
    radii: Array
    angles: Array
    points: Array
    allowed: Array  # which points lie in the region

    @classmethod
    def over(cls, region: Region, centre: Array, radii: Array, angles: Array) -> "PolarGrids":
        points = centre[:, None, None] + radii[:, :, None] * np.exp(1j * angles)
        return cls(centre, radii, angles, points, region.contains(points))


@dataclass(frozen=True)
class Survey:
    """The region's own border comes first in `curves`. The samples are sorted by `curve`, then by `u`."""

    region: Region
    curves: Curves
    curve: Array
    u: Array
    grids: list[PolarGrids]
    spots: Array  # nodes that stand in the region, and matter exactly there
    fringes: float  # across the region
    resolved: bool
    has_jumps: bool  # whether there are walls
    has_beats: bool  # whether the source and the destination make fringes too

    def samples(self) -> Array:
        """All its points that lie in the region."""
        along, border = self.curves.at(self.curve, self.u), self.curve < len(self.region.border.origin)
        return np.concatenate([along[border | self.region.contains(along)], *(g.points[g.allowed] for g in self.grids)])


def survey(scenario: Scenario, region: Region, wavelength_m: float, most_points: int, others: Array) -> Survey:
    """`others` are the places of `other_senders`. An infinite `wavelength_m` is for a field without fringes."""
    relays = positions(scenario.having("relay"))
    senders, groups = np.append(relays, others), [relays, others] if len(others) > 1 else [relays]
    reference = scenario.propagation.reference_distance_m
    # Even a fraction of a fringe can hold as many ripples as there are relays, once a null is spread over it.
    fewest = min(20 + 3 * len(relays), 80)

    near = senders[region.outside | (np.abs(senders - region.centre) < region.radius + reference)]
    edges, widths = wall_edges(scenario, region, senders, _FAR)
    curves = Curves.joined([region.border, Curves.circles(near, reference), edges])
    borders = len(region.border.origin)
    divisions = np.full(len(curves.origin), 8)
    divisions[:borders] = 1 + np.ceil(4 * fewest * region.border.length / region.border.length.sum())
    curve, u, fine = _along(curves, divisions, groups, senders, reference, wavelength_m, most_points // 3)
    if len(widths):
        curve, u = with_meetings(region, curves, widths, curve, u)

    outline = curves.at(curve[curve < borders], u[curve < borders])
    grid, resolved = _around_relays(region, outline, groups, reference, wavelength_m, fewest, most_points * 2 // 3)
    nodes = positions([node for node in scenario.nodes if node.role != "eavesdropper"])
    return Survey(
        region,
        curves,
        curve,
        u,
        [grid, *_around_senders(grid, senders, region, reference)],
        nodes[region.contains(nodes)],
        _fringes(outline, relays, wavelength_m),
        fine and resolved,
        bool(scenario.walls),
        len(groups) > 1,
    )


def _fringes(outline: Array, relays: Array, wavelength_m: float) -> float:
    """The most cycles through which one relay's phase turns against the first or last relay's, along the border."""
    distance = np.abs(outline[:: 1 + len(outline) // 400, None] - relays)
    ends = np.abs(relays - relays.mean()).argsort()[-2:]
    return float(np.ptp(distance[:, :, None] - distance[:, None, ends], axis=0).max() / wavelength_m)


def _along(
    curves: Curves,
    divisions: Array,
    groups: list[Array],
    senders: Array,
    reference: float,
    wavelength_m: float,
    most: int,
) -> tuple[Array, Array, bool]:
    """Halve steps along the curves until each is short against the fringes. Also says whether that was reached.

    The senders in each of `groups` make fringes with each other.
    """
    curve = np.repeat(np.arange(len(divisions)), divisions)
    step = 1 / divisions[curve]
    u = (np.arange(len(curve)) - np.repeat(divisions.cumsum() - divisions, divisions)) * step
    found = [(curve, u), (np.arange(len(divisions)), np.ones(len(divisions)))]
    length, count = curves.length, len(curve)
    while len(curve) and count <= most:
        first, middle, last = (curves.at(curve, u + share * step) for share in (0, 0.5, 1))
        distance = np.abs(middle - senders[:, None])
        coarse = length[curve] * step > _NEARNESS * np.maximum(distance.min(0), reference)
        for end in (first, last):
            turned = sum(
                np.ptp(np.abs(end - group[:, None]) - np.abs(middle - group[:, None]), axis=0) for group in groups
            )
            coarse |= turned > wavelength_m / (2 * _PER_FRINGE)
        curve, u, step = curve[coarse], u[coarse], step[coarse] / 2
        found.append((curve, u + step))
        count += len(curve)
        curve, u, step = np.tile(curve, 2), np.append(u, u + step), np.tile(step, 2)
    all_curves, all_u = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.lexsort((all_u, all_curves))
    return all_curves[order], all_u[order], not len(curve)


def _around_relays(
    region: Region, outline: Array, groups: list[Array], reference: float, wavelength_m: float, fewest: int, most: int
) -> tuple[PolarGrids, bool]:
    relays = groups[0]
    centre = complex(relays.real.min() + relays.real.max(), relays.imag.min() + relays.imag.max()) / 2
    extents = np.array([np.abs(group - centre).max() for group in groups])[:, None]
    ranges, bearings = np.abs(outline - centre), np.unwrap(np.angle(outline - centre))
    stride = np.abs(np.diff(outline))
    # Between two samples, the border may come closer to the centre than either of them.
    inner = max(float((np.minimum(ranges[1:], ranges[:-1]) - stride / 2).min()), 0)
    outer, low, high = float(ranges.max()), float(bearings.min()), float(bearings.max())
    if region.contains(np.array([centre]))[0]:
        inner = 0
    if inner == 0 or region.outside or high - low > 2 * np.pi:
        low, high = -np.pi, np.pi
    end = _FAR * max(outer, extents.max() ** 2 / wavelength_m) if region.outside else outer

    # Count the steps that each stretch of range needs, then place the radii evenly in that count.
    r = inner + np.append(0, np.geomspace(1e-7 * (outer - inner), end - inner, 3000))
    beyond = 1 - np.sqrt(1 - np.minimum(extents / np.maximum(r, 1e-300), 1) ** 2)
    per_metre = np.maximum(
        _PER_FRINGE * np.where(r > extents, beyond, 2).sum(0) / wavelength_m,
        np.maximum(2 / (_NEARNESS * np.maximum(r, reference)), (r <= outer) * fewest / (outer - inner)),
    )
    steps = np.append(0, (per_metre[:-1] * np.diff(r)).cumsum())
    per_radian = max(_PER_FRINGE * 2 * np.minimum(extents, end).sum() / wavelength_m, 3 / _NEARNESS)
    rows, columns = steps[-1], max((high - low) * per_radian, fewest)
    thinning = min((most / (rows * columns)) ** 0.5, 1)
    radii = np.interp(np.linspace(0, rows, max(int(rows * thinning), 2) + 2), steps, r)
    angles = np.linspace(low, high, min(int(columns * thinning), most // len(radii)) + 2)
    return PolarGrids.over(region, np.array([centre]), radii[None], angles), thinning >= 2 / 3


def _around_senders(grid: PolarGrids, senders: Array, region: Region, reference: float) -> list[PolarGrids]:
    """Finer grids where a transmitter is so close that the main one cannot follow its path loss."""
    ranges = np.abs(senders - grid.centre[0])
    row = np.searchsorted(grid.radii[0], ranges).clip(1, grid.radii.shape[1] - 1)
    reach = np.maximum(np.diff(grid.radii[0])[row - 1], ranges * (grid.angles[1] - grid.angles[0])) / _NEARNESS
    wanted = (reach > reference) & (region.outside | (np.abs(senders - region.centre) < region.radius + reach))
    if not wanted.any():
        return []
    rows = 3 + int(np.log(2 * reach[wanted].max() / reference) / _NEARNESS)
    radii = np.geomspace(reference / 2, reach[wanted], rows, axis=1)
    return [PolarGrids.over(region, senders[wanted], radii, np.linspace(-np.pi, np.pi, 26))]
