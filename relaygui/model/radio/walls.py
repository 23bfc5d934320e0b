"""Which walls a straight link crosses, and what they cost. Positions are complex numbers in metres.

A link from `p` along `d` meets the piece from `q` along `e` where `p + t d = q + u e`:

    t = cross(q - p, e) / cross(d, e),    u = cross(q - p, d) / cross(d, e).

It crosses if `0 < t < 1` and `0 <= u <= 1`. Pieces that it meets in one spot, as at a corner or a joint, or
where a wall was drawn twice, are charged once, at the least of their losses.
"""

import math
from functools import lru_cache
from itertools import pairwise, product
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

_PAIRS, _MOST_LINKS = 400_000, 4000
"""Links times pieces, and links, in one step. They bound the memory, and keep it in the cache."""

_CROSSINGS_A_TURN = 3

_TABLE = 2048
"""Angles at which a draft looks up a loss."""


class Crossings(NamedTuple):
    link: Array
    piece: Array
    cosine: Array  # of the angle from the normal


def cross(a: Array, b: Array) -> Array:
    return a.real * b.imag - a.imag * b.real


class _Pieces:
    """The straight pieces of all walls, with their losses at one frequency."""

    def __init__(self, walls: tuple[Wall, ...], frequency_hz: float, cap_db: float) -> None:
        self.cap_db = cap_db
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


class _Same:
    """Walls as a quick cache key: edits keep the same records, and hashing their values for every link is slow."""

    def __init__(self, walls: tuple[Wall, ...]) -> None:
        self.walls = walls

    def __hash__(self) -> int:
        return hash(id(self.walls[0]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self.walls == other.walls


@lru_cache(maxsize=4)
def _cut(same: _Same, frequency_hz: float, cap_db: float) -> _Pieces:
    return _Pieces(same.walls, frequency_hz, cap_db)


def _pieces(scenario: Scenario) -> _Pieces:
    cap_db = scenario.propagation.max_wall_loss_db
    return _cut(_Same(scenario.walls), scenario.radio.frequency_hz, math.inf if cap_db is None else cap_db)


class _Facing(NamedTuple):
    """The pairs of a link and a piece with `0 <= u <= 1`, and their `cross(q - p, e)`."""

    link: Array
    piece: Array
    ahead: Array


def _facing_any(pieces: _Pieces, start: Array, way: Array) -> _Facing:
    """For any links, by trying every pair."""
    across = cross(way[:, None], pieces.edge)
    along = cross(pieces.start - start[:, None], way[:, None]) * np.sign(across)
    link, piece = np.nonzero(np.abs(along - np.abs(across) / 2) <= np.abs(across) * (0.5 + _TOUCH))
    return _Facing(link, piece, cross(pieces.start[piece] - start[link], pieces.edge[piece]))


def _facing_fans(pieces: _Pieces, hubs: Array, way: Array) -> _Facing:
    """For the links `way[n]` from each of `hubs`: a piece covers one run of a hub's sorted bearings."""
    first = pieces.start - hubs[:, None]
    second = first + pieces.edge
    low = np.angle(np.where(cross(first, second) > 0, first, second))
    high = low + np.abs(np.angle(second * first.conj()))
    # Each hub's bearings get a stretch of one sorted list, long enough for a run to pass either end of them.
    lane = 8 * np.pi * np.arange(len(hubs))[:, None]
    bearing = (np.arctan2(way.imag, way.real) + lane).ravel()
    order = np.argsort(bearing)
    # A run that passes the bearing of 180 degrees goes on at the other end.
    shift = lane + 2 * np.pi * np.array([-1, 0, 1])[:, None, None]
    begin, end = np.searchsorted(bearing[order], [(low + shift - _TOUCH).ravel(), (high + shift + _TOUCH).ravel()])
    runs = np.flatnonzero(end > begin)
    sizes, pair = (end - begin)[runs], runs % low.size
    ranks = np.arange(sizes.sum()) + np.repeat(begin[runs] - (sizes.cumsum() - sizes), sizes)
    ahead = cross(first, pieces.edge).ravel()[pair]
    return _Facing(order[ranks], np.repeat(pair % len(pieces.edge), sizes), np.repeat(ahead, sizes))


def _crossings(pieces: _Pieces, facing: _Facing, way: Array, draft: bool) -> Crossings:
    link, piece, ahead = facing
    across = cross(way[link], pieces.edge[piece])
    with np.errstate(divide="ignore", invalid="ignore"):
        t = ahead / across
    hit = np.flatnonzero((t > _TOUCH) & (t < 1 - _TOUCH))
    link, piece = link[hit], piece[hit]
    cosine = np.abs(across[hit]) / (np.abs(way)[link] * pieces.length[piece])
    if (along := cosine <= _TOUCH).any():
        link, piece, hit, cosine = link[~along], piece[~along], hit[~along], cosine[~along]
    cosine = np.minimum(cosine, 1)
    spot = link + t[hit]
    if (np.diff(np.sort(spot)) < _TOUCH).any():
        order = np.argsort(spot)
        group = np.append(0, np.diff(spot[order]) >= _TOUCH).cumsum()
        order = order[np.lexsort((pieces.loss_db(piece, cosine, draft)[order], group))]
        least = order[np.flatnonzero(np.diff(group, prepend=-1))]
        link, piece, cosine = link[least], piece[least], cosine[least]
    return Crossings(link, piece, cosine)


def crossings(scenario: Scenario, start: complex, ends: Array) -> tuple[Array, Array, Array]:
    """For every crossing of the links from `start` to each of `ends`: the link, the wall's index, and the loss."""
    pieces, way = _pieces(scenario), ends - start
    found = _crossings(pieces, _facing_any(pieces, np.full(len(ends), start), way), way, False)
    return found.link, pieces.wall[found.piece], pieces.loss_db(found.piece, found.cosine, False)


def _summed(pieces: _Pieces, facing: _Facing, way: Array, draft: bool) -> Array:
    """Each link's capped loss. Among many walls the crossings are taken in turns, and a link drops out at the cap."""
    found, total = _crossings(pieces, facing, way.ravel(), draft), np.zeros(way.size)
    turns = 1 + len(found.link) // (_CROSSINGS_A_TURN * way.size)
    for turn in range(turns):
        link, piece, cosine = (column[turn::turns] for column in found)
        if turn:
            counts = total[link] < pieces.cap_db
            link, piece, cosine = link[counts], piece[counts], cosine[counts]
        total += np.bincount(link, pieces.loss_db(piece, cosine, draft), way.size)
    return np.minimum(total, pieces.cap_db).reshape(way.shape)


def _fan_losses(pieces: _Pieces, hubs: Array, ends: Array, draft: bool) -> Array:
    loss = np.empty((len(hubs), len(ends)))
    links = min(max(_PAIRS // len(pieces.edge), _FAN_LINKS), _MOST_LINKS)
    height = max(links // len(ends), 1)
    for top, left in product(range(0, len(hubs), height), range(0, len(ends), links)):
        rows, columns = slice(top, top + height), slice(left, left + links)
        way = ends[columns] - hubs[rows, None]
        loss[rows, columns] = _summed(pieces, _facing_fans(pieces, hubs[rows], way), way, draft)
    return loss


@lru_cache(maxsize=16)
def _draft_fans(pieces: _Pieces, hubs: bytes, ends: bytes) -> Array:
    """Unless it is a relay or a wall that moves, a drag asks for the same map again and again."""
    return _fan_losses(pieces, np.frombuffer(hubs, complex), np.frombuffer(ends, complex), True)


def _link_losses(pieces: _Pieces, start: Array, end: Array, draft: bool) -> Array:
    loss, size = np.empty(len(end)), max(_PAIRS // len(pieces.edge), 1)
    for first in range(0, len(end), size):
        rows = slice(first, first + size)
        way = end[rows] - start[rows]
        loss[rows] = _summed(pieces, _facing_any(pieces, start[rows], way), way, draft)
    return loss


def wall_loss_db(scenario: Scenario, senders: Array, receivers: Array, draft: bool = False) -> Array:
    """The capped loss of each link; the two arrays broadcast. A `draft` is good to a few hundredths of a dB."""
    pieces = _pieces(scenario)
    # The loss is the same both ways, so the side with fewer points serves as the hubs.
    few, many = sorted((np.asarray(senders, complex), np.asarray(receivers, complex)), key=np.size)
    shape = np.broadcast_shapes(few.shape, many.shape)
    if not len(pieces.edge):
        return np.zeros(shape)
    if many.size >= _FAN_LINKS and few.size * many.size == math.prod(shape):
        hubs, ends = few.ravel(), many.ravel()
        fans = _draft_fans(pieces, hubs.tobytes(), ends.tobytes()) if draft else _fan_losses(pieces, hubs, ends, False)
        return fans[np.arange(few.size).reshape(few.shape), np.arange(many.size).reshape(many.shape)]
    start, end = (side.ravel() for side in np.broadcast_arrays(few, many))
    return _link_losses(pieces, start, end, draft).reshape(shape)
