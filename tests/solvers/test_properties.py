import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import METHODS, Channels, PowerLimits, solve, solve_batch
from tests.truth import df_rate, gaussian, within

ERRORS = {"df-worst-case": {"eps_h": 0.05, "eps_z": 0.02}, "df-statistical": {"var_h": 1e-3, "var_z": 2e-3}}
FAST = [name for name, method in METHODS.items() if method.relays_message and not (method.slow or method.covers)]
EXACT = ["df-optimal", "df-null-space", "df-worst-case", "df-statistical", "af-optimal"]


@st.composite
def problems(draw, kinds=("per-relay", "both")):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    relays, power = draw(st.integers(1, 7)), 10.0 ** draw(st.integers(-3, 6))
    kind, each = draw(st.sampled_from(kinds)), power * rng.uniform(0.2, 2, relays)
    limits = PowerLimits(None if kind == "per-relay" else 0.7 * each.sum(), None if kind == "total" else each)
    return gaussian(rng, relays), 2 * gaussian(rng, relays), 10 * gaussian(rng, relays), limits, rng


def rate(name, h, z, g, limits):
    return solve(Channels(h, z, g), limits, name, **ERRORS.get(name, {})).rate


def tolerance(name):
    return 1e-3 if name.startswith("af") or name in ("df-low-snr", "df-outage") else 1e-6


def times(limits, factor):
    return PowerLimits(*(None if v is None else v * factor for v in (limits.total, limits.per_relay)))


@pytest.mark.parametrize("name", FAST)
@settings(max_examples=15)
@given(problems())
def test_units_order_and_phase_change_nothing(name, problem):
    h, z, g, limits, rng = problem
    expected = pytest.approx(rate(name, h, z, g, limits), abs=tolerance(name))
    order, turn = rng.permutation(len(h)), np.exp(2j * np.pi * rng.random(len(h)))
    assert rate(name, h[order], z[order], g[order], PowerLimits(limits.total, limits.per_relay[order])) == expected
    assert rate(name, h * turn, z * turn, g, limits) == expected
    options = {key: value * (1e-10 if key.startswith("eps") else 1e-20) for key, value in ERRORS.get(name, {}).items()}
    watts = Channels(h * 1e-5, z * 1e-5, g * 1e-5, source_power=1e-3, relay_noise=1e-13, noise=1e-13)
    solution = solve(watts, times(limits, 1e-3), name, **options)
    assert solution.rate == expected
    assert within(times(limits, 1e-3), solution.powers**0.5)


@pytest.mark.parametrize("name", EXACT)
@settings(max_examples=15)
@given(problems(("total", "per-relay", "both")))
def test_more_power_never_hurts(name, problem):
    h, z, g, limits, _ = problem
    assert rate(name, h, z, g, times(limits, 3)) >= rate(name, h, z, g, limits) - tolerance(name)


@given(problems(("per-relay",)))
def test_total_beats_per_relay_beats_simplified(problem):
    h, z, g, limits, _ = problem
    per_relay = rate("df-optimal", h, z, g, limits)
    assert rate("df-optimal", h, z, g, PowerLimits(limits.per_relay.sum())) >= per_relay - 1e-6
    assert per_relay >= rate("df-scaled", h, z, g, limits) - 1e-6


@given(problems(("total", "per-relay", "both")))
def test_zero_and_vanishing_errors_equal_perfect_knowledge(problem):
    h, z, _, limits, _ = problem
    channels = Channels(h, z)
    perfect = pytest.approx(solve(channels, limits).rate, abs=2e-6)
    assert solve(channels, limits, "df-worst-case", eps_h=0, eps_z=0).rate == perfect
    assert solve(channels, limits, "df-worst-case", eps_h=1e-16, eps_z=1e-16).rate == perfect
    assert solve(channels, limits, "df-statistical", var_h=1, var_z=1, non_outage=0.5).rate == perfect


@settings(max_examples=15)
@given(problems())
def test_nothing_beats_a_bound(problem):
    h, z, g, limits, rng = problem
    channels = Channels(h, z, g)
    solutions = [solve(channels, limits, name) for name in FAST if name.startswith("df")]
    bound = min(solution.upper_bound for solution in solutions if solution.upper_bound is not None)
    solutions = [solution for solution in solutions if not METHODS[solution.method].unknown_fading]
    assert max(solution.rate for solution in solutions) <= bound + 1e-12
    for w in solutions[0].weights * (1 + 0.01 * gaussian(rng, 50, len(h))):
        assert not within(limits, w) or df_rate(h, z, w) <= bound + 1e-12
    assert (
        solve(channels, limits, "af-achievable").rate <= solve(channels, limits, "af-optimal", certify=True).upper_bound
    )


@pytest.mark.parametrize("name", ["df-optimal", "df-worst-case", "df-statistical"])
@pytest.mark.parametrize("kind", ["total", "per-relay", "both"])
@pytest.mark.parametrize("shape", ["ordinary", "spread", "nearly parallel", "twins", "real", "holes"])
def test_the_gap_closes_from_minus_40_to_100_db(rng, name, kind, shape):
    for relays in (1, 2, 3, 10):
        h, z = gaussian(rng, 2, 60, relays)
        if shape == "spread":
            h, z = (v * 10 ** rng.uniform(-6, 0, v.shape) for v in (h, z))
        elif shape == "nearly parallel":
            z = h * gaussian(rng, 60, 1) + z * 10 ** rng.uniform(-9, -1, (60, 1))
        elif shape == "twins":
            h[:, : relays // 2 + 1], z[:, : relays // 2 + 1] = h[:, :1], z[:, :1]
        elif shape == "real":
            h, z = h.real, z.real
        elif shape == "holes":
            h, z = (v * (rng.random(v.shape) > 0.3) for v in (h, z))
        power = 10 ** rng.uniform(-4, 10, 60)
        each = power[:, None] / relays * rng.uniform(0.3, 2, h.shape)
        limits = PowerLimits(None if kind == "per-relay" else 0.8 * power, None if kind == "total" else each)
        assert solve_batch(Channels(h, z), limits, name, **ERRORS.get(name, {})).gap.max() <= 1e-6


@pytest.mark.parametrize("name", FAST)
def test_a_batch_equals_its_problems_one_by_one(rng, name):
    h, z, g = gaussian(rng, 3, 6, 4)
    limits, options = PowerLimits(6.0, [1, 2, 3, 4]), ERRORS.get(name, {})
    batch = solve_batch(Channels(h, z, 5 * g), limits, name, **options)
    singles = [solve(Channels(h[n], z[n], 5 * g[n]), limits, name, **options) for n in range(6)]
    assert batch.end_to_end_rate == pytest.approx([s.end_to_end_rate for s in singles], abs=tolerance(name))


def test_chunks_join_in_order_with_per_problem_values(rng):
    h, z = gaussian(rng, 2, 9000, 10)
    noise, total, eps = rng.uniform(0.5, 2, (3, 9000))
    batch = solve_batch(Channels(h, z, noise=noise), PowerLimits(total), "df-worst-case", eps_h=eps)
    for n in (0, 3999, 4000, 8999):
        one = solve(Channels(h[n], z[n], noise=noise[n]), PowerLimits(total[n]), "df-worst-case", eps_h=eps[n])
        assert batch[n].rate == pytest.approx(one.rate, abs=1e-7)
