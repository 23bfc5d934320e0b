from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest

from solvers import METHODS, Channels, PowerLimits, evaluate, solve, solve_batch
from tests.truth import af_snr, best_signal, cone_limits, gaussian, peak, within

EACH = [1, 2, 3, 0.5, 2]
LIMITS = [PowerLimits(8.0), PowerLimits(per_relay=EACH), PowerLimits(5.0, EACH)]


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("colluding", [False, True])
@pytest.mark.parametrize("listeners", [3, 7])
def test_several_eavesdroppers_against_a_search_over_the_leak(rng, limits, colluding, listeners):
    h, z = 2 * gaussian(rng, 5), gaussian(rng, listeners, 5)
    best = peak(lambda leak: (1 + best_signal(h, z, limits, leak, colluding)) / (1 + leak), 0, 20)
    solution = solve(Channels(h, z), limits, colluding=colluding)
    assert solution.rate == pytest.approx(np.log2(best), abs=1e-5)
    assert solution.gap <= 1e-6
    assert within(limits, solution.weights)
    assert solution.eavesdropper_snrs == pytest.approx(np.abs(z @ solution.weights) ** 2)


@pytest.mark.parametrize("limits", LIMITS)
def test_null_space_against_several(rng, limits):
    h, z = gaussian(rng, 5), gaussian(rng, 3, 5)
    solution = solve(Channels(h, z), limits, "df-null-space")
    assert solution.eavesdropper_snr < 1e-24
    assert solution.destination_snr == pytest.approx(best_signal(h, z, limits, 0), rel=1e-6)
    assert solution.design_bound - solution.rate <= 1e-6
    assert solve(Channels(h, gaussian(rng, 5, 5)), limits, "df-null-space").rate == 0


@pytest.mark.parametrize(
    "name", [name for name, method in METHODS.items() if method.relays_message and not (method.slow or method.covers)]
)
def test_one_eavesdropper_as_a_row_with_options_off_changes_nothing(rng, name):
    h, z, g = gaussian(rng, 3, 5)
    off = {"colluding": False, "half_rate": False, "select_relays": False, "target_rate": None}
    assert solve(Channels(h, [z], g), LIMITS[2], name, **off).rate == solve(Channels(h, z, g), LIMITS[2], name).rate


def test_the_same_eavesdropper_64_times_is_one(rng):
    h, z = gaussian(rng, 2, 5)
    assert solve(Channels(h, [z] * 64), LIMITS[1]).rate == pytest.approx(
        solve(Channels(h, z), LIMITS[1]).rate, abs=1e-6
    )


@pytest.mark.parametrize("colluding", [False, True])
def test_af_against_several_matches_brute_force(rng, colluding):
    h, g, z = 2 * gaussian(rng, 2), 4 * gaussian(rng, 2), 0.5 * gaussian(rng, 2, 2)

    def rate(w):
        leak = np.max([af_snr(row, g, w) for row in z], axis=0)
        if colluding:
            paths = z * (w / np.sqrt(np.abs(g) ** 2 + 1))[:, None]
            signal, covariance = (paths @ g)[..., None], np.eye(2) + paths @ paths.conj().swapaxes(1, 2)
            leak = (signal.conj() * np.linalg.solve(covariance, signal)).sum((1, 2)).real
        return np.log2((1 + af_snr(h, g, w)) / (1 + leak))

    size = np.linspace(0, 2, 60)
    one, two, turn = (axis.ravel() for axis in np.meshgrid(size, size, np.exp(2j * np.pi * np.arange(120) / 120)))
    solution = solve(Channels(h, z, g), PowerLimits(per_relay=4), "af-optimal", colluding=colluding, certify=True)
    assert solution.rate == pytest.approx(rate(solution.weights[None])[0])
    assert -1e-9 <= solution.rate - rate(np.column_stack([one, two * turn])).max() < 0.02
    alone = [solve(Channels(h, row, g), PowerLimits(per_relay=4), "af-optimal").rate for row in z]
    assert solution.upper_bound == pytest.approx(min(alone), abs=0.005)


@pytest.mark.parametrize("relays", [1, 3, 8])
@pytest.mark.parametrize("direct", [{}, {"direct_h": 0.3, "direct_z": 0.2}])
def test_relay_selection_against_all_subsets(rng, relays, direct):
    h, z, g = gaussian(rng, 3, relays) * [[2], [1], [6]]
    limits = PowerLimits(6, 2)
    subsets = [list(s) for size in range(1, relays + 1) for s in combinations(range(relays), size)]
    best = max(solve(Channels(h[s], z[s], g[s], **direct), limits).end_to_end_rate for s in subsets)
    solution = solve(Channels(h, z, g, **direct), limits, select_relays=True)
    assert solution.end_to_end_rate == pytest.approx(best, abs=1e-6)
    assert not solution.weights[~solution.active].any()


@pytest.mark.parametrize("listeners", [1, 3])
@pytest.mark.parametrize("first_hop", [3, 100])
@pytest.mark.parametrize("colluding", [False, True])
def test_df_direct_links_against_a_search_over_the_leak(rng, listeners, first_hop, colluding):
    h, z, direct_z = 2 * gaussian(rng, 5), gaussian(rng, listeners, 5), gaussian(rng, listeners)
    heard = np.abs(direct_z) ** 2
    floor = heard.sum() if colluding else heard.max()

    def ratio(added):
        signal = best_signal(h, z, LIMITS[2], added if colluding else added + floor - heard, colluding)
        return (1 + min(first_hop**2, 0.25 + signal)) / (1 + floor + added)

    channels = Channels(h, z, np.full(5, first_hop), direct_h=0.5, direct_z=direct_z)
    solution = solve(channels, LIMITS[2], colluding=colluding)
    assert solution.end_to_end_rate == pytest.approx(np.log2(max(peak(ratio, 0, 10), ratio(0))), abs=1e-5)
    assert solution.gap <= 1e-6


def test_af_direct_links_add_to_both_snrs():
    channels = Channels([2], [1], [3], source_power=10, direct_h=0.4, direct_z=0.3j)
    w = np.sqrt(np.linspace(0, 100, 100_001))[:, None]
    top, bottom = (
        1 + 10 * direct**2 + af_snr(np.array([c]), np.array([3]), w, 10) for c, direct in ((2, 0.4), (1, 0.3))
    )
    solution = solve(channels, PowerLimits(100), "af-optimal", certify=True)
    assert solution.rate == pytest.approx(np.log2(top / bottom).max(), abs=1e-6)
    assert solution.gap <= 0.005


def test_the_half_factor_spares_direct_transmission(rng):
    channels = Channels(*gaussian(rng, 3, 5), source_power=7, direct_h=1, direct_z=0.5)
    full, half = (solve(channels, LIMITS[0], half_rate=on) for on in (False, True))
    assert (half.rate, half.upper_bound, half.first_hop_rate) == (
        full.rate / 2,
        full.upper_bound / 2,
        full.first_hop_rate / 2,
    )
    assert solve(channels, LIMITS[0], "direct", half_rate=True).rate == pytest.approx(np.log2(8 / 2.75))
    assert solve(channels, PowerLimits(shared=3), "direct").rate == pytest.approx(np.log2(4 / 1.75))


@pytest.mark.parametrize("name", ["df-optimal", "af-optimal"])
@pytest.mark.parametrize("direct", [{}, {"direct_h": 0.3, "direct_z": 0.4}])
def test_the_shared_split_against_a_fine_grid(rng, name, direct):
    h, z, g = gaussian(rng, 3, 3) * [[1], [1], [3]]
    source = np.linspace(0, 20, 201 if name == "df-optimal" else 21)[1:-1]
    grid = Channels(*(np.tile(v, (len(source), 1)) for v in (h, z, g)), source_power=source, **direct)
    best = solve_batch(grid, PowerLimits(20 - source), name).end_to_end_rate.max()
    solution = solve(Channels(h, z, g, **direct), PowerLimits(shared=20), name)
    assert -1e-6 <= solution.end_to_end_rate - best < 0.05
    assert solution.source_power + solution.powers.sum() <= 20 * (1 + 1e-12)
    again = evaluate(Channels(h, z, g, solution.source_power, **direct), solution.weights, name)
    assert again.end_to_end_rate == pytest.approx(solution.end_to_end_rate)


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("listeners", [1, 2])
def test_least_power_against_a_cone_program(rng, limits, listeners):
    h, z = gaussian(rng, 5), gaussian(rng, listeners, 5)
    full = solve(Channels(h, z), limits)
    target = 0.9 * full.rate
    t, w = 2**target, cp.Variable(5, complex=True)
    cones = [cp.norm(cp.hstack([t**0.5 * (row @ w), (t - 1) ** 0.5])) <= cp.real(h @ w) for row in z]
    least = cp.Problem(cp.Minimize(cp.norm(w)), cones + cone_limits(w, limits)).solve(solver=cp.CLARABEL) ** 2
    solution = solve(Channels(h, z), limits, target_rate=target)
    assert solution.powers.sum() == pytest.approx(least, rel=1e-5)
    assert solution.rate >= target
    assert solve(Channels(h, z), limits, target_rate=50).rate == pytest.approx(full.rate, abs=1e-9)
    assert not solve(Channels(h, z), limits, target_rate=0).weights.any()
