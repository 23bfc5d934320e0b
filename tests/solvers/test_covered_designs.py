"""`df-covered` and `af-covered`, against the formulas written out afresh."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

from solvers import Channels, FadingLaw, Imperfections, PowerLimits, evaluate, solve, solve_batch
from solvers.covered.af import CoveredAF
from solvers.covered.ascent import Climb, Landscape
from solvers.covered.df import CoveredDF
from solvers.covered.links import Links
from solvers.problem import normalise

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "first-slot.json").read_text(encoding="utf-8"))
LINKS = ("h", "z", "g", "direct_h", "direct_z", "relay_links", "destination_z")
BOTH = pytest.mark.parametrize("method", ["df-covered", "af-covered"])
LIMITS = PowerLimits(per_relay=100.0, destination=300.0)


def reference(case):
    links = {name: np.array(case[name]) @ [1, 1j] for name in LINKS}
    limits = PowerLimits(per_relay=case["per_relay"], destination=case["destination"])
    return Channels(source_power=case["source_power"], **links), limits


def random_links(seed, relays=4, rows=2, overheard=0.5):
    rng = np.random.default_rng(seed)
    shapes = [(relays,), (rows, relays), (relays,), (), (rows,), (relays, relays), (rows,)]
    links = {name: rng.normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5 for name, shape in zip(LINKS, shapes, strict=True)}
    links["direct_h"] *= 0.1
    links["direct_z"] *= overheard
    return links


def random_channels(seed, relays=4, rows=2, overheard=0.5, **changes):
    return Channels(**{"source_power": 300.0, **random_links(seed, relays, rows, overheard), **changes})


def sinr(signal, paths):
    return np.vdot(signal, np.linalg.solve(np.eye(len(signal)) + paths @ paths.conj().T, signal)).real


def true_rate(channels, found, colluding=False):
    """The end-to-end rate, for noise powers of 1."""
    h, z, g, w, power = channels.h, np.atleast_2d(channels.z), channels.g, found.weights, found.source_power
    groups = (
        [np.arange(len(z))]
        if colluding
        else np.split(np.arange(len(z)), np.cumsum(channels.antennas or [1] * len(z))[:-1])
    )
    direct_h = 0 if channels.direct_h is None else channels.direct_h
    direct_z = np.zeros(len(z)) if channels.direct_z is None else channels.direct_z
    if found.method == "af-covered":
        jamming = found.destination_power
        k = w / np.sqrt(power * abs(g) ** 2 + jamming * abs(h) ** 2 + 1)
        own = power * abs(np.sum(h * k * g)) ** 2 / (1 + np.sum(abs(h * k) ** 2))
        own += power * abs(direct_h) ** 2 if jamming == 0 else 0

        def heard(rows):
            shared = jamming**0.5 * np.append(channels.destination_z[rows], z[rows] @ (k * h))
            paths = np.column_stack([shared, np.vstack([0 * z[rows], z[rows] * k])])
            return sinr(power**0.5 * np.append(direct_z[rows], z[rows] @ (k * g)), paths)

        return max(np.log2((1 + own) / (1 + max(map(heard, groups)))), 0)
    cover, noise = found.cover_weights, found.noise_weights
    own = power * abs(direct_h) ** 2 / (1 + np.sum(abs(h @ cover) ** 2)) + sinr((h @ w)[None], (h @ noise)[None])
    leak = max(sinr(power**0.5 * direct_z[r], z[r] @ cover) + sinr(z[r] @ w, z[r] @ noise) for r in groups)
    jammed = np.sum(abs(channels.relay_links @ cover) ** 2, axis=1) if cover.size else 0
    decodable = np.min((power * abs(g) ** 2 / (1 + jammed))[found.active], initial=np.inf)
    if not channels.has_direct_links:
        return max(np.log2(min((1 + own) / (1 + leak), 1 + decodable)), 0)
    return max(np.log2((1 + min(own, decodable)) / (1 + leak)), 0)


def assert_feasible(channels, limits, found, chosen):
    slack = 1 + 1e-9
    for powers in (found.cover_powers, found.powers):
        assert limits.per_relay is None or (powers <= limits.per_relay * slack).all()
        assert limits.total is None or powers.sum() <= limits.total * slack
    assert not found.cover_powers[found.active].any() and not found.weights[~found.active].any()
    assert found.destination_power <= limits.destination * slack
    if limits.shared is not None:
        spent = found.source_power + found.destination_power + found.cover_powers.sum() + found.powers.sum()
        assert spent <= limits.shared * slack
    if chosen:
        assert found.source_power <= channels.source_power * slack
    elif limits.shared is None:
        assert found.source_power == channels.source_power


def uncovered(channels, limits, method, **options):
    if method == "af-covered":
        return solve(channels, limits, "af-optimal", **options)
    return solve(channels, limits, "df-noise", select_relays=True, **options)


@BOTH
@pytest.mark.parametrize("case", REFERENCE, ids=[case["name"] for case in REFERENCE])
def test_reaches_the_reference(case, method):
    channels, limits = reference(case)
    found = solve(channels, limits, method, choose_source_power=True)
    assert found.end_to_end_rate > case["achieved"][method] - 0.01
    assert found.end_to_end_rate == pytest.approx(true_rate(channels, found), abs=1e-7)
    assert found.upper_bound is None
    assert_feasible(channels, limits, found, True)
    draft = solve(channels, limits, method, choose_source_power=True, instant=True)
    assert 0.8 * found.rate < draft.rate <= found.rate
    assert_feasible(channels, limits, draft, True)


SETTINGS = {
    "fixed source": ({}, LIMITS, {}),
    "total limit": ({}, PowerLimits(total=300.0, destination=300.0), {"choose_source_power": True}),
    "both limits": ({}, PowerLimits(total=150.0, per_relay=[100, 0, 30, 100], destination=10.0), {}),
    "shared budget": ({}, PowerLimits(shared=900.0, destination=300.0), {}),
    "shared budget, weak source": ({}, PowerLimits(shared=9e3, destination=300.0), {"choose_source_power": True}),
    "colluding": ({}, LIMITS, {"colluding": True}),
    "arrays": ({"rows": 3, "antennas": (2, 1)}, LIMITS, {"choose_source_power": True}),
    "one relay": ({"relays": 1, "rows": 1, "overheard": 0.01}, LIMITS, {"choose_source_power": True}),
    "source barely overheard": ({"overheard": 1e-3}, LIMITS, {"choose_source_power": True}),
    "no direct links": ({"direct_h": None, "direct_z": None}, LIMITS, {}),
    "no direct links, shared": ({"direct_h": None, "direct_z": None}, PowerLimits(shared=900.0, destination=9.0), {}),
    "silent destination": ({}, PowerLimits(per_relay=100.0, destination=0.0), {"choose_source_power": True}),
}


@pytest.mark.long
@BOTH
@pytest.mark.parametrize("name", SETTINGS)
def test_is_feasible_truly_rated_and_no_worse_than_without_cover(name, method):
    changes, limits, options = SETTINGS[name]
    channels = random_channels(3, **changes)
    found = solve(channels, limits, method, **options)
    assert_feasible(channels, limits, found, options.get("choose_source_power"))
    assert found.end_to_end_rate == pytest.approx(true_rate(channels, found, options.get("colluding")), abs=1e-8)
    assert found.end_to_end_rate >= uncovered(channels, limits, method, **options).end_to_end_rate - 1e-8


@pytest.mark.parametrize("kind", [CoveredDF, CoveredAF])
@pytest.mark.parametrize("errors", [None, {}, {"phase_error_deg": 5, "estimate_error_h": 0.01}])
@pytest.mark.parametrize("changes", [{}, {"antennas": (2, 1, 1)}, {"direct_h": None, "direct_z": None}])
def test_gradient_matches_finite_differences(kind, errors, changes):
    limits = PowerLimits(per_relay=100.0, total=200.0, shared=500.0, destination=300.0)
    link = "relay_links" if kind is CoveredDF else "destination_z"
    problem = normalise(random_channels(1, rows=4, **changes), limits, False, slice(None), link)
    links = Links.known(replace(problem, area_points=1).at_loudest_source())
    if errors is not None:
        links = links.drawn(Imperfections(**errors), FadingLaw(0.9), None, 30)
    model, rng = kind(links, True), np.random.default_rng(0)
    with np.errstate(divide="ignore"):
        landscape = Landscape(model, Climb.starting(model, model.starts(3)), 0.5, 10)
    x, rows = 0.2 * rng.normal(size=landscape.origin.shape), np.arange(len(landscape.origin))
    for direction in rng.normal(size=(3, *x.shape)):
        ahead, behind = (landscape.loss(rows, x + step * direction)[0] for step in (1e-6, -1e-6))
        slope = np.sum(landscape.loss(rows, x)[1] * direction, axis=1)
        np.testing.assert_allclose(slope, (ahead - behind) / 2e-6, rtol=1e-5, atol=1e-6)


@BOTH
def test_a_batch_repeats_its_single_solves(method):
    each = [random_links(seed, relays=3) for seed in range(2)]
    batch = Channels(source_power=300.0, **{name: np.array([links[name] for links in each]) for name in LINKS})
    for links, row in zip(each, solve_batch(batch, LIMITS, method), strict=True):
        alone = solve(Channels(source_power=300.0, **links), LIMITS, method)
        np.testing.assert_array_equal(row.weights, alone.weights)
        np.testing.assert_array_equal(row.cover_weights, alone.cover_weights)


@pytest.mark.long
@BOTH
@pytest.mark.parametrize("power", [1e-12, 1e-3, 1e12, 1e30])
def test_extreme_powers(method, power):
    channels, limits = random_channels(2, source_power=power), PowerLimits(per_relay=power, destination=power)
    found = solve(channels, limits, method, choose_source_power=True)
    assert_feasible(channels, limits, found, True)
    assert found.rate >= uncovered(channels, limits, method, choose_source_power=True).rate * (1 - 1e-6)
    assert power != 1e12 or found.rate > 30


@BOTH
@pytest.mark.parametrize("name", LINKS)
def test_links_that_are_zero(method, name):
    links = random_links(4, relays=3)
    channels = Channels(source_power=300.0, **{**links, name: 0 * links[name]})
    found = solve(channels, LIMITS, method)
    assert found.end_to_end_rate == pytest.approx(true_rate(channels, found), abs=1e-8)
    assert found.end_to_end_rate >= uncovered(channels, LIMITS, method).end_to_end_rate - 1e-8


@BOTH
@pytest.mark.parametrize("instant", [False, True])
def test_relays_without_any_power_stay_silent(method, instant):
    found = solve(random_channels(0), PowerLimits(per_relay=0.0, destination=1.0), method, instant=instant)
    assert not found.powers.any() and not found.cover_powers.any()


def test_with_an_ideal_first_hop_it_is_df_noise():
    channels = random_channels(5, rows=5, g=None)
    found, plain = solve(channels, LIMITS, "df-covered"), solve(channels, LIMITS, "df-noise")
    assert found.rate == pytest.approx(plain.rate, abs=1e-7)
    assert found.upper_bound == pytest.approx(plain.upper_bound, abs=1e-6)


def test_a_relay_that_cannot_decode_still_jams_without_direct_links():
    links = random_links(6, relays=3, rows=3)
    channels = Channels(links["h"], links["z"], g=[30, 1e-3, 1e-3], source_power=300.0)
    found = solve(channels, LIMITS, "df-covered")
    assert found.active.tolist() == [True, False, False] and (found.powers > 1).all()
    assert found.end_to_end_rate > uncovered(channels, LIMITS, "df-covered").end_to_end_rate + 2


@BOTH
def test_can_be_cancelled(method):
    calls = []

    def progress(done):
        calls.append(done)
        if len(calls) == 30:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(random_channels(0), LIMITS, method, progress=progress)
    assert 0 == calls[0] < calls[-1] < 0.5


@pytest.mark.long
@BOTH
def test_many_places_cost_little_more_than_the_loudest_of_them(method):
    heard = ("z", "direct_z", "destination_z")
    links, turn = random_links(7, relays=5, rows=3), np.exp(2j * np.pi * np.arange(200) / 200)
    mix = np.column_stack([np.ones(200), 0.5 * turn, 0.2 * turn**3])
    channels = Channels(source_power=300.0, **links | {name: mix @ links[name] for name in heard})
    found = solve(channels, LIMITS, method, area_points=199, choose_source_power=True)
    assert found.rate == pytest.approx(true_rate(channels, found), abs=1e-8)
    loudest = np.argsort(found.eavesdropper_snrs)[-64:]
    fewer = replace(channels, **{name: getattr(channels, name)[loudest] for name in heard})
    assert found.rate > solve(fewer, LIMITS, method, choose_source_power=True).rate - 0.1


@pytest.mark.long
@BOTH
@pytest.mark.parametrize("errors", [{"phase_error_deg": 10}, {"estimate_error_h": 0.003, "estimate_error_z": 0.03}])
def test_designing_for_errors_keeps_more(method, errors):
    channels, limits = reference(REFERENCE[0])

    def kept(found):
        sent = {name: getattr(found, name) for name in ("source_power", "destination_power", "cover_weights")}
        sent |= {"active": found.active, "noise_weights": found.noise_weights} if method == "df-covered" else {}
        return evaluate(channels, found.weights, method, seed=5, **sent, **errors).end_to_end_rate

    naive = solve(channels, limits, method, choose_source_power=True)
    tolerant = solve(channels, limits, method, choose_source_power=True, **errors)
    assert_feasible(channels, limits, tolerant, True)
    assert kept(tolerant) == pytest.approx(tolerant.rate, abs=0.1)
    assert kept(tolerant) > kept(naive) + 0.3


@pytest.mark.long
def test_under_errors_it_is_no_worse_than_df_noise_with_selection():
    channels, limits = random_channels(33, 3, 3, 0.01, source_power=10**3.5), PowerLimits(per_relay=30.0)
    plain = uncovered(channels, limits, "df-covered", choose_source_power=True)
    sent = {name: getattr(plain, name) for name in ("noise_weights", "active", "source_power")}
    kept = evaluate(channels, plain.weights, "df-noise", estimate_error_h=0.01, **sent)
    found = solve(channels, limits, "df-covered", choose_source_power=True, estimate_error_h=0.01)
    assert found.end_to_end_rate >= kept.end_to_end_rate - 1e-8 > 0


@pytest.mark.long
def test_another_optimiser_finds_nothing_better_nearby():
    channels, limits = random_channels(14, 10, 3, source_power=1e4), PowerLimits(per_relay=10**3.5, destination=1e4)
    found = solve(channels, limits, "af-covered", choose_source_power=True)
    heard = ("z", "direct_z", "destination_z")
    listeners = [replace(channels, **{name: getattr(channels, name)[[row]] for name in heard}) for row in range(3)]

    def design(x):
        """The logarithms of both ends' powers and of the relays' amplitudes, over their limits; then the phases."""
        weights = 10**1.75 * np.exp(x[2:12] + 1j * x[12:22])
        return replace(found, weights=weights, source_power=1e4 * np.exp(x[0]), destination_power=1e4 * np.exp(x[1]))

    sizes = np.append(np.array([found.source_power, found.destination_power]) / 1e4, abs(found.weights) / 10**1.75)
    start = np.concatenate([np.log(sizes), np.angle(found.weights), [found.end_to_end_rate]])
    each = {"type": "ineq", "fun": lambda x: [true_rate(one, design(x)) - x[-1] for one in listeners]}
    bounds = [(-20, 0)] * 12 + [(None, None)] * 11
    best = minimize(lambda x: -x[-1], start, method="SLSQP", bounds=bounds, constraints=each, tol=1e-9)
    assert true_rate(channels, design(best.x)) == pytest.approx(found.end_to_end_rate, abs=5e-4)


@pytest.mark.long
@BOTH
@pytest.mark.parametrize("case", REFERENCE, ids=[case["name"] for case in REFERENCE])
def test_the_rate_does_not_jump_with_units_order_or_tiny_changes(case, method):
    channels, limits = reference(case)
    rng, rate = np.random.default_rng(0), solve(channels, limits, method, choose_source_power=True).rate
    for _ in range(3):
        links = {name: getattr(channels, name) for name in LINKS}
        links = {name: 1e-6 * link * (1 + 1e-4 * rng.normal(size=link.shape)) for name, link in links.items()}
        order = rng.permutation(channels.relays)
        links |= {name: links[name][..., order] for name in "ghz"}
        links["relay_links"] = links["relay_links"][order][:, order]
        moved = Channels(source_power=channels.source_power, noise=1e-12, relay_noise=1e-12, **links)
        assert solve(moved, limits, method, choose_source_power=True).rate == pytest.approx(rate, abs=0.02)
