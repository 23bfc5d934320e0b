"""Random numbers keyed by what they belong to, so that no edit and no chunking disturbs another draw."""

import hashlib
import json
from functools import lru_cache

import numpy as np

from solvers import Array

_PER_DRAW = 4


def _stream(seed: int, key: tuple[str, ...], first: int, count: int) -> Array:
    digest = hashlib.blake2b(json.dumps([seed, *key]).encode(), digest_size=16).digest()
    bits = np.random.PCG64(int.from_bytes(digest))
    bits.advance(first * _PER_DRAW)
    return np.random.Generator(bits).random((count, _PER_DRAW))


@lru_cache(maxsize=100_000)
def _first_draw(seed: int, key: tuple[str, ...]) -> Array:
    return _stream(seed, key, 0, 1)


def complex_normals(seed: int, keys: list[tuple[str, ...]], draws: range, which: int = 0) -> Array:
    """Unit-variance complex Gaussians of shape (draws, keys). `which` is 0 or 1: two independent sets."""
    if draws == range(1):
        streams = [_first_draw(seed, key) for key in keys]
    else:
        streams = [_stream(seed, key, draws.start, len(draws)) for key in keys]
    size, turn = (np.stack([stream[:, 2 * which + part] for stream in streams], axis=1) for part in (0, 1))
    return np.sqrt(-np.log1p(-size)) * np.exp(2j * np.pi * turn)
