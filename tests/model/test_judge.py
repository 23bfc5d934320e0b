"""Headline, `judge`, map and study against the independent oracle. RELAYGUI_SCENES=FIRST:END picks the scenes."""

import os

import numpy as np
import pytest

from relaygui.api import Grid, Study, compute_map, judge, run_study, solve_scenario
from solvers import METHODS
from tests import oracle
from tests.scenes import random_scenario, with_first_slot_options
from tests.truth import gaussian

FIRST, END = map(int, os.environ.get("RELAYGUI_SCENES", "0:60").split(":"))
QUICK = [name for name, method in METHODS.items() if not (method.slow or method.errors)]
NAMES = [*QUICK, "auto", "auto", "df-noise"]


def bits(sinr):
    return np.log2(1 + sinr)


def true_links(result):
    """From every sender: to the destination, and to each node. And from the source to the relays."""
    scenario, channels = result.scenario, result.channels
    ends = oracle.places(scenario.having("destination") + scenario.having("eavesdropper") + scenario.having("source"))
    steady = oracle.links(scenario, oracle.senders(scenario), ends)
    if not scenario.is_random:
        return steady[0], steady[1:-1], steady[-1, :-2]
    # A draw of the fading cannot be known independently, so it is taken from the app.
    direct = channels.has_direct_links
    first_slot = (channels.destination_z, channels.direct_z) if direct else (0 * channels.z[:, 0],) * 2
    drawn = np.column_stack([channels.z, *first_slot])[: len(ends) - 2]
    h, hidden = np.append(channels.h, [0, channels.direct_h if direct else 0]), result.solution.method == "df-outage"
    return h, steady[1:-1] if hidden else drawn, channels.g


def check_quantile(claimed, samples, chance, tight=True):
    """`claimed` holds in a share `chance` of the samples, to within 4.5 standard errors; and if `tight`, only just."""
    slack = 4.5 * (chance * (1 - chance) / samples.shape[-1]) ** 0.5
    assert (bits(np.quantile(samples, chance - slack, axis=-1)) <= bits(claimed) + 0.02).all()
    if tight:
        assert bits(claimed) <= bits(np.quantile(samples, chance + slack)) + 0.08


def check_area(result, sent, rng):
    scenario, solution = result.scenario, result.solution
    claimed, worst = solution.eavesdropper_snrs[-1], np.array([result.zone.worst_point])
    assert oracle.allowed(scenario, worst + 1e-4 * np.exp(2j * np.pi * np.arange(64) / 64)).any()

    def gains(points):
        return oracle.links(scenario, oracle.senders(scenario), points)

    if not scenario.is_random and solution.method != "df-outage":
        assert bits(claimed) == pytest.approx(bits(oracle.alone(sent, gains(worst)))[0], abs=1e-3)
        assert bits(oracle.loudest(scenario, lambda p: oracle.alone(sent, gains(p)), rng, 2500)) <= bits(claimed) + 0.02
        return

    def samples(points, count):
        factors = oracle.fades(scenario, rng, count, sent.shape[1], rayleigh=solution.method == "df-outage")
        return oracle.alone(sent, gains(points)[:, None] * factors)

    chance, points = scenario.design.errors.non_outage, np.concatenate(list(oracle.scatter(scenario, rng, 250)))
    points = points[oracle.allowed(scenario, points)]
    for count, kept in ((200, 30), (2000, 3)):
        points = points[np.argsort(-np.quantile(samples(points, count), chance, axis=1))[:kept]]
    check_quantile(claimed, samples(points, 20_000), chance, tight=False)
    check_quantile(claimed, samples(worst, 20_000)[0], chance)


def check_rate(result, rng):
    """Gives the rate against any other listener, as a function of its SINR."""
    scenario, solution = result.scenario, result.solution
    h, z, g = true_links(result)
    sent, leak = oracle.observation(scenario, solution, g, h[:-2]), 0
    destination, pooled = oracle.alone(oracle.for_destination(sent, solution), h), scenario.design.colluding
    if len(z) and solution.method == "df-outage":
        faded = z * oracle.fades(scenario, rng, 20_000, *z.shape, rayleigh=True)
        heard = oracle.together(sent, faded)[None] if pooled else oracle.alone(sent, faded).T
        chance, leak = scenario.design.errors.non_outage, solution.eavesdropper_snr
        limiting = not result.zone or solution.eavesdropper_snrs[-1] < leak
        check_quantile(leak, heard[np.quantile(heard, chance, axis=1).argmax()], chance, tight=limiting)
    elif len(z):
        leak = oracle.together(sent, z) if pooled else oracle.alone(sent, z).max()
    if result.zone and result.zone.resolved:
        check_area(result, sent, rng)
    leak = max(leak, solution.eavesdropper_snrs[-1]) if result.zone else leak

    def rate_against(sinr):
        return oracle.secrecy_rate(scenario, solution, destination, sinr, g, oracle.between_relays(result))

    assert solution.end_to_end_rate == pytest.approx(rate_against(leak), abs=1e-5)
    return rate_against


@pytest.mark.parametrize("seed", [pytest.param(n, marks=[pytest.mark.long] * (n >= 12)) for n in range(FIRST, END)])
def test_every_rate_agrees_with_the_oracle(seed):
    rng = np.random.default_rng([17, seed])
    scenario = random_scenario(rng).with_value("design.method", str(rng.choice(NAMES)))
    scenario = scenario.with_value("design.relaying", str(rng.choice(["DF", "DF", "AF"])))
    scenario = with_first_slot_options(scenario, seed)
    result = solve_scenario(scenario)
    solution, limits = result.solution, result.limits
    rate_against = check_rate(result, rng)
    powers = np.array([solution.cover_powers, solution.powers])
    assert limits.per_relay is None or (powers <= limits.per_relay * (1 + 1e-9)).all()
    assert powers.sum(1).max() <= (np.inf if limits.total is None else limits.total) * (1 + 1e-9)
    spent = powers.sum() + solution.source_power + solution.destination_power
    assert limits.shared is None or spent <= limits.shared * (1 + 1e-9)
    assert solution.destination_power <= (0 if limits.destination is None else limits.destination) * (1 + 1e-9)
    if limits.shared is None or scenario.design.choose_source_power:
        assert solution.source_power <= result.channels.source_power * (1 + 1e-9)

    # The judge, on weights that no method chose.
    scale = max(solution.powers.max(), 1e-9) ** 0.5 / 10
    weights = (solution.weights + scale * gaussian(rng, len(solution.weights))) * result.method.relays_message
    own = {name: getattr(solution, name) for name in ("active", "source_power", "cover_weights", "destination_power")}
    named = scenario.with_value("design.method", solution.method)
    check_rate(judge(named, weights * solution.active, solution.noise_weights, **own), rng)

    if not scenario.is_random and solution.method != "df-outage":
        grid = Grid(*rng.normal(size=2) * 15, 0.2, 0.2, 4, 4)
        expected = rate_against(oracle.sinr(scenario, solution, grid.points()))
        assert compute_map(result, "secrecy", grid).values.ravel() == pytest.approx(expected, abs=1e-5)
        # Phase errors this small change nothing, so every draw must achieve the headline.
        plan = {"draws": 2, "phase_error_deg": 1e-7}
        *_, study = run_study(
            scenario, Study.checked({"curves": [{"method": scenario.design.method}], "monte_carlo": plan})
        )
        if result.method.tolerant:
            # It designs for the study's errors, however small, and so on draws.
            solution = solve_scenario(scenario.with_value("imperfections.phase_error_deg", 1e-7)).solution
        assert study.points[0].rate == pytest.approx(solution.end_to_end_rate, abs=5e-3)
    elif scenario.is_random and not result.zone and solution.method != "df-outage":
        plan = {"draws": 2, "seed": scenario.propagation.seed}
        *_, study = run_study(
            scenario, Study.checked({"curves": [{"method": scenario.design.method}], "monte_carlo": plan})
        )
        second = solve_scenario(scenario, draw=1)
        check_rate(second, rng)
        assert study.points[0].rate == pytest.approx(
            (solution.end_to_end_rate + second.solution.end_to_end_rate) / 2, abs=5e-3
        )
