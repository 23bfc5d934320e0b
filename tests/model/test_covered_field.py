"""The field of the covered schemes against the general formula, and the search of areas against dense sampling."""

import os

import numpy as np
import pytest

from relaygui.api import Grid, Scenario, compute_map, judge, solve_scenario
from relaygui.figures.bars import power_bars
from relaygui.figures.duties import Duties
from relaygui.model.maps.pattern import beam_pattern
from relaygui.model.radio.listeners import array_gains
from relaygui.model.radio.propagation import positions
from relaygui.model.scenario.units import to_watts

SLOTS = {"first": [0], "second": [1], "both": [0, 1]}
RELAYS = 4


def normal(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def random_scene(rng, antennas=1, area=False):
    def node(role, name, spread, x=0.0):
        at = {"x": x + spread * rng.normal(), "y": spread * rng.normal()}
        return {"role": role, "name": name, "gain_db": rng.uniform(0, 4), **at}

    nodes = [node("source", "S", 4, -8), node("destination", "D", 5, 10)]
    nodes += [node("relay", f"R{n}", 1.5) for n in range(RELAYS)]
    chains = rng.normal(size=(3, 1, 2)) * 8 + rng.normal(size=(3, 3, 2)).cumsum(1) * 3
    listener = {"antennas": antennas, "gain_db": 3}
    values = {
        "nodes": nodes if area else [*nodes, node("eavesdropper", "E", 15) | listener],
        "walls": [{"corners": chain.tolist(), "loss_db": rng.uniform(5, 30)} for chain in chains],
        "radio": {"frequency_hz": 169e6, "source_power_dbm": -5},
        "power": {"per_relay_dbm": 0, "destination_dbm": 10},
        "propagation": {"direct_links": True},
        "area_listener": listener,
    }
    if area:
        corners = rng.normal(size=2) * 9 + rng.uniform(2, 6) * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        values["areas"] = [{"corners": corners.tolist()}]
    return Scenario.checked(values)


def random_design(rng, relaying):
    weights = normal(rng, RELAYS) / 100
    if relaying == "AF":
        return {"weights": weights, "relaying": "AF", "destination_power": 10 ** rng.uniform(-4, -1)}
    decodes = np.arange(RELAYS) < 1
    cover = normal(rng, RELAYS, rng.integers(1, 3)) * ~decodes[:, None] / 50
    noise = normal(rng, RELAYS, 1) / 50
    return {"weights": weights * decodes, "noise_weights": noise, "cover_weights": cover, "active": decodes}


def observed(scene, design, listener, points, fading=1):
    """`a` and `G` of each slot, (points, slots, antennas, ...), with every noise in a column of its own."""
    relays, (source,), (destination,) = (scene.having(role) for role in ("relay", "source", "destination"))
    scale, power = to_watts(scene.radio.noise_dbm) ** -0.5, to_watts(scene.radio.source_power_dbm)
    links = scale * array_gains(scene, [*relays, source, destination], listener, points) * fading
    z, direct, jammed = links[..., :RELAYS], links[..., -2] * power**0.5, links[..., -1:]
    if "destination_power" in design:
        g, h = (scale * array_gains(scene, relays, end, positions([end]))[0, 0] for end in (source, destination))
        g, h = g * power**0.5, h * design["destination_power"] ** 0.5
        k = design["weights"] / np.sqrt(abs(g) ** 2 + abs(h) ** 2 + 1)
        first = np.concatenate([jammed * design["destination_power"] ** 0.5, 0 * z], -1)
        message, second = z @ (k * g), np.concatenate([z @ (k * h)[:, None], z * k], -1)
    else:
        cover, noise = z @ design["cover_weights"], z @ design["noise_weights"]
        first = np.concatenate([cover, 0 * noise], -1)
        message, second = z @ design["weights"], np.concatenate([0 * cover, noise], -1)
    return np.stack([direct, message], 1), np.stack([first, second], 1)


def true_sinr(scene, design, listener, points, slot="both"):
    a, paths = (part[:, SLOTS[slot]] for part in observed(scene, design, listener, points))
    a, paths = a.reshape(len(points), -1, 1), paths.reshape(len(points), -1, paths.shape[-1])
    return (a.conj() * np.linalg.solve(np.eye(a.shape[1]) + paths @ paths.conj().mT, a)).sum((1, 2)).real


@pytest.mark.parametrize("antennas", [1, 3])
@pytest.mark.parametrize("relaying", ["DF", "AF"])
def test_maps_and_markers_follow_the_general_formula(rng, relaying, antennas):
    scene, design = random_scene(rng, antennas), random_design(rng, relaying)
    result, (node,), grid = judge(scene, **design), scene.having("eavesdropper"), Grid(3, -9, 2, 2, 24, 24)
    points = normal(rng, 400) * 12
    assert result.field.sample(points).exact == pytest.approx(true_sinr(scene, design, node, points), rel=1e-5)
    for slot, rows in SLOTS.items():
        expected = 10 * np.log10(true_sinr(scene, design, node, grid.points(), slot))
        assert compute_map(result, "snr", grid, slot=slot).values.ravel() == pytest.approx(expected, abs=1e-4)
        draft = compute_map(result, "snr", grid, slot=slot, draft=True).values.ravel()
        assert np.quantile(abs(draft - expected), 0.99) < 0.5
        paths = observed(scene, design, node, grid.points())[1][:, rows]
        noise = (abs(paths[..., :1] if relaying == "AF" else paths) ** 2).sum((1, 3)).mean(1)
        assert compute_map(result, "noise", grid, slot=slot).values.ravel() == pytest.approx(10 * np.log10(noise))
        at_node = 10 * np.log10(true_sinr(scene, design, node, positions([node]), slot)[0])
        assert beam_pattern(result, slot=slot).markers[1].snr_db == pytest.approx(at_node, abs=1e-4)


def test_a_jamming_destination_hears_only_the_second_slot_and_removes_its_noise(rng):
    result = judge(random_scene(rng), **random_design(rng, "AF"))
    first, second, both = (beam_pattern(result, slot=slot).markers[0].snr_db for slot in SLOTS)
    assert first < -150
    assert second == pytest.approx(both) == pytest.approx(10 * np.log10(result.solution.destination_snr))


def test_under_fading_the_field_is_the_ratio_of_the_mean_powers(rng):
    scene, design = random_scene(rng), random_design(rng, "AF")
    faded = scene.changed(propagation={"direct_links": True, "fading": "rician", "rician_k_db": 12})
    result, (node,) = judge(faded, **design), scene.having("eavesdropper")
    first, second = result.sent.slots
    law, senders = result.known.mean_law, [*scene.having("relay"), *scene.nodes[:2]]
    points = normal(rng, 6) * 10
    links = array_gains(scene, senders, node, points)[:, 0] / to_watts(scene.radio.noise_dbm) ** 0.5
    links = links * law.factor(normal(rng, 60_000, 1, RELAYS + 2) / 2**0.5, 0)
    z = links[..., :RELAYS]
    a1, b1 = links[..., -2] * first.source_power**0.5, links[..., -1] * first.destination_noise**0.5
    a2, b2, floor = z @ second.message[0], z @ second.echo[0], 1 + (abs(z) ** 2 @ second.forwarded[0]).mean(0)
    power = (abs(np.array([a1, b1, a2, b2, a1 * b2 - a2 * b1])) ** 2).mean(1)
    expected = (power[0] + (power[2] + power[4]) / floor) / (1 + power[1] + power[3] / floor)
    assert result.field.sample(points).exact == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("antennas", [1, 2])
def test_a_coarse_map_allows_for_the_fringes_of_source_and_destination(rng, antennas):
    """The relays stand so close that their own lobes are wide."""
    scene = random_scene(rng, antennas).changed(walls=[]).with_value("radio.frequency_hz", 2.4e9)
    places = {"S": (-10, 0), "D": (10, 0)} | {f"R{n}": (0.02 * n, 9) for n in range(RELAYS)}
    nodes = [node.changed(x=places[node.name][0], y=places[node.name][1]) for node in scene.nodes[:-1]]
    scene = scene.changed(nodes=[*nodes, scene.nodes[-1]]).with_value("radio.noise_dbm", -120)
    result, coarse = judge(scene, **random_design(rng, "AF")), Grid(-1, -3, 2, 2, 4, 4)
    fine = result.field.sample(coarse._replace(columns=240, rows=240).points()).exact.reshape(4, 60, 4, 60)
    samples = result.field.sample(coarse.points(), coarse.spacing)
    assert samples.blurred.all()
    assert 10 * np.log10(samples.mean / fine.mean((1, 3)).ravel()) == pytest.approx(0, abs=1 if antennas == 1 else 2)
    assert 10 * np.log10(samples.peak / fine.max((1, 3)).ravel()) == pytest.approx(0, abs=1.5)


def loudest_by_brute_force(scene, design, rng):
    """Dense samples of the area, its border and both sides of every shadow's edge; then a climb from the best."""
    corners = np.array(scene.areas[0].corners) @ [1, 1j]
    low, high = corners[0], corners[2]

    def inside(points):
        return points.real.clip(low.real, high.real) + 1j * points.imag.clip(low.imag, high.imag)

    senders = positions(scene.nodes)[:, None]
    ends = np.array([complex(*corner) for wall in scene.walls for corner in wall.corners], complex)
    edges = senders[..., None, None] + ((ends - senders)[..., None] * np.exp([-1e-6j, 1e-6j]))[
        ..., None
    ] * np.geomspace(1, 30, 1500)
    grid = Grid(low.real - 0.05, low.imag - 0.05, (high - low).real + 0.1, (high - low).imag + 0.1, 350, 350).points()
    points = np.append(inside(grid), edges[edges == inside(edges)])
    levels = true_sinr(scene, design, scene.area_listener, points)
    best = points[np.argsort(-levels)[:150]]
    for step in np.geomspace(0.03, 1e-4, 25):
        trials = np.column_stack([best, inside(best[:, None] + step * normal(rng, len(best), 8))])
        levels = true_sinr(scene, design, scene.area_listener, trials.ravel()).reshape(trials.shape)
        best = trials[np.arange(len(best)), levels.argmax(1)]
    return levels.max()


@pytest.mark.long
@pytest.mark.parametrize("relaying", ["DF", "AF"])
@pytest.mark.parametrize("seed", range(int(os.environ.get("RELAYGUI_WALLED_SCENES", "4"))))
def test_brute_force_finds_no_louder_point_in_an_area_among_walls(seed, relaying):
    rng = np.random.default_rng(seed)
    scene, design = random_scene(rng, 2 if seed % 4 == 3 else 1, area=True), random_design(rng, relaying)
    result = judge(scene, **design)
    found, worst = result.solution.eavesdropper_snr, np.array([result.zone.worst_point])
    assert true_sinr(scene, design, scene.area_listener, worst) == pytest.approx(found, rel=1e-4)
    assert np.log2((1 + loudest_by_brute_force(scene, design, rng)) / (1 + found)) < 0.002


@pytest.mark.long
@pytest.mark.parametrize("method", ["df-covered", "af-covered"])
@pytest.mark.parametrize("seed", range(int(os.environ.get("RELAYGUI_WALLED_SCENES", "1"))))
def test_brute_force_finds_no_louder_point_than_a_design_against_the_area_claims(seed, method):
    """Such a design leaves many points nearly as loud as the worst."""
    rng = np.random.default_rng(seed)
    scene = random_scene(rng, area=True).with_value("design.method", method)
    result = solve_scenario(scene.with_value("design.choose_source_power", True))
    solution, worst = result.solution, np.array([result.zone.worst_point])
    scene = scene.with_value("radio.source_power_dbm", 30 + 10 * np.log10(solution.source_power))
    names = ["destination_power"] if method == "af-covered" else ["cover_weights", "noise_weights"]
    design = {name: getattr(solution, name) for name in ("weights", *names)}
    assert true_sinr(scene, design, scene.area_listener, worst) == pytest.approx(solution.eavesdropper_snr, rel=1e-4)
    assert np.log2((1 + loudest_by_brute_force(scene, design, rng)) / (1 + solution.eavesdropper_snr)) < 0.002


def scene_with_area(places, corners, **values):
    roles = {"S": "source", "D": "destination", "R": "relay"}
    nodes = [{"role": roles[name[0]], "name": name, "x": x, "y": y} for name, (x, y) in places.items()]
    values |= {"power": {"per_relay_dbm": 0, "destination_dbm": 10}, "propagation": {"direct_links": True}}
    return Scenario.checked({"nodes": nodes, "areas": [{"corners": corners}], **values})


def test_the_search_finds_a_thin_shadow_in_the_destinations_noise(rng):
    """A post 2 mm wide stands between the destination and the area, and shades nobody else."""
    places = {"S": (0, 20), "D": (10, 0)} | {f"R{n}": (n, 40) for n in range(RELAYS)}
    post = {"corners": [[12, -0.3], [12, -0.298]], "loss_db": 30}
    scene = scene_with_area(places, [[14, -3], [20, -3], [20, 3], [14, 3]], walls=[post])
    design = {"weights": normal(rng, RELAYS) / 1e5, "relaying": "AF", "destination_power": 0.01}
    result, shaded = judge(scene, **design), 10 + (2 - 0.299j) * np.linspace(2.01, 4.99, 500)
    assert np.angle(result.zone.worst_point - 10) == pytest.approx(np.angle(2 - 0.299j), abs=1e-3)
    assert result.solution.eavesdropper_snr >= true_sinr(scene, design, scene.area_listener, shaded).max()


@pytest.mark.long
@pytest.mark.parametrize("seed", range(2))
def test_the_search_resolves_the_fringes_of_source_and_destination(seed):
    """The relays stand so close together that their own fringes call for only a coarse survey."""
    rng = np.random.default_rng(seed)
    places = {"S": (-6, 0), "D": (6, 0)} | {f"R{n}": (0.01 * n, 5) for n in range(RELAYS)}
    scene = scene_with_area(places, [[-4, -4], [4, -4], [4, 2], [-4, 2]], radio={"frequency_hz": 2.4e9})
    design = random_design(rng, "AF")
    found = judge(scene, **design).solution.eavesdropper_snr
    assert np.log2((1 + loudest_by_brute_force(scene, design, rng)) / (1 + found)) < 0.002


def test_the_bars_and_the_markers_show_who_jams(rng):
    scene, design = random_scene(rng), random_design(rng, "DF")
    design["cover_weights"][3] = design["noise_weights"][3] = 0
    result = judge(scene, **design)
    actions = [Duties(result).of(node).action for node in scene.having("relay")]
    assert actions == ["decodes", "jams with noise", "jams with noise", "idle"]
    first, second, both = (power_bars(result, slot) for slot in SLOTS)
    assert first.cover == pytest.approx((abs(design["cover_weights"]) ** 2).sum(1)) == both.cover
    assert not second.cover.any()
    assert [series.name for series in both.drawn] == ["slot 1 noise", "slot 2 signal", "slot 2 noise"]

    design = random_design(rng, "AF")
    result = judge(scene, **design)
    assert [duty.action for duty in Duties(result).key()] == ["amplifies", "jams the first slot"]
    gauge = power_bars(result).gauges[1]
    assert (gauge.power, gauge.limit) == pytest.approx((design["destination_power"], 0.01))
