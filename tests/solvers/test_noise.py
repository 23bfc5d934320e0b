import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import METHODS, Channels, InputError, NotApplicableError, PowerLimits, evaluate, solve, solve_batch
from solvers.noise.bound import Multipliers, ratio_bound
from solvers.noise.links import Links
from solvers.problem import normalise
from tests.truth import DATA, gaussian, peak, within

CASES = json.loads((DATA / "reference" / "noise.json").read_text(encoding="utf-8"))
NOISY = [name for name, method in METHODS.items() if method.adds_noise]
LIMITS = [PowerLimits(40), PowerLimits(per_relay=[5, 10, 20]), PowerLimits(25, [5, 10, 20])]


def sinr(gains, weights, noise):
    return np.abs(gains @ weights) ** 2 / (1 + (np.abs(gains @ noise) ** 2).sum(-1))


def scene(rng, name, eavesdroppers=4, batch=()):
    """Three relays, with direct links where the method needs them."""
    given = {"h": gaussian(rng, *batch, 3), "z": gaussian(rng, *batch, eavesdroppers, 3)}
    if not METHODS[name].relays_message:
        return given | {"direct_h": 4 + gaussian(rng, *batch), "direct_z": 3 * gaussian(rng, *batch, eavesdroppers)}
    return given


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    relays, listeners = draw(st.integers(1, 6)), draw(st.integers(1, 8))
    each = 10.0 ** draw(st.integers(-3, 8)) * rng.uniform(0.2, 2, relays)
    limits = draw(st.sampled_from([(each.sum(), None), (None, each), (0.7 * each.sum(), each)]))
    first_slot = {"g": 30 * gaussian(rng, relays), "direct_h": 2.0, "direct_z": gaussian(rng, listeners)}
    extras = draw(st.sampled_from([{}, first_slot]))
    return Channels(gaussian(rng, relays), gaussian(rng, listeners, relays), **extras), PowerLimits(*limits)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_reference_rates_are_reached_and_proven(case):
    h, z, direct_h, direct_z = (np.array(case[key]) @ [1, 1j] for key in ("h", "z", "direct_h", "direct_z"))
    limits, powers = PowerLimits(case["total"], case["per_relay"]), {k: case[k] for k in ("source_power", "noise")}
    for row in case["expected"]:
        direct = {"direct_h": direct_h, "direct_z": direct_z} if row["method"] == "jam" else {}
        solution = solve(Channels(h, z, **powers, **direct), limits, row["method"])
        assert solution.rate == pytest.approx(row["rate"], abs=1e-4)
        assert 0 <= solution.gap <= 1e-6
        assert within(limits, solution.powers**0.5)


@settings(max_examples=30)
@given(problems())
def test_noise_never_loses_to_a_beam_alone_or_to_the_instant_design(problem):
    best, beam, instant = (solve(*problem, name) for name in ("df-noise", "df-optimal", "df-noise-null"))
    assert best.rate >= max(beam.rate, instant.rate) - 1e-6
    assert best.upper_bound >= max(beam.rate, instant.rate) - 1e-12
    assert best.gap <= 1e-5
    assert within(problem[1], best.powers**0.5)
    assert within(problem[1], instant.powers**0.5)


@pytest.mark.parametrize("limits", LIMITS)
def test_noise_gains_nothing_against_one_eavesdropper(rng, limits):
    h, z = gaussian(rng, 2, 3)
    beam = solve(Channels(h, z), limits)
    # Given twice, the eavesdropper goes through the full program.
    for rows in (z, [z, z]):
        solution = solve(Channels(h, rows), limits, "df-noise")
        assert solution.rate == pytest.approx(beam.rate, abs=1e-6)
        assert solution.noise_weights.shape == (3, 0)


@pytest.mark.parametrize("name", ["df-noise", "jam"])
@pytest.mark.parametrize("shape", ["spread", "nearly parallel", "twins", "holes", "area"])
def test_the_gap_closes_from_minus_40_to_100_db(rng, name, shape):
    for relays, listeners in ((2, 120), (5, 120)) if shape == "area" else ((1, 2), (2, 3), (6, 4)):
        h, z = gaussian(rng, 8, relays), gaussian(rng, 8, listeners, relays)
        if shape == "spread":
            h, z = (v * 10 ** rng.uniform(-6, 0, v.shape) for v in (h, z))
        elif shape == "nearly parallel":
            z = h[:, None] * gaussian(rng, 8, listeners, 1) + z * 10 ** rng.uniform(-9, -1, (8, 1, 1))
        elif shape == "twins":
            h[:, : relays // 2 + 1], z[..., : relays // 2 + 1] = h[:, :1], z[..., :1]
        elif shape == "holes":
            h, z = (v * (rng.random(v.shape) > 0.3) for v in (h, z))
        else:
            z = (z[:, :6].repeat(20, 1) + 1e-3 * z) * np.logspace(-1, 3, 6).repeat(20)[:, None]
        power = np.logspace(-4, 10, 8)
        limits = PowerLimits(0.8 * power, power[:, None] / relays * rng.uniform(0.3, 2, h.shape))
        direct = {"direct_h": 1, "direct_z": gaussian(rng, 8, listeners), "source_power": rng.permutation(power)}
        channels = Channels(h, z, **(direct if name == "jam" else {}))
        assert solve_batch(channels, limits, name, area_points=listeners).gap.max() <= 1e-4


@pytest.mark.parametrize("form", [Links.relaying, Links.jamming])
def test_any_multipliers_give_a_bound(rng, form):
    channels = Channels(**scene(rng, "jam", 2))
    best = solve(channels, LIMITS[2], "jam" if form == Links.jamming else "df-noise").rate
    links = form(normalise(channels, LIMITS[2], False, slice(None))).take(np.zeros(20_000, int))
    sizes = 10 ** rng.uniform(-3, 0.5, (20_000, links.share.shape[1] + 3))
    found = Multipliers(sizes[:, 3:], sizes[:, :2], 0.5 * gaussian(rng, 20_000, 2), sizes[:, 2])
    bounds = np.log2(ratio_bound(links, found))
    assert bounds.min() >= best > 0


@pytest.mark.parametrize("decodable", [3.0, 1e4])
def test_direct_links_match_a_plain_line_search(rng, decodable):
    import cvxpy as cp

    h, z, heard = gaussian(rng, 3), gaussian(rng, 4, 3), np.array([0.1, 0.5, 0.0, 0.3])

    def rate(log_level):
        w, cover, tau = cp.Variable(3, complex=True), cp.Variable((3, 3), hermitian=True), cp.Variable()
        level = np.exp(log_level)
        noises = tau + cp.real(cp.diag(np.vstack([h, z]) @ cover @ np.vstack([h, z]).conj().T))
        rules = [cover >> 0, noises[0] == 1, cp.abs(w) ** 2 + cp.real(cp.diag(cover)) <= 10 * tau]
        rules.append(cp.abs(z @ w) ** 2 <= cp.multiply(level - 1 - heard, noises[1:]))
        signal = cp.Problem(cp.Maximize(cp.real(h @ w)), rules).solve(solver=cp.CLARABEL) ** 2
        return np.log2((1 + min(decodable, 2 + signal)) / level)

    channels = Channels(h, z, np.full(3, decodable**0.5), direct_h=2**0.5, direct_z=heard**0.5)
    solution = solve(channels, PowerLimits(per_relay=10), "df-noise")
    assert solution.rate == pytest.approx(peak(rate, np.log(1.5), 2), abs=2e-4)


@pytest.mark.parametrize("direct", [False, True])
def test_the_instant_design_has_the_best_split(rng, direct):
    h, z, total = gaussian(rng, 60, 4), gaussian(rng, 60, 9, 4), np.logspace(-1, 6, 60)
    heard, decodable = rng.uniform(0, 2, (60, 9)) * direct, np.logspace(4, 1, 60) if direct else np.full(60, np.inf)
    extras = {"direct_h": 2, "direct_z": heard**0.5, "g": np.ones((60, 4)) * decodable[:, None] ** 0.5}
    found = solve_batch(Channels(h, z, **(extras if direct else {})), PowerLimits(total), "df-noise-null")
    share = 1 / (1 + np.exp(np.linspace(-18, 18, 20_001)))[:, None]
    for n in range(60):
        gain = np.linalg.norm(h[n]) ** 2
        along = np.abs(z[n] @ h[n].conj()) ** 2 / gain
        across = (np.linalg.norm(z[n], axis=1) ** 2 - along) / 3
        leak = (heard[n] + share * total[n] * along / (1 + (1 - share) * total[n] * across)).max(1)
        signal = np.minimum(4 * direct + share[:, 0] * total[n] * gain, decodable[n])
        best = max(np.log2((1 + signal) / (1 + leak)).max(), 0)
        assert best - 1e-9 <= found.rate[n] <= best + 2e-3
        assert np.abs(h[n] @ found.noise_weights[n]).max() < 1e-10


@pytest.mark.parametrize("name", ["df-noise", "df-noise-null", "jam"])
def test_a_simulation_of_symbols_gives_the_reported_sinrs(rng, name):
    given = scene(rng, name, 5)
    solution = solve(Channels(**given, noise=0.5), LIMITS[2], name)
    streams, symbols = solution.noise_weights.shape[1], gaussian(rng, 200_000)
    assert streams > 0
    sent = np.outer(solution.weights, symbols) + solution.noise_weights @ gaussian(rng, streams, len(symbols))
    received = np.vstack([given["h"], given["z"]]) @ sent + 0.5**0.5 * gaussian(rng, 6, len(symbols))
    if name == "jam":
        received += np.outer(np.append(given["direct_h"], given["direct_z"]), symbols)
    gain = received @ symbols.conj() / np.vdot(symbols, symbols)
    measured = np.abs(gain) ** 2 / (received - np.outer(gain, symbols)).var(1)
    assert measured == pytest.approx([solution.destination_snr, *solution.eavesdropper_snrs], rel=0.03, abs=2e-3)
    assert (np.abs(sent) ** 2).mean(1) == pytest.approx(solution.powers, rel=0.02)


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize(("power", "non_outage"), [(1, 0.5), (100, 0.9), (1e10, 0.99)])
def test_the_outage_rate_holds_as_often_as_promised(rng, power, non_outage, direct):
    h, rms, overheard = 2 * gaussian(rng, 4), rng.uniform(0.1, 1, (3, 4)), direct * np.array([0.1, 1, 0.5])
    channels = Channels(h, rms, **({"direct_h": 2, "direct_z": overheard} if direct else {}))
    found = solve(channels, PowerLimits(per_relay=power), "df-outage", non_outage=non_outage)
    leaks = sinr(rms[:, None] * gaussian(rng, 300_000, 4), found.weights, found.noise_weights)
    leaks += np.abs(overheard[:, None] * gaussian(rng, 300_000)) ** 2
    promised = pytest.approx(non_outage, abs=4 * np.sqrt(non_outage * (1 - non_outage) / 300_000))
    assert found.rate > 0
    assert (leaks <= found.eavesdropper_snrs[:, None]).mean(1) == promised
    rates = np.log2((1 + 4 * direct + sinr(h, found.weights, found.noise_weights)) / (1 + leaks))
    assert (rates >= found.rate).mean(1).min() == promised


@pytest.mark.parametrize("streams", [0, 1, 5])
def test_the_quantile_of_any_design_matches_the_eigenvalue_formula(rng, streams):
    w, noise, z = gaussian(rng, 3), gaussian(rng, 3, streams), gaussian(rng, 4, 3) * [[0.1], [1], [10], [1e4]]
    found = evaluate(Channels(w, z), w, "df-outage", noise_weights=noise, non_outage=0.8)
    for rms, beta in zip(np.abs(z), found.eavesdropper_snrs, strict=True):
        *others, top = np.linalg.eigvalsh(np.outer(rms, rms) * (np.outer(w, w.conj()) - beta * noise @ noise.conj().T))
        assert np.exp(-beta / top) / np.prod(1 - np.array(others) / top) == pytest.approx(0.2, rel=1e-5)


@pytest.mark.parametrize("non_outage", [0.5, 0.9, 0.9999])
@pytest.mark.parametrize("cover", [0, 1, 1e3])
def test_the_quantile_with_a_direct_link_matches_an_integral_over_one_relay(non_outage, cover):
    from scipy.integrate import quad

    means = np.logspace(-8, 8, 17)
    channels = Channels([1], np.ones((17, 1)), direct_z=means**0.5)
    found = evaluate(channels, [3], "df-outage", noise_weights=[[cover**0.5]], non_outage=non_outage)
    for mean, beta in zip(means, found.eavesdropper_snrs, strict=True):

        def passing(direct, mean=mean, beta=beta):
            """The density of the direct link's fade, times the chance that `9 f / (1 + cover f)` makes up the rest."""
            rest = beta - mean * direct
            return np.exp(-direct - rest / (9 - cover * rest)) if cover * rest < 9 else 0

        last = min(beta / mean, 40)
        first = np.clip((beta - 9 / max(cover, 1e-9)) / mean, 0, last)
        edges = last - (last - first) * np.logspace(-1, -9, 9)
        chance = np.exp(-beta / mean) + quad(passing, first, last, points=edges, epsabs=1e-12, full_output=True)[0]
        assert chance == pytest.approx(1 - non_outage, rel=1e-4)


def test_a_lone_relay_beside_a_faded_direct_link_holds_power_back():
    channels, limits = Channels([2], [1], direct_h=9, direct_z=3), PowerLimits(1000)
    found = solve(channels, limits, "df-outage", non_outage=0.99)
    amplitudes = np.logspace(-1, 1.5, 400)[:, None]
    copies = Channels(np.full((400, 1), 2), np.ones((400, 1)), direct_h=9, direct_z=3)
    assert found.rate >= evaluate(copies, amplitudes, "df-outage", non_outage=0.99).rate.max() - 1e-6
    assert 0 < found.powers[0] < 500


def test_the_outage_design_sends_no_more_than_the_relays_decode(rng):
    channels = Channels(3 * gaussian(rng, 3), rng.uniform(0.5, 1, (2, 3)), [5, 6, 7], direct_h=1, direct_z=0.3)
    found, instant = (solve(channels, LIMITS[2], name) for name in ("df-outage", "df-noise-null"))
    assert found.destination_snr == pytest.approx(25, rel=1e-3)
    assert found.rate > evaluate(channels, instant.weights, "df-outage", noise_weights=instant.noise_weights).rate


@pytest.mark.parametrize("limits", LIMITS)
def test_the_outage_ascent_beats_its_start_and_all_designs_nearby(rng, limits):
    h, rms = 2 * gaussian(rng, 3), rng.uniform(0.1, 1.5, (2, 3))
    found, instant = (solve(Channels(h, rms), limits, name) for name in ("df-outage", "df-noise-null"))
    start = evaluate(Channels(h, rms), instant.weights, "df-outage", noise_weights=instant.noise_weights)
    draft = solve(Channels(h, rms), limits, "df-outage", instant=True)
    assert found.rate > max(start.rate, draft.rate) + 0.01
    assert draft.rate > start.rate - 0.05
    sent = np.column_stack([found.weights, found.noise_weights, np.zeros(3)])
    nearby = sent + gaussian(rng, 3000, *sent.shape) * np.logspace(-3, 0, 3000)[:, None, None]
    powers = (np.abs(nearby) ** 2).sum(2)
    load = np.maximum(powers.sum(1) / (limits.total or np.inf), (powers / own(limits)).max(1))
    nearby /= np.sqrt(load)[:, None, None]
    copies = Channels(np.tile(h, (3000, 1)), np.tile(rms, (3000, 1, 1)))
    rates = evaluate(copies, nearby[:, :, 0], "df-outage", noise_weights=nearby[:, :, 1:]).rate
    assert rates.max() <= found.rate + 1e-4


def own(limits):
    return np.inf if limits.per_relay is None else limits.per_relay


def test_jamming_beats_silence_and_nulled_noise_in_one_time_slot(rng):
    given = scene(rng, "jam", 1)
    h, z, channels = given["h"], given["z"][0], Channels(**given)
    found = solve(channels, PowerLimits(40), "jam", half_rate=True)
    nulled = (z - h * np.vdot(h, z) / np.vdot(h, h)).conj()
    leak = abs(given["direct_z"][0]) ** 2 / (1 + 40 * np.vdot(nulled, nulled).real)
    assert found.rate >= np.log2((1 + abs(given["direct_h"]) ** 2) / (1 + leak))
    assert found.rate == found.end_to_end_rate > solve(channels, PowerLimits(40), "direct").rate
    assert not found.weights.any()


def test_jammers_that_could_only_hurt_stay_silent():
    channels = Channels([1], [0.1], direct_h=5, direct_z=1)
    found = solve(channels, PowerLimits(10), "jam")
    assert found.noise_weights.shape == (1, 0)
    assert (found.rate, found.upper_bound) == pytest.approx((np.log2(13), np.log2(13)), abs=1e-6)


@pytest.mark.parametrize("name", NOISY)
def test_units_order_batching_and_evaluation_agree(rng, name):
    given, each = scene(rng, name, batch=(3,)), np.array([5.0, 10, 20])
    batch = solve_batch(Channels(**given), PowerLimits(25, each), name)
    again = evaluate(Channels(**given), batch.weights, name, noise_weights=batch.noise_weights)
    assert again.rate == pytest.approx(batch.rate, abs=1e-12)
    for n in range(3):
        watts = {key: 1e-5 * (value[n, ..., ::-1] if key in "hz" else value[n]) for key, value in given.items()}
        channels = Channels(**watts, source_power=1e-3, noise=1e-13)
        single = solve(channels, PowerLimits(25e-3, 1e-3 * each[::-1]), name)
        assert single.rate == pytest.approx(batch.rate[n], abs=1e-4 if name == "df-outage" else 1e-6)
        assert single.noise_weights.any(0).all()
        assert evaluate(channels, single.weights, name, noise_weights=single.noise_weights).rate == pytest.approx(
            single.rate, abs=1e-9
        )


@pytest.mark.parametrize("name", ["df-noise", "df-noise-null", "df-outage"])
def test_selection_drops_a_deaf_relay_and_half_rate_halves(rng, name):
    h, z = 2 * gaussian(rng, 4), 0.5 * gaussian(rng, 3, 4)
    chosen = solve(Channels(h, z, [1e3, 1e3, 1e3, 0.01]), PowerLimits(20), name, select_relays=True, half_rate=True)
    assert chosen.powers[3] == 0
    assert chosen.end_to_end_rate >= solve(Channels(h[:3], z[:, :3]), PowerLimits(20), name).rate / 2 - 1e-4 > 0


@pytest.mark.parametrize("name", ["df-noise", "jam"])
def test_a_target_takes_the_least_power(rng, name):
    channels = Channels(**scene(rng, name))
    target = solve(channels, PowerLimits(4), name).rate
    found = solve(channels, PowerLimits(40), name, target_rate=target)
    assert found.rate >= target - 1e-9
    assert found.powers.sum() == pytest.approx(4, rel=1e-3)


@pytest.mark.parametrize("name", ["df-noise", "df-noise-null", "jam"])
def test_a_shared_budget_beats_every_fixed_split(rng, name):
    given = scene(rng, name) | ({} if name == "jam" else {"g": 2 + gaussian(rng, 3)})
    found = solve(Channels(**given), PowerLimits(shared=30), name)
    source = np.linspace(1, 29, 15)
    copies = {key: np.broadcast_to(value, (15, *np.shape(value))) for key, value in given.items()}
    fixed = solve_batch(Channels(**copies, source_power=source), PowerLimits(30 - source), name)
    assert found.end_to_end_rate >= fixed.end_to_end_rate.max() - 1e-6
    assert found.source_power + found.powers.sum() <= 30 * (1 + 1e-12)


@pytest.mark.parametrize("direct", [{}, {"direct_h": 0.3, "direct_z": 0.1}])
def test_noise_never_loses_to_a_beam_alone_when_budget_and_relays_are_chosen_too(rng, direct):
    channels = Channels(gaussian(rng, 3), gaussian(rng, 3), 3 * gaussian(rng, 3), **direct)
    noisy, beam = (solve(channels, PowerLimits(shared=100), n, select_relays=True) for n in ("df-noise", "df-optimal"))
    assert noisy.end_to_end_rate >= beam.end_to_end_rate - 1e-6 > 0


def test_colluders_cancel_the_noise_that_they_share(rng):
    h, z, w, noise = gaussian(rng, 3), gaussian(rng, 4, 3), gaussian(rng, 3), gaussian(rng, 3, 2)
    joint = np.vdot(z @ w, np.linalg.solve(np.eye(4) + z @ noise @ (z @ noise).conj().T, z @ w)).real
    found = evaluate(Channels(h, z), w, "df-noise", noise_weights=noise, colluding=True)
    assert found.eavesdropper_snr == pytest.approx(joint)
    rates = [solve(Channels(h, z[:2]), LIMITS[1], name, colluding=True).rate for name in ("df-noise", "df-optimal")]
    assert rates[0] == rates[1]


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.areas and not method.uncovered])
def test_the_points_of_an_area_do_not_count_as_eavesdroppers(rng, name):
    given = scene(rng, name, 2)
    many = {key: np.repeat(value, 60, axis=0) if key.endswith("z") else value for key, value in given.items()}
    found = solve(Channels(**many), LIMITS[2], name, area_points=100)
    assert found.rate == pytest.approx(solve(Channels(**given), LIMITS[2], name).rate, abs=1e-4)


@pytest.mark.parametrize("name", NOISY)
def test_one_relay_and_a_zero_limit_get_a_sentence(rng, name):
    channels = Channels(**scene(rng, name))
    assert solve(channels, PowerLimits(1), name).notes == ()
    assert "limit is zero" in solve(channels, PowerLimits(0), name).notes[0]
    assert "One relay" in solve(channels, PowerLimits(per_relay=[0, 1, 0]), name).notes[-1]


@pytest.mark.parametrize("name", ["df-noise", "df-outage", "jam"])
def test_progress_is_called_at_every_step_and_can_abandon(rng, name):
    calls = []

    def stop(fraction):
        calls.append(fraction)
        if len(calls) > 6:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        solve(Channels(**scene(rng, name)), LIMITS[0], name, progress=stop)
    assert 0 <= min(calls) < max(calls) <= 1


PAIR = Channels([1, 2], [[1, 0], [0, 1]])
HEARD = Channels([1, 2], [[1, 0], [0, 1]], direct_h=1, direct_z=1)


@pytest.mark.parametrize(
    ("channels", "name", "options", "cause"),
    [
        (PAIR, "jam", {}, "needs the direct links"),
        (HEARD, "jam", {"select_relays": True}, "do not decode"),
        (PAIR, "df-outage", {"colluding": True}, "act alone"),
        (PAIR, "df-noise-null", {"target_rate": 1}, "need not grow"),
        (PAIR, "df-matched", {"area_points": 1}, "cannot protect an area; df-optimal, df-noise, "),
        (PAIR, "df-noise", {"area_points": 1, "colluding": True}, "turn collusion off"),
        (Channels([1], np.ones((70, 1))), "df-noise", {"area_points": 5}, "at most 64 eavesdroppers"),
        (Channels([1], np.ones((2001, 1))), "df-noise", {"area_points": 2000}, "at most 2,000"),
        (Channels(np.ones(201), np.ones(201)), "df-noise-null", {"select_relays": True}, "among at most 200"),
        (Channels(np.ones(65), np.ones(65), direct_h=1), "jam", {}, "at most 64 relays"),
    ],
)
def test_what_cannot_be_served_says_why(channels, name, options, cause):
    with pytest.raises(NotApplicableError, match=cause):
        solve(channels, PowerLimits(1), name, **options)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: solve(PAIR, PowerLimits(1), area_points=3), "only 2 rows"),
        (lambda: solve(PAIR, PowerLimits(1), area_points=0.5), "whole number"),
        (lambda: evaluate(PAIR, [1, 1], "df-noise", noise_weights=[1, 1]), "one row per relay"),
        (lambda: evaluate(PAIR, [1, 1], "df-noise", noise_weights=[[1], [np.nan]]), "noise_weights contains NaN"),
        (lambda: evaluate(HEARD, [0, 0], "direct", noise_weights=[[1], [1]]), "no artificial noise"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
