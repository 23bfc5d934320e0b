"""The lines across which walls make the field jump: the walls themselves, and the edges of their shadows.

A gap between walls lights a strip that can be narrower than any step of a survey. Such a strip is still bounded by
two of these lines, so it is found by sampling wherever they meet the border or each other.
"""

from itertools import pairwise

import numpy as np

from relaygui.model.radio.areas import Curves, Region
from relaygui.model.radio.walls import cross
from relaygui.model.scenario.records import Scenario
from solvers import Array

_BESIDE_M = 1e-5
_THIN_RAD = 0.03
_MOST_THIN = 400
"""Lines whose meetings with each other are sampled, which takes the square of this many steps."""


def wall_edges(scenario: Scenario, region: Region, senders: Array) -> tuple[Curves, Array]:
    """Both sides of each wall and of each shadow's edge; and for each line, the angle to its sender's next edge."""
    pieces = [(complex(*a), complex(*b)) for wall in scenario.walls for a, b in pairwise(wall.corners) if a != b]
    if not pieces:
        return Curves.lines(np.zeros(0, complex), np.zeros(0, complex)), np.zeros(0)
    start, end = np.array(pieces).T
    corners = np.unique([start, end])
    away = corners - senders[:, None]
    away = np.take_along_axis(away, np.angle(away).argsort(1), 1)
    to_next = np.abs(np.angle(np.roll(away, -1, 1) * away.conj()))
    cast = away != 0
    width = np.append(np.full(len(start), np.pi), np.minimum(to_next, np.roll(to_next, 1, 1))[cast])
    corners, away = (senders[:, None] + away)[cast], away[cast]
    reach = np.abs(corners - region.centre) + region.radius * (3 if region.outside else 1)
    origin, line = np.append(start, corners), np.append(end - start, away / np.abs(away) * reach)
    if not region.outside:
        nearest = origin + line * np.clip(((region.centre - origin) / line).real, 0, 1)
        passes = np.abs(nearest - region.centre) <= region.radius
        origin, line, width = origin[passes], line[passes], width[passes]
    beside = 1j * _BESIDE_M * line / np.abs(line)
    return Curves.lines(np.append(origin + beside, origin - beside), np.tile(line, 2)), np.tile(width, 2)


def with_meetings(region: Region, curves: Curves, width: Array, curve: Array, u: Array) -> tuple[Array, Array]:
    """The samples `curve` and `u`, and more where the lines of `wall_edges`, the last of `curves`, meet others."""
    borders = np.arange(len(region.border.origin))
    edges = np.arange(len(curves.origin) - len(width), len(curves.origin))
    thin = edges[np.argsort(width, kind="stable")[: min((width < _THIN_RAD).sum(), _MOST_THIN)]]
    meet_border = _circle_meetings if region.corners is None else _line_meetings
    border, edge, on_border, on_edge = meet_border(curves, borders, edges)
    one, _, on_one, _ = _line_meetings(curves, thin, thin)
    within = region.contains(curves.at(one, on_one))
    # Rounding decides whether a meeting with the border lies in the region, so the edge is sampled on either side.
    nudge = _BESIDE_M / curves.length[edge]
    curve = np.concatenate([curve, border, edge, edge, one[within]])
    u = np.concatenate([u, on_border, on_edge - nudge, on_edge + nudge, on_one[within]]).clip(0, 1)
    order = np.lexsort((u, curve))
    curve, u = curve[order], u[order]
    distinct = np.append(True, (np.diff(curve) > 0) | (np.diff(u) > 1e-12))
    return curve[distinct], u[distinct]


def _line_meetings(curves: Curves, first: Array, second: Array) -> tuple[Array, Array, Array, Array]:
    """The pairs of lines that cross, and the `u` of the crossing on each."""
    own, other = curves.line[first, None], curves.line[second]
    apart, across = curves.origin[second] - curves.origin[first, None], cross(own, other)
    with np.errstate(divide="ignore", invalid="ignore"):
        u, v = cross(apart, other) / across, cross(apart, own) / across
    row, column = np.nonzero((u > 0) & (u < 1) & (v > 0) & (v < 1))
    return first[row], second[column], u[row, column], v[row, column]


def _circle_meetings(curves: Curves, circle: Array, lines: Array) -> tuple[Array, Array, Array, Array]:
    """The same for one circle and the lines. The centre is put in the coordinates in which a line runs from 0 to 1."""
    centre = (curves.origin[circle] - curves.origin[lines]) / curves.line[lines]
    with np.errstate(invalid="ignore"):
        half_chord = np.sqrt((curves.radius[circle] / np.abs(curves.line[lines])) ** 2 - centre.imag**2)
    v = np.append(centre.real - half_chord, centre.real + half_chord)
    meets = (v > 0) & (v < 1)
    lines, v = np.tile(lines, 2)[meets], v[meets]
    u = np.angle(curves.at(lines, v) - curves.origin[circle]) / (2 * np.pi) % 1
    return np.repeat(circle, len(v)), lines, u, v
