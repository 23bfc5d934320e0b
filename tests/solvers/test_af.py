import cvxpy as cp
import numpy as np
import pytest

from solvers import Channels, PowerLimits, solve
from tests.truth import af_rate, gaussian


def test_one_relay_leaves_power_unused():
    solution = solve(Channels([2], [1], [3], source_power=10), PowerLimits(100), "af-optimal", certify=True)
    assert solution.powers[0] == pytest.approx(91**0.5 / 2, rel=1e-3)
    assert solution.rate == pytest.approx(1.598, abs=5e-4)
    assert solution.gap <= 0.005


@pytest.mark.parametrize("relays", [1, 2, 3])
@pytest.mark.parametrize("seed", range(8))
def test_against_brute_force(relays, seed):
    rng = np.random.default_rng(seed)
    h, z, g = gaussian(rng, 3, relays) * [[1], [1.5], [5]]
    each, total = 10 ** rng.uniform(-1, 3), [np.inf, 10 ** rng.uniform(0, 3)][seed % 2]

    def feasible(w):
        w = w / np.maximum(np.abs(w) / each**0.5, 1)
        return w / np.maximum(np.linalg.norm(w, axis=1, keepdims=True) / total**0.5, 1)

    # Random search over all scales, then ever closer around the best points.
    w = feasible(gaussian(rng, 60_000, relays) * each**0.5 * 10 ** rng.uniform(-2, 0.5, (60_000, 1)))
    for spread in 0.3 * 0.6 ** np.arange(12):
        best = w[np.argsort(af_rate(h, z, g, w))[-20:]]
        w = np.vstack([best, feasible(np.repeat(best, 200, 0) * (1 + spread * gaussian(rng, 4000, relays)))])
    brute = af_rate(h, z, g, w).max()
    channels, limits = Channels(h, z, g), PowerLimits(total if seed % 2 else None, each)
    assert solve(channels, limits, "af-optimal").rate == pytest.approx(brute, abs=1e-3)
    assert brute - 1e-12 <= solve(channels, limits, "af-optimal", certify=True).upper_bound <= brute + 0.005


@pytest.mark.parametrize("seed", range(6))
def test_achievable_maximises_t1_under_per_relay_limits(seed):
    h, z, g = gaussian(np.random.default_rng(seed), 3, 4) * [[2], [2], [3]]
    share = 1 / (1 + np.abs(g) ** 2)
    top, bottom = (
        np.outer((c * g).conj() * share**0.5, c * g * share**0.5) + np.diag(np.abs(c) ** 2 * share) for c in (h, z)
    )
    y, tau = cp.Variable((4, 4), hermitian=True), cp.Variable()
    limits = [y >> 0, cp.real(cp.diag(y)) <= 3 * tau, tau + cp.real(cp.trace(bottom @ y)) == 1]
    relaxed = cp.Problem(cp.Maximize(tau + cp.real(cp.trace(top @ y))), limits).solve(solver=cp.CLARABEL)
    w = solve(Channels(h, z, g), PowerLimits(per_relay=3), "af-achievable").weights
    assert ((1 + w.conj() @ top @ w) / (1 + w.conj() @ bottom @ w)).real == pytest.approx(relaxed, rel=1e-4)


def test_a_coarse_search_says_that_it_fell_short():
    channels, limits = Channels([2], [1], [3], source_power=10), PowerLimits(100)
    solution = solve(channels, limits, "af-sdr", steps=2)
    assert "grid is too coarse" in solution.notes[0]


def test_many_relays_get_a_loose_bound_and_a_note(rng):
    solution = solve(Channels(*gaussian(rng, 3, 30)), PowerLimits(per_relay=1), "af-optimal", certify=True)
    assert solution.upper_bound >= solution.rate > 0
    assert "loose" in solution.notes[0]
