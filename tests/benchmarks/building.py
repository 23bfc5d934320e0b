"""A scene with many walls."""

import numpy as np

from relaygui.api import load_example
from relaygui.model.scenario import edits


def building(pieces):
    """Ten relays among `pieces` walls of 3 to 9 m, which run along and across the first scene."""
    rng = np.random.default_rng(0)
    start = rng.uniform([-18, -20], [34, 16], (pieces, 2))
    end = start + rng.uniform(3, 9, (pieces, 1)) * np.eye(2)[rng.integers(2, size=pieces)]
    materials = rng.choice(["concrete", "brick", "plasterboard"], pieces).tolist()
    walls = [
        {"corners": [a, b], "material": m} for a, b, m in zip(start.tolist(), end.tolist(), materials, strict=True)
    ]
    return edits.arrange(load_example(), "ring", 10, 2, (0, 0)).changed(walls=walls)
