"""Antenna arrays and imperfections against the independent oracle. RELAYGUI_SCENES=FIRST:END picks the scenes."""

import os

import numpy as np
import pytest

from relaygui.api import Grid, SceneError, Study, compute_map, judge, run_study, solve_scenario, what_if
from relaygui.cli.output import as_json
from relaygui.model.solving.error_free import error_free_rate
from solvers import Channels, InputError, evaluate
from tests import oracle
from tests.scenes import random_scenario, with_first_slot_options
from tests.truth import gaussian

FIRST, END = map(int, os.environ.get("RELAYGUI_SCENES", "0:30").split(":"))
NAMES = ["auto", "df-optimal", "df-noise", "df-null-space", "df-noise-null", "df-low-snr", "af-optimal", "jam"]
NAMES += ["df-covered", "af-covered", "af-tolerant"]


def with_antennas(scenario, count):
    return scenario.changed(
        nodes=[n.changed(antennas=count) if n.role == "eavesdropper" else n for n in scenario.nodes]
    )


@pytest.mark.parametrize(("antennas", "kept"), [(2, 8.673), (4, 4.882), (8, 0.932)])
def test_what_the_first_scene_keeps_against_an_array(scene, antennas, kept):
    weights = solve_scenario(scene).solution.weights
    assert judge(with_antennas(scene, antennas), weights).solution.rate == pytest.approx(kept, abs=1e-3)


@pytest.mark.parametrize(("degrees", "kept"), [(5, 6.93), (10, 4.94)])
def test_what_the_first_scene_keeps_with_phase_errors(scene, degrees, kept):
    solution = solve_scenario(scene.with_value("imperfections.phase_error_deg", degrees)).solution
    assert kept - 0.05 < solution.end_to_end_rate < kept
    assert solution.nominal_rate == pytest.approx(11.728, abs=1e-3)


@pytest.mark.parametrize("method", ["df-optimal", "af-optimal"])
@pytest.mark.long
def test_a_study_draws_the_imperfections_that_the_promise_is_for(scene, method):
    errors = {"phase_error_deg": 2, "gain_error_db": 0.3, "estimate_error_h": 0.01, "estimate_error_z": 0.001}
    study = Study.checked({"curves": [{"method": method}], "monte_carlo": {"draws": 8000}})
    *_, result = run_study(with_antennas(scene, 2).changed(imperfections=errors), study)
    assert result.points[0].shortfall == pytest.approx(0.097, abs=0.012)


def test_a_study_s_phase_error_replaces_the_scenario_s(scene):
    study = Study.checked({"monte_carlo": {"draws": 50, "phase_error_deg": 3}})
    plain, replaced = (
        list(run_study(s, study))[-1] for s in (scene, scene.with_value("imperfections.phase_error_deg", 30))
    )
    assert plain.points[0].rate == pytest.approx(replaced.points[0].rate)


def test_bad_counts_and_errors_are_named(scene):
    with pytest.raises(InputError, match="antennas adds up to 5, but z has 3 rows"):
        Channels(h=[1, 1], z=np.ones((3, 2)), antennas=[2, 3])
    with pytest.raises(InputError, match="phase_error_deg must not be negative"):
        evaluate(Channels(h=[1], z=[1]), [1], phase_error_deg=-1)
    with pytest.raises(InputError, match="gain_error_db must be at most 30"):
        evaluate(Channels(h=[1], z=[1]), [1], gain_error_db=1e4)
    with pytest.raises(SceneError, match="gain_error_db"):
        scene.with_value("imperfections.gain_error_db", -1)
    with pytest.raises(SceneError, match="only an eavesdropper can have several antennas"):
        scene.changed(nodes=[node.changed(antennas=2) for node in scene.nodes])


def real_scenario(rng):
    scenario = random_scenario(rng)
    nodes = [node.changed(gain_db=rng.uniform(-3, 9) * (rng.random() < 0.3)) for node in scenario.nodes]
    for n, node in enumerate(nodes):
        if node.role == "eavesdropper":
            heading = rng.uniform(0, 360) if rng.random() < 0.5 else None
            nodes[n] = node.changed(
                antennas=int(rng.integers(1, 4)), heading_deg=heading, spacing_wavelengths=rng.uniform(0.2, 1)
            )
    sizes = {"phase_error_deg": 8, "gain_error_db": 1, "estimate_error_h": 0.01, "estimate_error_z": 0.03}
    errors = {name: rng.uniform(0, most) * (rng.random() < 0.6) for name, most in sizes.items()}
    return scenario.changed(
        nodes=nodes,
        area_listener={"antennas": int(rng.integers(1, 3)), "gain_db": rng.uniform(0, 6)},
        imperfections=errors | {"unknown_fading": True} if scenario.is_random or rng.random() < 0.5 else {},
        design=scenario.design.changed(method=str(rng.choice(NAMES)), target_rate=None),
        power=scenario.power.changed(shared_dbm=None) if scenario.power.per_relay_dbm else scenario.power,
    )


def drawn_rates(result, listeners, rng, count):
    """The rate in each draw against each of `listeners`, (antennas, senders) each; and against them all."""
    scenario, solution, channels, errors = (
        result.scenario,
        result.solution,
        result.channels,
        result.scenario.imperfections,
    )
    senders = len(solution.weights) + 2

    def estimate(error, *shape):
        return 1 + error**0.5 * gaussian(rng, count, *shape)

    normals = rng.normal(size=(2, count, 1, senders)) * (np.arange(senders) < senders - 2)
    radios = 10 ** (errors.gain_error_db * normals[0] / 20) * np.exp(
        1j * np.radians(errors.phase_error_deg) * normals[1]
    )
    g, h = (link * estimate(errors.estimate_error_h, senders - 2) for link in (channels.g, channels.h))
    sent = np.repeat(oracle.observation(scenario, solution, channels.g, channels.h)[:, None], count, axis=1)
    if oracle.way(solution) == "af":
        sent[1, :, :-2, :2] *= np.stack([g / channels.g, h / channels.h], axis=2)
    direct = (channels.direct_h if channels.has_direct_links else 0) * estimate(errors.estimate_error_h, 1)
    heard = np.hstack([h, 0 * direct, direct])[:, None] * radios
    destination = oracle.together(oracle.for_destination(sent, solution), heard)
    between = None
    if solution.cover_weights.size:
        between = oracle.between_relays(result) * radios[..., :-2]
        between *= estimate(errors.estimate_error_h, senders - 2, senders - 2)
    true = [
        z * radios * estimate(errors.estimate_error_z, *z.shape) * oracle.fades(scenario, rng, count, *z.shape)
        for z in listeners
    ]
    leaks = [oracle.together(sent, z) for z in true]
    pooled = scenario.design.colluding and len(true) > 1
    leaks.append(oracle.together(sent, np.hstack(true)) if pooled else np.max([np.zeros(count), *leaks], axis=0))
    return [oracle.secrecy_rate(scenario, solution, destination, leak, g, between) for leak in leaks]


@pytest.mark.parametrize("seed", [pytest.param(n, marks=[pytest.mark.long] * (n >= 4)) for n in range(FIRST, END)])
def test_the_headline_agrees_with_the_oracle(seed):
    rng = np.random.default_rng([20, seed])
    result = solve_scenario(scenario := with_first_slot_options(real_scenario(rng), seed))
    solution, zone, claimed = result.solution, result.zone, result.solution.end_to_end_rate
    if solution.method == "df-outage" and scenario.propagation.fading == "none":
        return  # It assumes Rayleigh fading on top, which test_judge.py covers.
    nodes = [oracle.array_links(scenario, n, oracle.places([n]))[0] for n in scenario.having("eavesdropper")]
    exact, chance = not scenario.imperfections.any, scenario.design.errors.non_outage
    count = 1 if exact else 12_000
    rates = [drawn_rates(result, nodes, rng, count)[-1]]

    def at(points):
        return oracle.array_links(scenario, scenario.area_listener, points)

    if zone and zone.resolved:
        sent = oracle.observation(scenario, solution, result.channels.g, result.channels.h)
        points = np.array([zone.worst_point])
        if exact:
            loudest = oracle.loudest(scenario, lambda p: oracle.together(sent, at(p)), rng, 1500)
            assert np.log2((1 + loudest) / (1 + solution.eavesdropper_snrs[-1])) <= 0.02
        else:
            some = np.concatenate(list(oracle.scatter(scenario, rng, 80)))
            some = some[oracle.allowed(scenario, some)]
            rough = np.quantile(drawn_rates(result, at(some), rng, 150)[:-1], 1 - chance, axis=1)
            points = np.append(points, some[np.argsort(rough)[:3]])
        rates += drawn_rates(result, at(points), rng, count)[:-1]
    elif zone:
        return
    slack = 4.5 * (chance * (1 - chance) / 12_000) ** 0.5
    low, high = np.quantile(rates, [1 - chance - slack, 1 - chance + slack], axis=1).min(1)
    assert (low - 1e-4 <= claimed <= high + 1e-4) if exact else (low - 0.08 <= claimed <= high + 0.02)
    if exact and not zone:
        grid = Grid(*rng.normal(size=2) * 15, 0.1, 0.1, 3, 3)
        there = oracle.array_links(scenario, scenario.having("eavesdropper")[0], grid.points())
        expected = np.ravel(drawn_rates(result, there, rng, 1)[:-1])
        assert compute_map(result, "secrecy", grid).values.ravel() == pytest.approx(expected, abs=1e-4)


@pytest.mark.long
def test_a_redesign_that_cannot_allow_for_errors_says_so(scene):
    rows = {row.key: row for row in what_if(scene.with_value("design.method", "jam")).rows}
    assert "No method for this relaying and size takes the errors" in rows["phases"].note
    assert not rows["antennas"].note


@pytest.mark.long
def test_automatic_designs_af_for_errors(scene):
    drifting = scene.changed(design={"method": "auto", "relaying": "AF"}, imperfections={"phase_error_deg": 5})
    drifting = drifting.changed(guard_zone={"x": 22, "y": -9, "radius_m": 4})
    found, naive = (solve_scenario(drifting.with_value("design.method", name)) for name in ("auto", "af-optimal"))
    assert found.method.name == "af-tolerant"
    assert found.solution.end_to_end_rate > naive.solution.end_to_end_rate + 0.5


def test_the_json_answer_warns_of_an_overheard_source(scene):
    warning = "If E hears the source too, these weights keep 0.53 bit/symbol."
    assert as_json(solve_scenario(scene))["remarks"] == [warning]
    assert warning not in as_json(solve_scenario(scene.with_value("propagation.direct_links", True)))["remarks"]


def test_the_rate_without_errors_has_its_own_worst_point(scene):
    zoned = scene.changed(guard_zone={"x": 22, "y": -9, "radius_m": 6}, design={"method": "df-noise-null"})
    result = solve_scenario(zoned.with_value("imperfections.phase_error_deg", 30))
    perfect = judge(zoned, result.solution.weights, result.solution.noise_weights).solution.end_to_end_rate
    assert error_free_rate(result) == pytest.approx(perfect, abs=1e-6)


@pytest.mark.long
def test_a_shared_budget_is_split_for_both_hops_at_once(scene):
    scenario = scene.changed(power={"shared_dbm": 0}, imperfections={"estimate_error_h": 0.05})
    by_hand, automatic = (solve_scenario(scenario.with_value("design.method", name)) for name in ("df-optimal", "auto"))
    assert automatic.solution.end_to_end_rate > by_hand.solution.end_to_end_rate + 0.02
