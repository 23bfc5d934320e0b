"""Random combinations of all methods and options. RELAYGUI_COMBINATIONS sets how many scenes are tried."""

import os

import numpy as np
import pytest

from relaygui.api import solve_scenario
from relaygui.model.scenario import edits
from relaygui.model.solving.certainty import _covered, certainty
from relaygui.model.solving.remarks import remarks
from solvers import METHODS, SCHEMES
from tests.scenes import random_scenario

SEEDS = range(int(os.environ.get("RELAYGUI_COMBINATIONS", 12)))


def solved(scenario, name):
    return solve_scenario(scenario.with_value("design.method", name), certify=True)


def covers(bounder, rival):
    """Whether the designs of `rival` are among those that the bound of `bounder` speaks of, at no higher a rate."""
    if bounder.errors or bounder.unknown_fading or rival.unknown_fading:
        return (bounder.errors, bounder.unknown_fading) == (rival.errors, rival.unknown_fading)
    if rival.relaying == "direct":
        return bounder.relaying == "jam"
    return rival.relaying == bounder.relaying and bounder.adds_noise >= rival.adds_noise


def freer(scenario):
    """Scenarios in which every design of this one is still allowed, and does at least as well."""
    yield scenario.changed(power={key: None if dbm is None else dbm + 2 for key, dbm in vars(scenario.power).items()})
    if len(listeners := scenario.having("eavesdropper")) > 1:
        yield edits.remove(scenario, {listeners[0].id})
    for path, value in (("design.select_relays", True), ("design.colluding", False), ("design.half_rate", False)):
        if scenario.at(path) != value:
            yield scenario.with_value(path, value)
    if scenario.protected:
        yield scenario.changed(guard_zone=None, areas=())
    if scenario.power.shared_dbm is not None and scenario.power.per_relay_dbm is not None:
        yield scenario.with_value("power.per_relay_dbm", None)


@pytest.mark.long
@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_gives_a_result_and_no_claim_is_false(seed):
    rng = np.random.default_rng(seed)
    scenario = random_scenario(rng)
    slow = rng.choice([name for name, method in METHODS.items() if method.slow]) if seed % 4 == 0 else None
    names = [name for name, method in METHODS.items() if not method.slow or name == slow]
    results = {name: solved(scenario, name) for name in names}
    for name, result in results.items():
        solution = result.solution
        assert all(remark.text for remark in remarks(result))
        # `df-covered` chooses its decoders and lets the others send, so it is a rival unless the words exclude that.
        narrowed = "in which" in _covered(result)
        among = [
            key for key in results if covers(METHODS[name], METHODS[key]) and not (narrowed and METHODS[key].covers)
        ]
        rivals = [results[key].solution for key in among]
        selects = scenario.design.select_relays and METHODS[name].scheme.decodes
        if selects and scenario.direct_links and not METHODS[name].errors:
            rivals.append(results["direct"].solution)
        best = max((rival.end_to_end_rate for rival in rivals), default=0)
        if solution.end_to_end_bound is not None:
            assert best <= solution.end_to_end_bound + 1e-6, name
            assert solution.gap >= solution.end_to_end_gap - 1e-12, name
        if certainty(result).startswith("proven optimal") and "this split" not in certainty(result):
            assert best <= solution.end_to_end_rate + 2e-6, name

    if scenario.design.target_rate is None:
        for scheme in SCHEMES:
            automatic = solved(scenario.with_value("design.relaying", scheme), "auto").solution.end_to_end_rate
            for name, result in results.items():
                faded_area = result.zone and scenario.is_random
                if METHODS[name].relaying == scheme and (faded_area or not METHODS[name].unknown_fading):
                    reached = automatic
                    if name == "df-covered" and not (scenario.direct_links or scenario.design.select_relays):
                        # It selects relays by itself, which "auto" does here only when asked to.
                        selecting = scenario.with_value("design.select_relays", True)
                        reached = solved(selecting, "auto").solution.end_to_end_rate
                    assert reached >= result.solution.end_to_end_rate - 0.05, name

    exact = [
        name for name, result in results.items() if METHODS[name].exact and not (METHODS[name].slow or result.left_out)
    ]
    if not exact or scenario.design.target_rate is not None:
        return
    name = rng.choice(exact)
    rate = results[name].solution.end_to_end_rate
    slack = 5e-3 if scenario.protected or METHODS[name].relaying == "AF" else 1e-4
    for other in freer(scenario):
        if not (result := solved(other, name)).left_out and not results[name].solution.notes:
            assert result.solution.end_to_end_rate >= rate - slack, name
    if scenario.power.shared_dbm is not None:
        # Any fixed split is one of those that the solver was free to choose.
        source, relays = scenario.power.shared_dbm + 10 * np.log10(rng.dirichlet([1, 1]))
        power = scenario.power.changed(shared_dbm=None, total_dbm=relays)
        fixed = solved(scenario.changed(power=power).with_value("radio.source_power_dbm", source), name)
        assert fixed.solution.end_to_end_rate <= rate + slack, name


@pytest.mark.parametrize("method", ["df-matched", "df-optimal"])
def test_a_bound_that_the_first_hop_caps_says_that_all_relays_decode(scene, method):
    assert "all relays decode" not in certainty(solved(scene, method))
    far, _ = edits.place(scene, "relay", (60, -30))
    result, selected = solved(far, method), solved(far.with_value("design.select_relays", True), "df-optimal")
    assert selected.solution.end_to_end_rate > result.solution.end_to_end_bound + 1
    assert (result.solution.end_to_end_rate == result.solution.rate) == (method == "df-matched")
    assert certainty(result, brief=True).endswith("in which all relays decode")
