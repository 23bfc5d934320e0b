"""Which walls a straight link crosses, and what they cost. Positions are complex numbers in metres.

A link from `p` along `d` meets the piece from `q` along `e` where `p + t d = q + u e`:

    t = cross(q - p, e) / cross(d, e),    u = cross(q - p, d) / cross(d, e).

It crosses if `0 < t < 1` and `0 <= u <= 1`. Pieces that it meets in one spot, as at a corner or a joint, or
where a wall was drawn twice, are charged once, at the least of their losses.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relaygui.model.radio.materials import slab_loss_db
from relaygui.model.scenario.places import Wall
from relaygui.model.scenario.records import Scenario
from solvers import Array

_TOUCH = 1e-9
"""Shares of a link or a piece, and angles, that differ by less than this count as equal."""

_FAN_LINKS = 200
"""From this many links on, sorting them by bearing beats trying every piece."""

_PAIRS = 400_000
"""Links times pieces in one step, which bounds the memory."""

_TABLE = 2048
"""Angles at which a draft looks up a loss."""


class Crossings(NamedTuple):
    link: Array
    wall: Array  # index in the scenario's walls
    loss_db: Array


def cross(a: Array, b: Array) -> Array:
    return a.real * b.imag - a.imag * b.real


class _Pieces:
    """The straight pieces of all walls, with their losses at one frequency."""

    def __init__(self, walls: tuple[Wall, ...], frequency_hz: float) -> None:
        rows = [
            (index, complex(*a), complex(*b))
            for index, wall in enumerate(walls)
            for a, b in pairwise(wall.corners)
            if a != b
        ]
        self.wall = np.array([row[0] for row in rows], int)
        self.start = np.array([row[1] for row in rows], complex)
        self.edge = np.array([row[2] - row[1] for row in rows], complex)
        self.length = np.abs(self.edge)
        builds = [(wall.material, wall.thickness_m, wall.loss_db) for wall in walls]
        self._builds = list(dict.fromkeys(builds))
        self._build = np.array([self._builds.index(builds[index]) for index in self.wall], int)
        self._frequency_hz = frequency_hz
        cosines = (np.arange(_TABLE) + 0.5) / _TABLE
        self._table = np.concatenate([self._loss_db(build, cosines) for build in range(len(self._builds))])

    def _loss_db(self, build: int, cosine: Array) -> Array:
        material, thickness_m, typed = self._builds[build]
        if typed is not None:
            return np.full(len(cosine), typed)
        return slab_loss_db(material, thickness_m, self._frequency_hz, cosine)

    def loss_db(self, piece: Array, cosine: Array, draft: bool) -> Array:
        build = self._build[piece]
        if draft:
            return self._table[build * _TABLE + (cosine * (_TABLE - 0.01)).astype(int)]
        loss = np.empty(len(piece))
        for number in np.flatnonzero(np.bincount(build)).tolist():
            rows = np.flatnonzero(build == number)
            loss[rows] = self._loss_db(number, cosine[rows])
        return loss


_pieces = lru_cache(maxsize=4)(_Pieces)


def _facing_any(pieces: _Pieces, start: Array, way: Array) -> tuple[Array, Array]:
    """The (link, piece) pairs with `0 <= u <= 1`, by trying all of them."""
    across = cross(way[:, None], pieces.edge)
    along = cross(pieces.start - start[:, None], way[:, None]) * np.sign(across)
    link, piece = np.nonzero(np.abs(along - np.abs(across) / 2) <= np.abs(across) * (0.5 + _TOUCH))
    return link, piece


def _facing_fan(pieces: _Pieces, hub: complex, way: Array) -> tuple[Array, Array]:
    """The same for links that all start at `hub`: each piece covers one run of the sorted bearings."""
    bearing = np.arctan2(way.imag, way.real)
    order = np.argsort(bearing)
    first, second = pieces.start - hub, pieces.start + pieces.edge - hub
    low = np.angle(np.where(cross(first, second) > 0, first, second))
    high = low + np.abs(np.angle(second * first.conj()))
    # A run that passes the bearing of 180 degrees goes on at the other end of the list.
    turns = 2 * np.pi * np.array([[-1], [0], [1]])
    begin, end = np.searchsorted(bearing[order], [(low + turns - _TOUCH).ravel(), (high + turns + _TOUCH).ravel()])
    sizes = end - begin
    ranks = np.arange(sizes.sum()) + np.repeat(begin - (sizes.cumsum() - sizes), sizes)
    return order[ranks], np.repeat(np.tile(np.arange(len(low)), 3), sizes)


def _crossings(pieces: _Pieces, start: Array, end: Array, draft: bool) -> Crossings:
    """`start` has one entry, or one for each of `end`."""
    way = end - start
    if len(start) == 1 and len(end) >= _FAN_LINKS:
        link, piece = _facing_fan(pieces, start[0], way)
        ahead = cross(pieces.start - start, pieces.edge)[piece]
    else:
        start = np.broadcast_to(start, way.shape)
        link, piece = _facing_any(pieces, start, way)
        ahead = cross(pieces.start[piece] - start[link], pieces.edge[piece])
    across = cross(way[link], pieces.edge[piece])
    with np.errstate(divide="ignore", invalid="ignore"):
        t = ahead / across
        cosine = np.abs(across) / (np.abs(way)[link] * pieces.length[piece])
    hit = np.flatnonzero((t > _TOUCH) & (t < 1 - _TOUCH) & (cosine > _TOUCH))
    link, piece = link[hit], piece[hit]
    loss = pieces.loss_db(piece, np.minimum(cosine[hit], 1), draft)
    spot = link + t[hit]
    if (np.diff(np.sort(spot)) < _TOUCH).any():
        order = np.argsort(spot)
        group = np.append(0, np.diff(spot[order]) >= _TOUCH).cumsum()
        order = order[np.lexsort((loss[order], group))]
        least = order[np.flatnonzero(np.diff(group, prepend=-1))]
        link, piece, loss = link[least], piece[least], loss[least]
    return Crossings(link, pieces.wall[piece], loss)


def crossings(scenario: Scenario, start: complex, ends: Array) -> Crossings:
    """Every wall that the links from `start` to each of `ends` cross, before the cap."""
    return _crossings(_pieces(scenario.walls, scenario.radio.frequency_hz), np.array([start]), ends, False)


def wall_loss_db(scenario: Scenario, senders: Array, receivers: Array, draft: bool = False) -> Array:
    """The capped loss of each link; the two arrays broadcast. A `draft` is good to a few hundredths of a dB."""
    pieces = _pieces(scenario.walls, scenario.radio.frequency_hz)

    def summed(start: Array, end: Array) -> Array:
        size = max(_PAIRS // max(len(pieces.start), 1), _FAN_LINKS)
        parts = []
        for first in range(0, len(end), size):
            rows = slice(first, first + size)
            found = _crossings(pieces, start[rows] if len(start) > 1 else start, end[rows], draft)
            parts.append(np.bincount(found.link, found.loss_db, len(end[rows])))
        return np.concatenate([np.zeros(0), *parts])

    # The loss is the same both ways, so the side with fewer points serves as the hubs.
    few, many = sorted((np.asarray(senders, complex), np.asarray(receivers, complex)), key=np.size)
    shape = np.broadcast_shapes(few.shape, many.shape)
    if many.size >= _FAN_LINKS and few.size * many.size == np.prod(shape):
        fans = np.array([summed(hub, many.ravel()) for hub in few.reshape(-1, 1)]).reshape(few.size, many.size)
        loss = fans[np.arange(few.size).reshape(few.shape), np.arange(many.size).reshape(many.shape)]
    else:
        loss = summed(*(np.broadcast_to(side, shape).ravel() for side in (few, many))).reshape(shape)
    cap = scenario.propagation.max_wall_loss_db
    return loss if cap is None else np.minimum(loss, cap)
