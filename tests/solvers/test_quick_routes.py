"""The routes that follow the mouse: one array on its own, and the instant design against errors."""

import numpy as np
import pytest

from solvers import Channels, PowerLimits, solve, solve_batch
from solvers.df.one_array import one_array
from solvers.problem import normalise
from tests.af_cases import Draws


def array_problem(seed):
    draws = Draws(seed)
    relays, antennas, each = draws.pick(3, 5, 10), draws.pick(2, 4), 10 ** draws.uniform(-1, 5)
    limits = PowerLimits(draws.pick(None, 0.7 * each * relays), each * draws.uniform(0.5, 1.5, relays))
    return draws.gaussian(relays), draws.gaussian(antennas, relays), limits


def test_one_array_alone_gets_what_it_gets_in_a_batch():
    taken = 0
    for seed in range(30):
        h, z, limits = array_problem(seed)
        channels = Channels(h, z, antennas=[len(z)])
        alone = solve(channels, limits)
        batch = solve_batch(Channels(np.array([h, h]), np.array([z, z]), antennas=[len(z)]), limits)[0]
        assert alone.rate == pytest.approx(batch.rate, abs=1e-7)
        assert alone.gap < 1e-6
        with np.errstate(all="ignore"):
            found = one_array(normalise(channels, limits, False, slice(None)))
        if found:
            taken += 1
            w = found[0][0]
            assert np.log2((1 + abs(h @ w) ** 2) / (1 + np.linalg.norm(z @ w) ** 2)) == pytest.approx(batch.rate)
    assert taken >= 22


@pytest.mark.parametrize("limits", [PowerLimits(per_relay=0.0), PowerLimits(per_relay=[1, 0, 1, 0]), PowerLimits(2.0)])
@pytest.mark.parametrize("heard", [(1, 1), (0, 1), (1, 0)])
def test_the_quick_routes_take_idle_relays_and_dead_channels(limits, heard):
    draws = Draws(1)
    channels = Channels(heard[0] * draws.gaussian(4), heard[1] * draws.gaussian(2, 4), antennas=[2])
    best = solve(channels, limits)
    assert best.gap < 1e-6
    draft = solve(channels, limits, "df-tolerant", instant=True, outages=50, phase_error_deg=1)
    assert 0.6 * best.rate <= draft.rate <= best.rate + 1e-6


@pytest.mark.long
@pytest.mark.parametrize("antennas", [[4], [2, 1, 3]])
@pytest.mark.parametrize("errors", [{"phase_error_deg": 10}, {"estimate_error_z": 0.01, "estimate_error_h": 0.003}])
def test_the_instant_design_allows_for_arrays_that_cancel_noise(antennas, errors):
    draws = Draws(2)
    channels = Channels(draws.gaussian(10), draws.gaussian(sum(antennas), 10), antennas=antennas)
    full, draft = (
        solve(channels, PowerLimits(per_relay=1000.0), "df-tolerant", instant=instant, outages=300, **errors).rate
        for instant in (False, True)
    )
    assert 7 < full - 1 < draft < full
