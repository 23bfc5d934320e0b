"""The points of a region that hear best: the local maxima of a survey, each followed to its top."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from relaygui.model.radio.survey import PolarGrids, Survey
from solvers import Array

Level = Callable[[Array], Array]
"""The SINR at each of a flat array of points."""

_INAUDIBLE = 1e-4
"""An SINR below this changes no rate by more than 0.0002 bit."""
_SMOOTH_RISE = 2.5
"""The most by which a field without noise can top the survey's nearest sample."""
_SETTLED = 1e-5
_PROBE = 4e-3
_STENCIL = _PROBE * np.array([1, -1, 1j, -1j, 1 + 1j])
_STRIDES = np.array([1, 0.4, 0.1, 0.02])


class Peaks(NamedTuple):
    """Loudest first."""

    points: Array
    levels: Array


def find_peaks(survey: Survey, level: Level, sharp: bool) -> Peaks:
    """A `sharp` field has noise, whose nulls make peaks far narrower than a fringe; then no seed is too low."""

    def at(points: Array, allowed: Array) -> Array:
        values = np.full(points.shape, -1.0)
        if allowed.any():
            values[allowed] = level(points[allowed])
        return values

    def on_curves(curve: Array, u: Array) -> Array:
        points = survey.curves.at(curve, u)
        return at(points, (curve < len(survey.region.border.origin)) | survey.region.contains(points))

    along = on_curves(survey.curve, survey.u)
    sheets = [at(points, survey.region.contains(points)) for points in (grid.points() for grid in survey.grids)]
    top = max(along.max(), *(sheet.max() for sheet in sheets))
    lowest = min(max(_INAUDIBLE, 0 if sharp else top / _SMOOTH_RISE), top)
    loudest = along.argmax()
    found = [
        (survey.curves.at(survey.curve[[loudest]], survey.u[[loudest]]), along[[loudest]]),
        (survey.spots, at(survey.spots, np.ones(len(survey.spots), bool))),
    ]
    if top > 0:
        found.append(_zoom(survey, on_curves, along, lowest))
        found += [_climb(survey, level, *pair, lowest) for pair in zip(survey.grids, sheets, strict=True)]
    points, levels = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.argsort(-levels, kind="stable")
    return Peaks(points[order], levels[order])


def _zoom(survey: Survey, level: Callable[[Array, Array], Array], values: Array, lowest: float) -> tuple[Array, Array]:
    """Close in on each maximum along the curves, between its two neighbours. Kinks and jumps do no harm."""
    index = np.arange(len(values))
    joined = survey.curve[1:] == survey.curve[:-1]
    before, after = index - np.append(False, joined), index + np.append(joined, False)
    rising = (values > values[before]) | (before == index)
    seeds = np.flatnonzero(rising & (values >= values[after]) & (values >= lowest))
    curve, u, best = survey.curve[seeds], survey.u[seeds], values[seeds]
    left, right = u - survey.u[before[seeds]], survey.u[after[seeds]] - u
    live, shares = np.arange(len(seeds)), np.array([0.25, 0.5, 0.75])
    for _ in range(12):
        trials = u[live, None] + np.hstack([-left[live, None] * shares, right[live, None] * shares])
        heard = level(np.broadcast_to(curve[live, None], trials.shape), trials)
        rows, pick = np.arange(len(live)), heard.argmax(1)
        better = heard[rows, pick] > best[live]
        side = np.where(pick < len(shares), left[live], right[live])
        left[live], right[live] = (np.where(better, side, width[live]) / 4 for width in (left, right))
        u[live[better]], best[live[better]] = trials[rows, pick][better], heard[rows, pick][better]
        # Where both nearest trials are all but level with the best, nothing higher lies between them.
        live = live[best[live] - heard[:, [0, len(shares)]].min(1) > 30 * _SETTLED * (1 + best[live])]
        if not len(live):
            break
    return survey.curves.at(curve, u), best


def _local_maxima(sheet: Array, lowest: float) -> tuple[Array, ...]:
    padded = np.pad(sheet, ((0, 0), (1, 1), (1, 1)), constant_values=-1)
    rows, columns = sheet.shape[1:]
    highest = sheet >= lowest
    for down, right in product(range(3), repeat=2):
        neighbour = padded[:, down : down + rows, right : right + columns]
        highest &= sheet > neighbour if (down, right) < (1, 1) else sheet >= neighbour
    return np.nonzero(highest)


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


def _climb(survey: Survey, level: Level, grids: PolarGrids, sheet: Array, lowest: float) -> tuple[Array, Array]:
    """Newton's method on `1 / SINR`, which is close to quadratic even at a null of the noise."""
    grid, row, column = _local_maxima(sheet, lowest)
    centre, radius, angle = grids.centre[grid], grids.radii[grid, row], grids.angles[column]
    cell_m, cell_rad = np.gradient(grids.radii, axis=1)[grid, row], grids.angles[1] - grids.angles[0]

    def place(seeds: Array, moves: Array) -> Array:
        ranges = radius[seeds, None] + cell_m[seeds, None] * moves.real
        return centre[seeds, None] + ranges * np.exp(1j * (angle[seeds, None] + cell_rad * moves.imag))

    def heard_at(points: Array) -> Array:
        return level(points.ravel()).reshape(points.shape)

    best, move = sheet[grid, row, column], np.zeros(len(grid), complex)
    live = np.arange(len(grid))
    for _ in range(40):
        if not len(live):
            break
        around = heard_at(place(live, move[live, None] + _STENCIL))
        step = _newton_step(1 / (best[live] + 1e-30), 1 / (around + 1e-30))
        trials = move[live, None] + step[:, None] * _STRIDES
        points = place(live, trials)
        heard = np.where(survey.region.contains(points), heard_at(points), -1)
        rows, pick = np.arange(len(live)), heard.argmax(1)
        gain = heard[rows, pick] - best[live]
        move[live[gain > 0]] = trials[rows, pick][gain > 0]
        best[live] += np.maximum(gain, 0)
        live = live[gain > _SETTLED * (1 + best[live])]
    return place(np.arange(len(grid)), move[:, None])[:, 0], best
