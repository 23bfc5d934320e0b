import numpy as np
import pytest
from scipy.linalg import eigh

from solvers import Channels, PowerLimits, solve
from tests.truth import best_signal, df_rate, gaussian, peak

LIMITS = [PowerLimits(8.0), PowerLimits(per_relay=[1, 2, 3, 0.5]), PowerLimits(4.0, [1, 2, 3, 0.5])]


def outer(v):
    return np.outer(v.conj(), v)


def test_total_limit_is_the_papers_generalised_eigenvalue(rng):
    h, z = gaussian(rng, 2, 6)
    largest = eigh(np.eye(6) + 7 * outer(h), np.eye(6) + 7 * outer(z), eigvals_only=True)[-1]
    assert solve(Channels(h, z), PowerLimits(7)).rate == pytest.approx(np.log2(largest), abs=1e-12)


def test_first_hop_limits_the_end_to_end_rate():
    channels = Channels([2, 2j], [1, 0.1], [1, 10], source_power=3, relay_noise=[1, 2])
    solution = solve(channels, PowerLimits(100))
    assert solution.first_hop_rate == solution.end_to_end_rate == 2
    assert solution.rate > 5


@pytest.mark.parametrize("limits", LIMITS)
def test_rule_based_designs_against_cone_programs(rng, limits):
    h, z = gaussian(rng, 2, 4)
    null, matched, low = (solve(Channels(h, z), limits, f"df-{name}") for name in ("null-space", "matched", "low-snr"))
    assert abs(z @ null.weights) < 1e-12
    assert null.destination_snr == pytest.approx(best_signal(h, z[None], limits, 0), rel=1e-6)
    assert null.design_bound == pytest.approx(null.rate, abs=1e-6)
    assert matched.destination_snr == pytest.approx(best_signal(h, z[None], limits, 1e4), rel=1e-6)
    difference = peak(lambda leak: best_signal(h, z[None], limits, leak) - leak, 0, 30)
    assert low.destination_snr - low.eavesdropper_snr == pytest.approx(difference, rel=1e-5)


def test_no_secrecy_means_silent_relays():
    solution = solve(Channels([1, 1j], [2, 2j]), PowerLimits(10))
    assert (solution.rate, solution.upper_bound) == (0, 0)
    assert not solution.weights.any()


@pytest.mark.parametrize("limits", LIMITS)
def test_the_worst_case_guarantee_is_met_exactly_by_the_worst_error(rng, limits):
    h, z = gaussian(rng, 2, 4)
    solution = solve(Channels(h, z), limits, "df-worst-case", eps_h=0.2, eps_z=0.1)
    w = solution.weights

    def rate(error_h, error_z):
        top, bottom = (1 + (w.conj() @ m @ w).real for m in (outer(h) + error_h, outer(z) + error_z))
        return np.log2(top / bottom)

    worst = np.outer(w, w.conj()) / np.vdot(w, w).real
    assert rate(-0.2 * worst, 0.1 * worst) == pytest.approx(solution.rate, abs=1e-12)
    for a, b in gaussian(rng, 200, 2, 4, 4):
        a, b = ((m + m.conj().T) / np.linalg.norm(m + m.conj().T) for m in (a, b))
        assert rate(0.2 * a, 0.1 * b) >= solution.rate
    assert solution.nominal_rate == pytest.approx(df_rate(h, z, w))


@pytest.mark.parametrize("non_outage", [0.7, 0.95])
def test_the_non_outage_probability_holds_over_sampled_errors(rng, non_outage):
    h, z = gaussian(rng, 2, 4)
    solution = solve(Channels(h, z), LIMITS[1], "df-statistical", var_h=0.004, var_z=0.001, non_outage=non_outage)
    w, errors = solution.weights, gaussian(rng, 2, 100_000, 4, 4)
    hermitian = (errors + errors.conj().swapaxes(-1, -2)) / 2**0.5
    on_h, on_z = (w.conj() @ hermitian @ w).real * np.sqrt([[0.004], [0.001]])
    holds = 1 + abs(h @ w) ** 2 + on_h >= 2**solution.rate * (1 + abs(z @ w) ** 2 + on_z)
    assert holds.mean() == pytest.approx(non_outage, abs=0.005)
