"""Three relays on nine mounts, against trying every choice with one plain solve after another."""

from itertools import combinations

import numpy as np
import pytest

from relaygui.api import load_example, solve_scenario
from relaygui.model.arranging.arrangement import arrange_relays
from relaygui.model.scenario import edits

pytestmark = pytest.mark.long

OPEN = [complex(x, y) for x in (-6, 1, 8) for y in (-5, 0.5, 6)]
OFFICE = [complex(x, y) for x in (1, 5, 10.5) for y in (5, 9.3, 11)]
WALLS = [{"corners": [[4, -8], [4, 3]], "loss_db": 12}, {"corners": [[-9, 3], [-2, 3]], "loss_db": 8}]


def open_ground(**changes):
    return load_example("first-scene").changed(**changes)


SCENES = {
    # The scene, its mounts, the draws for all choices and for the best few, and whether a draft is close enough.
    "known channels": lambda: (open_ground(), OPEN, 12, 100, False),
    "walls and fading": lambda: (open_ground(walls=WALLS, propagation={"fading": "rayleigh"}), OPEN, 100, 1000, False),
    "amplifying": lambda: (
        open_ground(design={"method": "auto", "relaying": "AF"}),
        OPEN,
        6,
        60,
        False,
    ),
    "direct links": lambda: (
        open_ground(design={"method": "auto"}, propagation={"direct_links": True}),
        OPEN,
        1,
        12,
        False,
    ),
    "a guard zone": lambda: (
        open_ground(design={"method": "auto"}, guard_zone={"x": 16, "y": -9, "radius_m": 2}),
        OPEN,
        2,
        12,
        False,
    ),
    "a guard zone that hears the source": lambda: (
        open_ground(
            design={"method": "auto"}, guard_zone={"x": 16, "y": -9, "radius_m": 2}, propagation={"direct_links": True}
        ),
        OPEN,
        1,
        6,
        False,
    ),
    "the office": lambda: (load_example("office"), OFFICE, 24, 300, True),
    "the office with Automatic": lambda: (
        load_example("office").with_value("design.method", "auto"),
        OFFICE,
        8,
        150,
        True,
    ),
}


def plain_mean(scenario, places, draws, draft):
    rng, rates = np.random.default_rng(7), []
    for draw in range(draws):
        errors = 0.1 * np.sqrt(rng.random(3)) * np.exp(2j * np.pi * rng.random(3))
        moved = edits.with_relays_at(scenario, (np.array(places) + errors).tolist())
        rates.append(solve_scenario(moved, draw=draw, draft=draft).solution.end_to_end_rate)
    return np.mean(rates)


@pytest.mark.parametrize("name", SCENES)
def test_the_search_is_within_a_tenth_of_a_bit_of_trying_every_choice(name):
    scenario, mounts, few, many, draft = SCENES[name]()
    scenario = scenario.changed(mounts=[{"x": place.real, "y": place.imag} for place in mounts])
    found = arrange_relays(scenario, 3)
    chosen = sorted((complex(relay.x, relay.y) for relay in found.scenario.having("relay")), key=mounts.index)
    rough = {choice: plain_mean(scenario, choice, few, draft) for choice in combinations(mounts, 3)}
    leaders = sorted(rough, key=rough.get)[-8:]
    truth = {choice: plain_mean(scenario, choice, many, draft) for choice in {*leaders, tuple(chosen)}}
    best, got = max(truth.values()), truth[tuple(chosen)]
    print(f"{name}: best {best:.3f}, chosen {got:.3f}, shown {found.rate.mean:.3f} ± {found.rate.margin:.3f}")
    assert np.median(list(rough.values())) < best - 0.3, "the choice must matter in this scene"
    assert got > best - 0.1
    assert found.rate.mean == pytest.approx(got, abs=0.15 + found.rate.margin)
