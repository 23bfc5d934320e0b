"""The points of a region that hear best: the local maxima of a survey, each followed to its top.

Signal and noise each vary no faster than the fringes, so a survey shows all their maxima and minima. Their
ratio does not: at a null of the noise it can have a spike far narrower than a fringe. So the search also
follows every minimum of each time slot's noise to its bottom, and climbs the SINR from there.

Walls make the field jump, and a climb can end within rounding of a jump. Such a peak is moved a few micrometres to
the loud side, so that whoever rates the point again finds the same level.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from relaygui.model.radio.survey import PolarGrids, Survey
from solvers import Array

Level = Callable[[Array], Array]
"""A value of zero or more at each of a flat array of points."""

_INAUDIBLE = 1e-4
"""An SINR below this changes no rate by more than 0.0002 bit."""
_SMOOTH_RISE = 2.5
"""The most by which a field without noise can top the survey's nearest sample."""
_SPIKY = 0.4
"""A maximum whose neighbours lie lower by more than this share may be the foot of a spike."""
_NEAR_TOP, _FAINT = 0.8, 0.1
_MOST_LOUD = 500
"""How many of the loudest samples or peaks get the extra care that jumps call for."""
_SETTLED = 1e-5
_PROBE = 3e-4
_STENCIL = _PROBE * np.array([1, -1, 1j, -1j, 1 + 1j])
_STRIDES = np.array([1, 0.3, 0.05, 0.005])
_SHARES = np.array([0.25, 0.5, 0.75])
_CLEAR_M = 1.5e-6 * np.array([1, 1j, -1, -1j])
"""A jump within a micrometre of a point cuts off one of these neighbours."""
_JUMP = 1e-3
"""A level that falls by less than this share counts as steady."""
_RETREATS_M = 3e-6 * 4.0 ** np.arange(7)
_COMPASS = np.exp(1j * (np.pi / 4 * np.arange(8) + np.array([[-1e-4], [1e-4]]))).ravel()
"""Each direction is tilted both ways, since a step exactly along the border may round to its outside."""


class Peaks(NamedTuple):
    points: Array
    levels: Array

    @classmethod
    def loudest_first(cls, parts: "list[Peaks]") -> "Peaks":
        points, levels = (np.concatenate(column) for column in zip(*parts, strict=True))
        order = np.argsort(-levels, kind="stable")
        return cls(points[order], levels[order])


@dataclass(frozen=True)
class _CurveSeeds:
    """Points on curves, each with the room to search on either side."""

    curve: Array
    u: Array
    left: Array
    right: Array


@dataclass(frozen=True)
class _GridSeeds:
    """Points in polar coordinates, each with the size of its grid cell."""

    centre: Array
    radius: Array
    angle: Array
    cell_m: Array
    cell_rad: float

    def at(self, seeds: Array, moves: Array) -> Array:
        """The points at `moves` from each of `seeds`: real parts are cells of range, imaginary ones of bearing."""
        ranges = self.radius[seeds, None] + self.cell_m[seeds, None] * moves.real
        return self.centre[seeds, None] + ranges * np.exp(1j * (self.angle[seeds, None] + self.cell_rad * moves.imag))


def find_peaks(survey: Survey, level: Level, noises: Sequence[Level]) -> Peaks:
    """The peaks of the SINR `level`. `noises` are the relays' noise in each time slot, over the receiver's own."""
    along, sheets = _sampled(survey, level)
    top = max(along.max(), *(sheet.max() for sheet in sheets))
    lowest = min(max(_INAUDIBLE, 0 if noises else top / _SMOOTH_RISE), top)
    loudest = [along.argmax()]
    spots = Peaks(survey.spots, _where(level, survey.spots, np.ones(len(survey.spots), bool)))
    found = [_curve_peaks(survey, level, survey.curve[loudest], survey.u[loudest], along[loudest], top), spots]
    if top == 0:
        return Peaks.loudest_first(found)
    # A louder neighbour across a jump can hide a maximum, so the loudest samples are followed in any case.
    loud = _floor(np.concatenate([along, *map(np.ravel, sheets)]), _NEAR_TOP * top) if survey.has_jumps else np.inf
    maxima = _curve_maxima(survey, along) & (along >= lowest)
    # Many walls make thousands of faint maxima. One that hides a spike is found from its null of the noise.
    maxima &= along >= min(_floor(along[maxima], 0), top / _SMOOTH_RISE)
    on_curves = [_curve_seeds(survey, maxima | (along > loud))]
    if survey.has_beats:
        # Two distant senders fill the grids with faint maxima, which hide no spike.
        lowest = max(lowest, top / _SMOOTH_RISE)
    on_grids = [_grid_maxima(grids, sheet, lowest, loud) for grids, sheet in zip(survey.grids, sheets, strict=True)]
    for noise in noises:

        def quiet(points: Array, noise: Level = noise) -> Array:
            return 1 / (1 + noise(points))

        stillness, sheets = _sampled(survey, quiet)
        # Even with no noise at all, the SINR is no more than the signal.
        signal = along / np.abs(stillness)
        audible = _SMOOTH_RISE * np.max([signal, *signal[_neighbours(survey)]], axis=0) >= top
        nulls = _zoom(survey, quiet, _curve_seeds(survey, _curve_maxima(survey, stillness) & audible), np.inf)[0]
        room = 4 * np.maximum(nulls.left, nulls.right)
        on_curves.append(replace(nulls, left=np.minimum(room, nulls.u), right=np.minimum(room, 1 - nulls.u)))
        for grids, sheet in zip(survey.grids, sheets, strict=True):
            on_grids.append(_climb(survey, quiet, _grid_maxima(grids, sheet, 0))[1])
    for seeds in on_curves:
        ends, levels = _zoom(survey, level, seeds, top)
        found.append(_curve_peaks(survey, level, ends.curve, ends.u, levels, top))
    for starts in on_grids:
        tops = _climb(survey, level, starts)[0]
        found.append(_clear_of_jumps(survey, level, tops, tops.points - starts.centre, top))
    return Peaks.loudest_first(found)


def _floor(levels: Array, least: float) -> float:
    """The level `least`, raised if too many of `levels` lie above it."""
    above = levels[levels >= least]
    return float(np.sort(above)[-_MOST_LOUD]) if len(above) > _MOST_LOUD else least


def _curve_peaks(survey: Survey, level: Level, curve: Array, u: Array, levels: Array, top: float) -> Peaks:
    curves = survey.curves
    tangent = curves.line[curve] + 1j * curves.radius[curve] * np.exp(2j * np.pi * u)
    return _clear_of_jumps(survey, level, Peaks(curves.at(curve, u), levels), tangent, top)


def _clear_of_jumps(survey: Survey, level: Level, peaks: Peaks, heading: Array, top: float) -> Peaks:
    """`peaks`, with those beside a jump moved to the nearest place that is as loud and has no jump beside it.

    Two edges can meet in a thin wedge, so one of the directions tried is `heading`, that of the peak's own curve.
    A peak that finds no such place stays where it is, and so does one that is faint against the level `top`.
    """
    if not survey.has_jumps:
        return peaks

    def least_around(points: Array, wanted: Array) -> Array:
        around = points[..., None] + _CLEAR_M
        return _where(level, around, np.broadcast_to(wanted[..., None], around.shape)).min(-1)

    points, levels, floor = peaks.points.copy(), peaks.levels.copy(), (1 - _JUMP) * peaks.levels
    wanted = levels >= _floor(levels, _FAINT * top)
    live = np.flatnonzero(wanted & (least_around(points, wanted) < floor))
    for retreat in _RETREATS_M:
        if not len(live):
            break
        trials = points[live, None] + retreat * np.exp(1j * np.angle(heading[live, None])) * _COMPASS
        heard = _where(level, trials, survey.region.contains(trials))
        if retreat == _RETREATS_M[0]:
            # A link that touches a corner is charged once, so the edge itself can be louder than both sides.
            floor[live] = np.minimum(floor[live], heard.max(1).clip(0))
        loud = heard >= (1 - _JUMP) * floor[live, None]
        steady = loud & (least_around(trials, loud) >= (1 - _JUMP) * heard)
        rows, pick = np.flatnonzero(steady.any(1)), np.where(steady, heard, -1).argmax(1)
        points[live[rows]], levels[live[rows]] = trials[rows, pick[rows]], heard[rows, pick[rows]]
        live = live[loud.any(1) & ~steady.any(1)]
    return Peaks(points, levels)


def _where(level: Level, points: Array, allowed: Array) -> Array:
    """The level at the allowed points, and -1 at the others."""
    values = np.full(points.shape, -1.0)
    if allowed.any():
        values[allowed] = level(points[allowed])
    return values


def _on_curves(survey: Survey, level: Level, curve: Array, u: Array) -> Array:
    points = survey.curves.at(curve, u)
    allowed = np.broadcast_to(curve < len(survey.region.border.origin), points.shape).copy()
    if not allowed.all():
        allowed[~allowed] = survey.region.contains(points[~allowed])
    return _where(level, points, allowed)


def _sampled(survey: Survey, level: Level) -> tuple[Array, list[Array]]:
    sheets = [_where(level, grids.points, grids.allowed) for grids in survey.grids]
    return _on_curves(survey, level, survey.curve, survey.u), sheets


def _neighbours(survey: Survey) -> Array:
    """For each sample, the one before and the one after it on its curve. At an end, that is the sample itself."""
    index, joined = np.arange(len(survey.u)), survey.curve[1:] == survey.curve[:-1]
    return np.array([index - np.append(False, joined), index + np.append(joined, False)])


def _curve_maxima(survey: Survey, values: Array) -> Array:
    before, after = _neighbours(survey)
    rising = (values > values[before]) | (before == np.arange(len(values)))
    return rising & (values >= values[after]) & (values >= 0)


def _curve_seeds(survey: Survey, chosen: Array) -> _CurveSeeds:
    u, (before, after) = survey.u[chosen], survey.u[_neighbours(survey)[:, chosen]]
    return _CurveSeeds(survey.curve[chosen], u, u - before, after - u)


def _zoom(survey: Survey, level: Level, seeds: _CurveSeeds, top: float) -> tuple[_CurveSeeds, Array]:
    """Close in on each maximum along its curve, where kinks and jumps do no harm. Gives them and their levels.

    One that cannot come near the level `top` is followed only until it is clear that it hides no spike.
    """
    u, left, right = seeds.u.copy(), seeds.left.copy(), seeds.right.copy()
    best, live = _on_curves(survey, level, seeds.curve, u), np.arange(len(u))
    for _ in range(12):
        if not len(live):
            break
        trials = u[live, None] + np.hstack([-left[live, None] * _SHARES, right[live, None] * _SHARES])
        heard = _on_curves(survey, level, seeds.curve[live, None], trials)
        rows, pick = np.arange(len(live)), heard.argmax(1)
        better = heard[rows, pick] > best[live]
        u[live[better]], best[live[better]] = trials[rows, pick][better], heard[rows, pick][better]
        # The fall on one side bounds what is left to gain. The other side may lie beyond a jump, or have no room.
        rooms = np.column_stack([left[live], right[live]])
        sides = heard.reshape(len(live), 2, -1).min(2) * (rooms > rooms.max(1, keepdims=True) / 3)
        fall = 1 - sides.max(1) / np.maximum(best[live], 1e-300)
        side = np.where(pick < len(_SHARES), left[live], right[live])
        left[live], right[live] = (np.where(better, side, room) / 4 for room in rooms.T)
        top = max(top, best.max())
        matters = best[live] * (1 + 2 * fall) > _NEAR_TOP * top
        live = live[(fall > _SPIKY) | (matters & (fall > 30 * _SETTLED))]
    return _CurveSeeds(seeds.curve, u, left, right), best


def _grid_maxima(grids: PolarGrids, sheet: Array, lowest: float, loud: float = np.inf) -> _GridSeeds:
    padded = np.pad(sheet, ((0, 0), (1, 1), (1, 1)), constant_values=-1)
    rows, columns = sheet.shape[1:]
    highest = sheet >= lowest
    for down, right in product(range(3), repeat=2):
        neighbour = padded[:, down : down + rows, right : right + columns]
        highest &= sheet > neighbour if (down, right) < (1, 1) else sheet >= neighbour
    grid, row, column = np.nonzero(highest | (sheet > loud))
    cell_m, cell_rad = np.gradient(grids.radii, axis=1)[grid, row], grids.angles[1] - grids.angles[0]
    return _GridSeeds(grids.centre[grid], grids.radii[grid, row], grids.angles[column], cell_m, cell_rad)


def _newton_step(centre: Array, around: Array) -> Array:
    """Towards the minimum of a function, from its values on `_STENCIL`, as `x + 1j y` of at most two cells.

    The Hessian maps `d` to `mean * d + skew * conj(d)`. Its eigenvalues, `mean +- |skew|`, are made positive.
    """
    east, west, north, south, diagonal = (around - centre[:, None]).T
    gradient = (east - west + 1j * (north - south)) / (2 * _PROBE)
    xx, yy, xy = (east + west) / _PROBE**2, (north + south) / _PROBE**2, (diagonal - east - north) / _PROBE**2
    mean, skew = (xx + yy) / 2, (xx - yy) / 2 + 1j * xy
    axis = np.exp(0.5j * np.angle(skew))
    slope = gradient / axis
    along = slope.real / np.maximum(np.abs(mean + np.abs(skew)), np.abs(slope.real) / 1.4 + 1e-300)
    across = slope.imag / np.maximum(np.abs(mean - np.abs(skew)), np.abs(slope.imag) / 1.4 + 1e-300)
    return -(along + 1j * across) * axis


def _climb(survey: Survey, level: Level, seeds: _GridSeeds) -> tuple[Peaks, _GridSeeds]:
    """Newton's method on `1 / level`, which is close to quadratic even at a spike. Also gives the tops as seeds."""
    everyone = live = np.arange(len(seeds.centre))
    move = np.zeros(len(live), complex)
    best = _where(level, seeds.at(live, move[:, None])[:, 0], np.ones(len(live), bool))
    for _ in range(40):
        if not len(live):
            break
        around = level(seeds.at(live, move[live, None] + _STENCIL).ravel()).reshape(len(live), -1)
        step = _newton_step(1 / (best[live] + 1e-30), 1 / (around + 1e-30))
        trials = move[live, None] + step[:, None] * _STRIDES
        points = seeds.at(live, trials)
        allowed = survey.region.contains(points)
        heard = _where(level, points, allowed)
        rows, pick = np.arange(len(live)), heard.argmax(1)
        gain = heard[rows, pick] - best[live]
        move[live[gain > 0]] = trials[rows, pick][gain > 0]
        best[live] += np.maximum(gain, 0)
        # A seed that has all but reached the border is in the care of the search along it.
        live = live[(gain > _SETTLED * best[live]) & allowed[:, 2]]
    radius, angle = seeds.radius + seeds.cell_m * move.real, seeds.angle + seeds.cell_rad * move.imag
    return Peaks(seeds.at(everyone, move[:, None])[:, 0], best), replace(seeds, radius=radius, angle=angle)
