"""Where relays may go, what a layout is worth, and the two searches."""

from itertools import permutations

import numpy as np
import pytest

from relaygui.api import SceneError, load_example, solve_scenario
from relaygui.model.arranging import rating
from relaygui.model.arranging.arrangement import arrange_relays, arranging, fewest_relays, mean_rate
from relaygui.model.arranging.site import Site, mounted, unusable_mounts
from relaygui.model.scenario import edits
from solvers import unwatched

NINE = [(x, y) for x in (-6, 1, 8) for y in (-5, 0.5, 6)]


def with_mounts(scenario, places=NINE):
    return scenario.changed(mounts=[{"x": x, "y": y} for x, y in places])


def with_region(scenario, left, low, right, high):
    return scenario.changed(relay_regions=[{"corners": [(left, low), (right, low), (right, high), (left, high)]}])


def places(scenario):
    return [(relay.x, relay.y) for relay in scenario.having("relay")]


@pytest.fixture
def scene():
    return with_mounts(load_example())


@pytest.fixture
def office():
    return load_example("office")


def test_a_mount_is_refused_in_an_area_on_a_wall_and_near_a_node(office):
    walls = [*office.walls, {"corners": [(6, 10), (8, 10)]}]
    reasons = unusable_mounts(
        with_mounts(office.changed(walls=walls), [(15, 6), (7, 10), (2.5, 7.5), (3, 7.5), (7, 9.9)])
    )
    assert reasons == {
        0: "where an eavesdropper may stand",
        1: "on a wall",
        2: "within the reference distance (1 m) of another node",
    }


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: s, "Say first where relays may go"),
        (lambda s: with_mounts(s, [(4, 5), (6, 5)]), "There are 2 mounts for 5 relays"),
        (lambda s: with_mounts(s, [(4, 5), *((15, y) for y in range(5))]), "1 usable mount for 5 relays. 5 of 6"),
        (lambda s: with_mounts(s, [(4 + n / 4, 5) for n in range(6)]), "too close together for 5 relays: only 2 fit"),
        (lambda s: with_region(s, 14, 5, 18, 7), "no room: all of it is where an eavesdropper may stand"),
        (lambda s: with_region(s, 5, 5, 5.5, 5.5), "no room for 5 relays: only 1 fit"),
        (lambda s: with_region(s, 5, 5, 5, 9), "flat"),
        (
            lambda s: with_region(s, 3, 5, 8, 11).changed(channels={"kind": "gaussian"}),
            "do not come from node positions",
        ),
        (lambda s: edits.remove(with_region(s, 3, 5, 8, 11), ["D"]), "no destination"),
        (lambda s: with_region(s, 3, 5, 8, 11).with_value("design.method", "direct"), "does not use the relays"),
    ],
)
def test_what_cannot_be_arranged_is_refused_with_its_cause(office, change, words):
    with pytest.raises(SceneError, match=words):
        arrange_relays(change(office))


def test_mounts_that_fit_in_only_one_way_are_found(scene):
    # The first mount along either axis is too close to both of the others.
    crowded = with_mounts(scene, [(0, 0), (0.1, 0.9), (0.9, 0.1)])
    assert set(Site(crowded, 2).require_room(2)) == {0.1 + 0.9j, 0.9 + 0.1j}


def test_the_mounting_error_fills_a_disc_but_never_crosses_a_wall(office):
    two = edits.with_relays_at(office.changed(areas=()), [5 + 8j, 5 + 4.02j])
    free, at_wall = mounted(two, (5 + 8j, 5 + 4.02j), range(4000)).T
    distance = np.abs(free - (5 + 8j))
    assert 0.099 < distance.max() <= 0.1
    assert (distance < 0.05).mean() == pytest.approx(0.25, abs=0.03)
    assert at_wall.imag.min() > 4
    assert len(set(at_wall)) == 4000


def test_the_mean_rate_and_its_margin_agree_with_plain_solves(scene):
    scene, rng = scene.with_value("propagation.fading", "rayleigh"), np.random.default_rng(1)
    home = np.array([complex(*place) for place in places(scene)])
    errors = 0.1 * np.sqrt(rng.random((600, 5))) * np.exp(2j * np.pi * rng.random((600, 5)))
    plain = [
        solve_scenario(edits.with_relays_at(scene, (home + error).tolist()), draw=draw).solution.end_to_end_rate
        for draw, error in enumerate(errors)
    ]
    found = mean_rate(scene)
    assert found.mean == pytest.approx(np.mean(plain), abs=3 * np.std(plain) / 600**0.5 + found.margin)
    assert found.margin == pytest.approx(2 * np.std(plain) / (24 * len(found.rates)) ** 0.5, rel=0.5)


def test_the_rates_shown_are_full_solves_on_draws_that_the_search_did_not_use(scene, monkeypatch):
    solves = []

    def recorded(scenario, progress, draft, draw):
        result = solve_scenario(scenario, draft=draft, draw=draw)
        solves.append((draw, draft, result.solution.end_to_end_rate))
        return result

    monkeypatch.setattr(rating, "solve_scenario", recorded)
    found = arrange_relays(edits.remove(scene, ["R1", "R2", "R3", "R4", "R5"]), 2)
    search, shown = solves[: -len(found.rate.rates)], solves[-len(found.rate.rates) :]
    assert tuple(rate for _, draft, rate in shown if not draft) == found.rate.rates
    assert search
    assert not {draw for draw, *_ in search} & {draw for draw, *_ in shown}
    assert found.before is None


@pytest.mark.long
def test_estimates_see_the_narrow_weak_spots_behind_relays_near_a_wall(office):
    layout, rater = (0.62 + 7.29j, 3.38 + 6.68j, 0.77 + 8.7j, 2.3 + 5.41j, 0.33 + 6.07j), rating.Rater(office, None)
    estimated, judged = (rater.rates([layout], 3, unwatched, by_judge).mean() for by_judge in (False, True))
    assert estimated == pytest.approx(judged, abs=0.35)


@pytest.mark.long
def test_with_an_area_and_fading_the_only_full_solves_are_those_of_the_rate_shown(scene, monkeypatch):
    scene = scene.changed(guard_zone={"x": 16, "y": -9, "radius_m": 2}, propagation={"fading": "rayleigh"})
    scene, solves = edits.with_relays_at(with_mounts(scene, NINE[3:7]), []).with_value("design.method", "auto"), []

    def recorded(scenario, progress, draft, draw):
        solves.append(solve_scenario(scenario, draft=draft, draw=draw))
        return solves[-1]

    monkeypatch.setattr(rating, "solve_scenario", recorded)
    found = arrange_relays(scene, 2)
    assert tuple(one.solution.end_to_end_rate for one in solves) == found.rate.rates
    assert {(one.scenario.design.method, one.draft) for one in solves} == {("auto", False)}
    assert found.rate.mean > 0
    assert arrange_relays(scene, 2, workers=2) == found


@pytest.mark.long
def test_relays_keep_their_settings_and_only_their_places_change(scene):
    scene = edits.change_nodes(scene, {"R5": {"name": "Last", "max_power_dbm": -3, "gain_db": 2}})
    scene = scene.with_value("design.target_rate", 3)
    steps = list(arranging(scene, 6, 0, unwatched))
    found, relays = steps[-1], steps[-1].scenario.having("relay")
    assert [step.rate is None for step in steps] == [True] * (len(steps) - 1) + [False]
    assert found.scenario.changed(nodes=scene.nodes) == scene
    assert len(set(places(found.scenario)) & set(NINE)) == 6
    assert [(relay.name, relay.max_power_dbm, relay.gain_db) for relay in relays[4:]] == [
        ("Last", -3, 2),
        ("R5", -3, 2),
    ]
    assert found.rate.mean > found.before.mean > 10, "the target must not cap the rates"


@pytest.mark.long
def test_the_stronger_of_two_relays_gets_the_better_mount(scene):
    few = [(8, 6), (-6, -5), (1, 0.5), (8, -5)]
    scene = edits.change_nodes(edits.with_relays_at(with_mounts(scene, few), [0, 2]), {"R1": {"max_power_dbm": -20}})
    each = {
        pair: mean_rate(edits.move(scene, dict(zip(("R1", "R2"), pair, strict=True)))).mean
        for pair in permutations(few, 2)
    }
    chosen = tuple(places(arrange_relays(scene).scenario))
    assert each[chosen] > max(each.values()) - 0.02
    assert each[chosen[::-1]] < each[chosen] - 0.1


@pytest.mark.long
def test_in_a_region_relays_keep_their_distance_and_beat_a_grid_of_mounts_in_it(scene):
    region = with_region(load_example(), -16, -5, 8, 6)
    found = arrange_relays(region, 3)
    points = np.array([complex(node.x, node.y) for node in found.scenario.nodes])
    assert all(-16 <= x <= 8 and -5 <= y <= 6 for x, y in places(found.scenario))
    assert np.sort(np.abs(points[:, None] - points), axis=1)[:, 1].min() >= 1 - 1e-9
    assert found.rate.mean > arrange_relays(scene, 3).rate.mean


@pytest.mark.long
def test_two_workers_give_the_answer_of_none(scene):
    scene = scene.with_value("propagation.fading", "rician")
    assert arrange_relays(scene, 3, workers=2) == arrange_relays(scene, 3)


@pytest.mark.long
def test_the_fewest_relays_reach_the_target_and_one_fewer_does_not(scene):
    found = fewest_relays(scene.with_value("design.target_rate", 11))
    assert found.reached
    assert (found.relays, list(found.by_count), found.limit) == (3, [1, 2, 3], None)
    assert found.by_count[2].mean < 11 <= found.rate.mean
    assert found.rate == mean_rate(found.scenario)


@pytest.mark.long
def test_numbers_that_were_skipped_are_tried_once_the_target_is_passed(scene):
    scene = scene.with_value("radio.source_power_dbm", 30)
    six, seven = (arrange_relays(scene, count).rate.mean for count in (6, 7))
    found = fewest_relays(scene, (six + seven) / 2)
    assert (found.relays, list(found.by_count)) == (7, [1, 2, 3, 4, 5, 6, 7, 8])


@pytest.mark.long
@pytest.mark.parametrize(
    ("path", "value", "cause", "condition"),
    [
        ("radio.source_power_dbm", -40, "The source's power", "10 dB more from the source"),
        ("power.per_relay_dbm", -30, "The relays' power", "10 dB more for the relays"),
        ("propagation.direct_links", True, "hears the source itself", "only the relays heard"),
    ],
)
def test_a_target_out_of_reach_names_what_limits_it(scene, path, value, cause, condition):
    found = fewest_relays(with_mounts(scene, NINE[:4]).with_value(path, value), 20)
    assert not found.reached
    assert cause in found.limit.cause
    assert condition in found.limit.condition
    assert found.limit.rate.mean > found.by_count[found.limit.relays].mean + 1
    assert found.rate.mean > max(rate.mean for rate in found.by_count.values()) - 0.05


def test_the_fewest_need_a_target(scene):
    with pytest.raises(SceneError, match="need a target rate"):
        fewest_relays(scene)
