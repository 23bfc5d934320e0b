"""Links and peaks on the very edge of a shadow."""

import os

import numpy as np
import pytest

from relaygui.api import Scenario, load_scenario, solve_scenario
from relaygui.model.radio.areas import regions
from relaygui.model.radio.materials import MATERIALS, slab_loss_db
from relaygui.model.radio.peaks import find_peaks
from relaygui.model.radio.propagation import positions, wavelength
from relaygui.model.radio.survey import survey
from relaygui.model.radio.wall_losses import WallLosses
from relaygui.model.radio.walls import crossings, wall_loss_db
from tests import shadow_truth
from tests.truth import DATA


def scattered_walls(rng, count, cap):
    starts = rng.uniform(-20, 20, (count, 1, 2))
    chains = starts + rng.uniform(-3, 3, (count, 3, 2))
    walls = [{"corners": chain.tolist(), "loss_db": float(rng.uniform(1, 9))} for chain in chains]
    return Scenario.checked({"walls": walls, "propagation": {"max_wall_loss_db": cap}}), chains @ [1, 1j]


@pytest.mark.parametrize(("count", "cap"), [(3, None), (150, None), (150, 40)])
def test_a_link_that_grazes_a_corner_has_one_loss_in_any_batch(rng, count, cap):
    scenario, chains = scattered_walls(rng, count, cap)
    hubs = rng.uniform(-5, 5, (3, 2)) @ [1, 1j]
    turns = rng.choice([-1, 0, 1], 300) * 10 ** rng.uniform(-14, -8, 300)
    ends = hubs[0] + (rng.choice(chains.ravel(), 300) - hubs[0]) * 1.7 * np.exp(1j * turns)
    together = wall_loss_db(scenario, hubs[:, None], ends)[0]
    link, _, loss = crossings(scenario, hubs[0], ends)
    assert together == pytest.approx(np.minimum(np.bincount(link, loss, 300), cap or np.inf), abs=1e-9)
    assert together == pytest.approx(wall_loss_db(scenario, ends, np.full(300, hubs[0])), abs=1e-9)
    assert together[:40] == pytest.approx([wall_loss_db(scenario, end, hubs)[0] for end in ends[:40]], abs=1e-9)


def test_the_loss_among_many_walls_is_the_sum_over_those_crossed(rng):
    scenario, chains = scattered_walls(rng, 400, 60)
    hubs, ends = (rng.uniform(-25, 25, (*shape, 2)) @ [1, 1j] for shape in ((4, 1), (200,)))

    def left_of(a, b, point):
        return ((point - a) / (b - a)).imag > 0

    p, q, a, b = hubs[..., None], ends[:, None], chains[:, :-1].ravel(), chains[:, 1:].ravel()
    crossed = (left_of(p, q, a) != left_of(p, q, b)) & (left_of(a, b, p) != left_of(a, b, q))
    expected = crossed @ np.repeat([wall.loss_db for wall in scenario.walls], 2)
    assert 0.1 < (expected < 60).mean() < 0.9
    assert wall_loss_db(scenario, hubs, ends) == pytest.approx(np.minimum(expected, 60))


@pytest.mark.parametrize(("beside_m", "expected"), [(-1e-9, 0), (0, 5), (1e-9, 10)])
def test_only_a_link_through_a_sharp_corner_itself_is_charged_once(beside_m, expected):
    scenario = Scenario.checked({"walls": [{"corners": [[7.8, 4], [8, 0], [8.2, 4]], "loss_db": 5}]})
    assert wall_loss_db(scenario, np.array([0j]), np.array([16 + 1j * beside_m])) == expected


@pytest.mark.parametrize("origin", [0, 700 + 300j, 90_000 - 40_000j])
def test_a_joint_is_charged_once_wherever_the_plan_lies(rng, origin):
    for turn in np.exp(2j * np.pi * rng.random(50)):
        chain, (start, end) = (origin + turn * np.array(points) for points in ([-1j, 0, 1j - 0.5], [-3, 7]))
        scenario = Scenario.checked({"walls": [{"corners": [(p.real, p.imag) for p in chain], "loss_db": 5}]})
        assert wall_loss_db(scenario, np.array([start]), np.array([end])) == 5


@pytest.mark.long
@pytest.mark.parametrize(("name", "rate"), [("shadow-edge-jam", 4.462), ("shadow-edge-noise", 5.171)])
def test_peaks_stand_clear_of_shadow_edges(name, rate):
    scenario = load_scenario(DATA / "faults" / f"{name}.json")
    result = solve_scenario(scenario)
    assert result.solution.rate == pytest.approx(rate, abs=0.01)
    field, (region,) = result.field, regions(scenario)

    def level(points):
        return field.sample(points).exact

    plan = survey(scenario, region, wavelength(scenario), 1_000_000, field.others)
    peaks = find_peaks(plan, level, [lambda points: field.sample(points).noise])
    assert result.solution.eavesdropper_snr == pytest.approx(peaks.levels[0], rel=1e-3)
    loud = peaks.levels > peaks.levels[0] / 10
    for nudge in 1e-6 * np.exp(2j * np.pi * np.arange(12) / 12):
        assert (level(peaks.points[loud] + nudge) > 0.998 * peaks.levels[loud]).all()
    senders = positions(scenario.having("relay"))[:, None]
    corners = np.array([complex(*corner) for wall in scenario.walls for corner in wall.corners])
    beside = (corners - senders)[..., None] * np.exp([-1e-8j, 1e-8j])
    edges = (senders[..., None, None] + beside[..., None] * np.geomspace(1, 20, 2000)).ravel()
    assert np.log2((1 + level(edges[region.contains(edges)]).max()) / (1 + peaks.levels[0])) < 0.02


@pytest.mark.parametrize("frequency_hz", [1e6, 169e6, 2.4e9, 60e9])
def test_the_table_of_losses_matches_the_formula(rng, frequency_hz):
    builds = [(material, thickness_m, None) for material in MATERIALS for thickness_m in (0.001, 0.1, 1)]
    cosine = np.concatenate([rng.random(3000), 10 ** rng.uniform(-9, 0, 300), [1]])
    table = WallLosses((*builds, ("wood", 0.1, 7.5)), frequency_hz)
    for number, (material, thickness_m, _) in enumerate(builds):
        expected = slab_loss_db(material, thickness_m, frequency_hz, cosine)
        rounding = 1e-6 if material == "metal" else 1e-9  # In metal, `1 - r^2` loses half of its digits.
        assert table.at(np.full(len(cosine), number), cosine, "fine") == pytest.approx(expected, abs=rounding)
    assert table.at(np.full(len(cosine), len(builds)), cosine, "fine") == pytest.approx(7.5, abs=1e-12)


@pytest.mark.long
@pytest.mark.parametrize("seed", sorted({*range(int(os.environ.get("RELAYGUI_WALLED_SCENES", "8"))), 136}))
def test_brute_force_finds_no_louder_point_among_walls_and_slits(seed):
    """In scene 136, the sample nearest the peak has a louder neighbour across a shadow's edge."""
    scenario = shadow_truth.random_scene(seed, 20 if seed % 5 == 4 else 4)
    result = solve_scenario(scenario)
    solution, worst = result.solution, np.array([result.zone.worst_point])
    assert shadow_truth.in_area(scenario, worst)
    assert shadow_truth.sinr(scenario, solution, worst) == pytest.approx(solution.eavesdropper_snr, rel=1e-6)
    assert np.log2((1 + shadow_truth.loudest(scenario, solution)[0]) / (1 + solution.eavesdropper_snr)) < 0.002
