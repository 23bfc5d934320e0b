from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from relaygui.api import load_scenario, solve_scenario
from solvers import Channels, PowerLimits, evaluate, solve, solve_batch
from solvers.df import optimal
from solvers.df.duality import direct_link_bound
from tests.truth import gaussian

FAULTS = Path(__file__).parents[1] / "data" / "faults"
ROBUST = {"df-worst-case": {"eps_h": 0.2, "eps_z": 0.1}, "df-statistical": {"var_h": 0.02, "var_z": 0.01}}
SHARES = 1 / (1 + np.exp(-np.linspace(-5, 5, 41)))


def scene(name):
    return solve_scenario(load_scenario(FAULTS / f"{name}.json")).solution


def draw(rng, listeners, direct, count=(), relays=3):
    h, g = gaussian(rng, *count, relays), 3 * gaussian(rng, *count, relays)
    links = {"direct_h": 0.3, "direct_z": 0.3 * gaussian(rng, listeners).squeeze()} if direct else {}
    return h, gaussian(rng, *count, listeners, relays), g, links


def best_on_grid(h, z, g, links, each, name, select, **options):
    """The best of every subset at many fixed splits of a budget of 20."""
    sizes = range(1, len(h) + 1) if select else [len(h)]
    best = 0
    for subset in (list(s) for size in sizes for s in combinations(range(len(h)), size)):
        tiled = (np.repeat(v[None, ..., subset], len(SHARES), 0) for v in (h, z, g))
        channels = Channels(*tiled, source_power=20 * SHARES, **links)
        rates = solve_batch(channels, PowerLimits(20 * (1 - SHARES), each), name, **options).end_to_end_rate
        best = max(best, rates.max())
    return best


def test_a_rule_with_selection_shows_what_it_gives_away():
    solution = scene("selection-bound")
    assert solution.end_to_end_bound == pytest.approx(10.178, abs=1e-3)
    assert solution.gap > 10


def test_selecting_no_relay_beats_relays_that_cannot_decode():
    solution = scene("silent-relays")
    assert solution.end_to_end_rate == pytest.approx(2.772, abs=1e-3)
    assert not solution.active.any()


def test_subset_and_split_are_chosen_together():
    solution = scene("shared-split")
    assert solution.end_to_end_rate >= 6.008
    assert solution.end_to_end_gap <= 1e-6


@pytest.mark.parametrize("name", ["df-optimal", "df-null-space", "df-matched"])
@pytest.mark.parametrize("half_rate", [False, True])
@pytest.mark.parametrize("limits", [PowerLimits(5), PowerLimits(shared=9)])
def test_no_relay_is_exactly_direct_transmission(rng, name, half_rate, limits):
    h, z, g = gaussian(rng, 3, 4) * [[1], [1], [0.1]]
    channels = Channels(h, z, g, 9, direct_h=2, direct_z=0.5)
    solution = solve(channels, limits, name, select_relays=True, half_rate=half_rate)
    again = evaluate(channels, solution.weights, name, active=solution.active, half_rate=half_rate)
    assert solution.end_to_end_rate == again.end_to_end_rate == solve(channels, limits, "direct").rate
    assert solution.end_to_end_bound == pytest.approx(np.log2(37 / 3.25), abs=1e-12)
    assert solution.source_power == 9


@pytest.mark.parametrize("each", [None, 3])
@pytest.mark.parametrize("select", [False, True])
@pytest.mark.parametrize(
    ("name", "listeners", "direct", "options"),
    [
        *(("df-optimal", listeners, direct, {}) for listeners in (1, 2) for direct in (False, True)),
        ("df-optimal", 2, True, {"colluding": True}),
        ("df-null-space", 1, False, {}),
        ("df-null-space", 2, True, {}),
        *((name, 1, False, options) for name, options in ROBUST.items()),
    ],
)
def test_the_split_is_proven_and_no_grid_beats_it(rng, each, select, name, listeners, direct, options):
    h, z, g, links = draw(rng, listeners, direct)
    limits = PowerLimits(per_relay=each, shared=20)
    solution = solve(Channels(h, z, g, **links), limits, name, select_relays=select, **options)
    assert solution.end_to_end_rate >= best_on_grid(h, z, g, links, each, name, select, **options) - 1e-6
    assert (solution.design_bound or solution.upper_bound) - solution.rate <= 1e-6 or solution.rate == 0
    assert solution.source_power + solution.powers.sum() <= 20 * (1 + 1e-12)


@pytest.mark.parametrize("name", ["df-null-space", "df-low-snr", "df-scaled", "df-matched"])
@pytest.mark.parametrize("direct", [False, True])
def test_a_rule_has_the_ceiling_of_the_optimum(rng, name, direct):
    h, z, g, links = draw(rng, 1, direct)
    channels, limits = Channels(h, z, g, **links), PowerLimits(per_relay=3, shared=20)
    solution, best = (solve(channels, limits, method, select_relays=True) for method in (name, "df-optimal"))
    assert solution.end_to_end_bound == pytest.approx(best.end_to_end_rate, abs=1e-6)
    assert solution.end_to_end_rate >= best_on_grid(h, z, g, links, 3, name, False) - 1e-6


def test_nothing_bounds_the_af_split(rng):
    solution = solve(Channels(*gaussian(rng, 3, 2)), PowerLimits(shared=20), "af-optimal", certify=True)
    assert solution.end_to_end_bound is None


@pytest.mark.parametrize("name", ["df-optimal", "df-null-space"])
@pytest.mark.parametrize("direct", [False, True])
def test_a_target_keeps_the_ceiling_of_the_full_limits(rng, name, direct):
    h, z, g, links = draw(rng, 1, direct, (20,), 5)
    channels, limits = Channels(h, z, g, 4, **links), PowerLimits(8, 3)
    full, least = (solve_batch(channels, limits, name, select_relays=True, target_rate=rate) for rate in (None, 2))
    assert least.end_to_end_bound == pytest.approx(full.end_to_end_bound, abs=1e-9)
    assert least.end_to_end_rate == pytest.approx(np.minimum(full.end_to_end_rate, 2), abs=1e-6)
    assert ((least.end_to_end_rate >= 2) == (full.end_to_end_rate >= 2)).all()


@pytest.mark.parametrize("name", ["df-noise", "df-noise-null"])
def test_selection_keeps_the_noise_of_the_subset_that_it_chooses(rng, name):
    h, z, g, _ = draw(rng, 5, False, (3,), 4)
    channels = Channels(h, z, g, 4)
    solution = solve_batch(channels, PowerLimits(30), name, select_relays=True)
    for row, active in enumerate(solution.active):
        alone = solve(Channels(h[row, active], z[row][:, active], g[row, active], 4), PowerLimits(30), name)
        assert solution.end_to_end_rate[row] == pytest.approx(alone.end_to_end_rate, abs=1e-5)
    assert solution.noise_powers.sum() > 0.1
    assert not solution.powers[~solution.active].any()
    assert (solution.end_to_end_rate >= solve_batch(channels, PowerLimits(30), name).end_to_end_rate - 1e-6).all()


@pytest.mark.parametrize("direct", [False, True])
def test_selection_solves_few_of_many_subsets(rng, monkeypatch, direct):
    h, z, g, links = draw(rng, 2, direct, relays=300)
    solved, newton = [], optimal.many_listeners
    monkeypatch.setattr(optimal, "many_listeners", lambda problem: solved.append(len(problem)) or newton(problem))
    assert solve(Channels(h, z, g, 100, **links), PowerLimits(1), select_relays=True).end_to_end_gap <= 1e-6
    assert sum(solved) < 25


@pytest.mark.parametrize("direct", [False, True])
def test_with_an_ideal_first_hop_selection_keeps_every_relay(rng, direct):
    h, z, _, links = draw(rng, 2, direct)
    channels = Channels(h, z, **links)
    solution = solve(channels, PowerLimits(30), select_relays=True)
    assert solution.active.all()
    assert solution.end_to_end_bound == pytest.approx(solve(channels, PowerLimits(30)).rate, abs=1e-6)


@pytest.mark.parametrize(("relays", "listeners", "first_hop"), [(1, 1, 1e7), (2, 2, 1e16), (3, 1, 1e16)])
def test_the_split_is_found_however_strong_the_first_hop(rng, relays, listeners, first_hop):
    """The rate is then flat over many decades of source power, until the direct link begins to help."""
    h, z = 30 * gaussian(rng, 100, relays), gaussian(rng, 100, listeners, relays)
    arrays = {"h": h, "z": z, "g": first_hop * gaussian(rng, 100, relays), "direct_h": 10.0}
    found = solve_batch(Channels(**arrays), PowerLimits(per_relay=1, shared=20))
    fixed = solve_batch(Channels(**arrays, source_power=16), PowerLimits(4, 1))
    assert (found.end_to_end_rate >= fixed.end_to_end_rate - 1e-6).all()
    assert found.end_to_end_gap.max() <= 1e-6


def test_the_first_hop_caps_the_bound_when_the_multiplier_cancels_the_whole_channel(rng):
    price, nothing = rng.uniform(2, 50, 200), np.zeros(200)
    # |hw| = price * leak reaches the first hop's SNR of 3 at leak^2 = 3 / price^2.
    bound = direct_link_bound(nothing, price, nothing, nothing, nothing, nothing + 3)
    assert bound == pytest.approx(4 / (1 + 3 / price**2))


@pytest.mark.parametrize("relays", [2, 4])
def test_the_split_closes_its_gap_when_a_trial_lands_on_a_plateau(rng, relays):
    """Tight per-relay limits leave the rate flat at both ends, where a cut's slope is lost in rounding."""

    def gains(least, most, *shape):
        return 10 ** rng.uniform(least, most, (1500,) + (1,) * len(shape)) * gaussian(rng, 1500, *shape)

    links = {"direct_h": gains(-2, 0), "direct_z": gains(-4, -3)}
    channels = Channels(gains(-1, 1, relays), gains(-2, 0, relays), gains(1, 6, relays), **links)
    assert solve_batch(channels, PowerLimits(per_relay=1, shared=3)).end_to_end_gap.max() <= 1e-6
