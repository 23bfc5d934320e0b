"""`df-tolerant`: reference rates, and promises checked by a Monte Carlo that shares no code with the judge."""

import json
import tracemalloc

import numpy as np
import pytest

from solvers import Channels, FadingLaw, Imperfections, InputError, PowerLimits, evaluate, solve, solve_batch
from solvers.problem import normalise
from solvers.tolerant.sample import Rates, Sample
from tests.truth import DATA

CASES = json.loads((DATA / "reference" / "errors.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_it_reaches_the_reference(case):
    channels = Channels(*(np.array(case[name]) @ [1, 1j] for name in "hz"))
    solution = solve(channels, PowerLimits(per_relay=case["per_relay"]), "df-tolerant", **case["options"])
    assert solution.rate == pytest.approx(case["achieved"], abs=0.05)
    assert (solution.powers <= np.array(case["per_relay"]) * (1 + 1e-9)).all()
    assert solution.upper_bound is None


RICIAN = FadingLaw(0.9, shadowing_db=3)
ERRORS = {"phase_error_deg": 8, "gain_error_db": 1, "estimate_error_h": 0.01, "estimate_error_z": 0.03}
LIMITS = PowerLimits(total=300, per_relay=100)
DRAWS = 40_000


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2**0.5


def scattered(rng, antennas, direct=False):
    rows = sum(antennas)
    links = {"g": 20 + 5 * gaussian(rng, 5), "direct_h": 1.0, "direct_z": 0.7 * gaussian(rng, rows)} if direct else {}
    return Channels(gaussian(rng, 5), 0.5 * gaussian(rng, rows, 5), antennas=antennas, **links)


def fades(rng, law, shape):
    if law is None:
        return 1
    rician = law.steady_share**0.5 + (1 - law.steady_share) ** 0.5 * gaussian(rng, *shape)
    fast = np.exp(2j * np.pi * rng.random(shape)) if law.random_phase else rician
    return fast * 10 ** (law.shadowing_db * rng.normal(size=shape) / 20)


def shares_that_hold(rng, channels, solution, options):
    """How often the rate holds: against the nodes together, and then at each place."""

    def wrong(gains, name):
        return gains * (1 + options.get(name, 0) ** 0.5 * gaussian(rng, DRAWS, *np.shape(gains)))

    gain_db, phase_deg = (options.get(name, 0) * rng.normal(size=(DRAWS, 5)) for name in list(ERRORS)[1::-1])
    radios = 10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg))
    sent = radios[:, :, None] * np.column_stack([solution.weights, solution.noise_weights])

    def level(gains, direct, error, law):
        gains = wrong(gains, error)
        heard, direct = (gains * fades(rng, law, gains.shape)) @ sent, wrong(direct, error)
        a, paths = heard[:, :, :1], heard[:, :, 1:]
        sinr = (a.conj().mT @ np.linalg.solve(np.eye(a.shape[1]) + paths @ paths.conj().mT, a))[:, 0, 0].real
        return 1 + sinr + (np.abs(direct * fades(rng, law, direct.shape)) ** 2).sum(1)

    direct = channels.has_direct_links
    own = level(channels.h[None], np.array([channels.direct_h if direct else 0]), "estimate_error_h", None)
    if direct:
        own = np.minimum(own, 1 + (np.abs(wrong(channels.g, "estimate_error_h")) ** 2).min(1))
    counts = [len(channels.z)] if options.get("colluding") else channels.antennas or [1] * len(channels.z)
    nodes, overheard = (
        len(counts) - options.get("area_points", 0),
        channels.direct_z if direct else 0 * channels.z[:, 0],
    )
    holds = []
    for at, rows in enumerate(np.split(np.arange(len(channels.z)), np.cumsum(counts)[:-1])):
        law = options.get("fading" if at < nodes else "area_fading")
        holds.append(np.log2(own / level(channels.z[rows], overheard[rows], "estimate_error_z", law)) >= solution.rate)
    return [np.all(holds[:nodes], axis=0).mean(), *np.mean(holds, axis=1)[nodes:]]


SCENES = {
    "errors": ([1, 1, 1], False, ERRORS),
    "arrays and direct links": ([2, 1], True, ERRORS | {"fading": RICIAN}),
    "collusion": ([1, 2], False, {"colluding": True, "phase_error_deg": 5, "non_outage": 0.8}),
    "random phases": ([1, 1], True, {"fading": FadingLaw(random_phase=True), "non_outage": 0.97}),
    "known node, faded area": ([1] * 6, False, {"area_points": 5, "area_fading": FadingLaw()}),
    "area of arrays": ([1, 2, 2], True, ERRORS | {"area_points": 2, "fading": FadingLaw(), "area_fading": RICIAN}),
}


@pytest.mark.long
@pytest.mark.parametrize("name", SCENES)
def test_the_promise_holds_and_is_not_timid(rng, name):
    antennas, direct, options = SCENES[name]
    channels = scattered(rng, antennas, direct)
    solution = solve(channels, LIMITS, "df-tolerant", **options)
    promised = options.get("non_outage", 0.9)
    sigma = (promised * (1 - promised) / DRAWS) ** 0.5
    assert promised - 3 * sigma < min(shares_that_hold(rng, channels, solution, options)) < promised + 0.012
    assert solution.rate > 1 and solution.powers.max() < 100 + 1e-6 and solution.powers.sum() < 300 + 1e-6
    again = evaluate(channels, solution.weights, "df-tolerant", noise_weights=solution.noise_weights, **options)
    assert again.rate == pytest.approx(solution.rate, abs=1e-9)
    draft = solve(channels, LIMITS, "df-tolerant", instant=True, outages=2000, **options)
    assert solution.rate - 0.5 < draft.rate < solution.rate + 0.03


@pytest.mark.parametrize("antennas", [[1, 1, 1, 1], [2, 1, 3, 3], [7, 1, 7, 7]])
def test_the_gradient_agrees_with_differences(rng, antennas, monkeypatch):
    monkeypatch.setattr("solvers.tolerant.sample._SINGLE_PRECISION_GAIN", 0)
    problem = normalise(scattered(rng, antennas, True), LIMITS, False, slice(None))
    problem.area_points = 2
    sample = Sample.drawn(problem, Imperfections(**ERRORS), RICIAN, FadingLaw(), 100)
    design, step, importance = (
        gaussian(rng, 5, 6) * [1, *[0.03] * 5],
        1e-7 * gaussian(rng, 5, 6),
        np.array([0.5, 0.2, 0.3]),
    )
    above, below = (Rates(sample, design + sign * step, 0.3).promised @ importance for sign in (1, -1))
    gradient = Rates(sample, design, 0.3).gradient(importance)
    assert np.vdot(gradient, step).real == pytest.approx((above - below) / 2, rel=1e-3)


def test_it_meets_the_exact_methods_where_they_apply(rng):
    channels = scattered(rng, [1] * 6)
    optimum, known = solve(channels, LIMITS, "df-noise"), solve(channels, LIMITS, "df-tolerant")
    assert known.rate == pytest.approx(optimum.rate, abs=1e-6) and known.gap < 1e-4
    assert optimum.rate - 0.01 < solve(channels, LIMITS, "df-tolerant", phase_error_deg=0.01).rate < optimum.rate
    faded = solve(channels, LIMITS, "df-tolerant", area_points=6, area_fading=FadingLaw())
    assert faded.rate == pytest.approx(solve(channels, LIMITS, "df-outage").rate, abs=0.06)


def test_a_seed_repeats_and_a_row_ignores_its_neighbours(rng):
    h, z, options = gaussian(rng, 3, 4), gaussian(rng, 3, 2, 4), ERRORS | {"outages": 300}
    for instant in (False, True):
        batch = solve_batch(Channels(h, z), LIMITS, "df-tolerant", instant=instant, **options)
        alone = solve(Channels(h[1], z[1]), LIMITS, "df-tolerant", instant=instant, **options)
        assert batch[1].rate == alone.rate and (batch[1].weights == alone.weights).all()
        assert solve(Channels(h[1], z[1]), LIMITS, "df-tolerant", instant=instant, seed=1, **options).rate != alone.rate


def test_the_judge_has_draws_of_its_own(rng, monkeypatch):
    honest, uses = Imperfections.factors, []
    monkeypatch.setattr(Imperfections, "factors", lambda self, *rest: uses.append(self.use.name) or honest(self, *rest))
    channels = scattered(rng, [1, 1], True)
    solve(channels, LIMITS, "df-tolerant", select_relays=True, outages=100, instant=False, **ERRORS)
    assert uses.index("JUDGING") == len(uses) - 1 and set(uses[:-1]) == {"DESIGN", "CHOICE", "SEARCH"}


@pytest.mark.long
def test_the_searches_follow_the_rate_that_holds(rng):
    h, z, options = gaussian(rng, 4), 0.5 * gaussian(rng, 2, 4), {"phase_error_deg": 15, "outages": 2000}
    channels = Channels(h, z, g=[9, 10, 11, 0.3], source_power=10)
    chosen = solve(channels, LIMITS, "df-tolerant", select_relays=True, **options)
    assert chosen.active.tolist() == [True, True, True, False]
    assert chosen.end_to_end_rate == pytest.approx(
        solve(Channels(h[:3], z[:, :3]), LIMITS, "df-tolerant", **options).rate, abs=0.1
    )

    def at_split(source):
        fixed = Channels(h, z, g=[1, 1, 1, 1], source_power=source)
        return solve(fixed, PowerLimits(total=1000 - source), "df-tolerant", **options).end_to_end_rate

    shared = solve(Channels(h, z, g=[1, 1, 1, 1]), PowerLimits(shared=1000), "df-tolerant", **options)
    assert shared.source_power + shared.powers.sum() <= 1000 + 1e-6
    assert shared.end_to_end_rate > max(map(at_split, (30, 60, 100, 200, 300, 500))) - 0.05


@pytest.mark.parametrize("instant", [False, True])
@pytest.mark.parametrize(
    ("h", "z", "limits", "expected"),
    [
        ([0, 0], [1, 1], LIMITS, 0),
        ([1, 1], [1, 1], PowerLimits(total=0), 0),
        ([1], [2], LIMITS, 0),
        ([1], [0], LIMITS, np.log2(101)),
        ([1, 1], [0.5, 9], PowerLimits(per_relay=[100, 0]), np.log2(101 / 26)),
        ([2e15], [1e15], LIMITS, 2),
        ([1e-9, 1e-9], [1e-9, 0], LIMITS, 0),
    ],
)
def test_degenerate_problems(h, z, limits, expected, instant):
    solution = solve(Channels(h, z), limits, "df-tolerant", phase_error_deg=10, outages=50, instant=instant)
    assert solution.rate == pytest.approx(expected, abs=0.03)


def test_memory_does_not_grow_with_the_judging_draws(rng):
    channels, peaks = scattered(rng, [1] * 6), []
    for outages in (10, 1000, 16_000):
        tracemalloc.start()
        solve(channels, LIMITS, "df-tolerant", instant=True, outages=outages, **ERRORS)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.6 * peaks[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"phase_error_deg": -1}, "phase_error_deg must not be negative"),
        ({"outages": 2.5}, "outages must be a whole number"),
        ({"fading": "rayleigh"}, "fading must be a FadingLaw"),
        ({"area_points": 3, "phase_error_deg": 1}, "area_points is 3"),
        ({"phase_error_deg": 1, "non_outage": 1 - 1e-9}, "too close to 1"),
    ],
)
def test_bad_options_are_named(options, message):
    channels = Channels([1, 1], [1, -1])
    with pytest.raises(InputError, match=message):
        solve(channels, LIMITS, "df-tolerant", **options)
    with pytest.raises(InputError, match=message):
        evaluate(channels, [1, 1], "df-tolerant", **options)


def test_any_method_is_evaluated_with_a_probability_alone():
    rated = evaluate(Channels([1, 1], [1, 0]), [1, 2], non_outage=0.8)
    assert rated.rate == pytest.approx(np.log2(10 / 2))
