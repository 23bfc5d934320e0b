"""AF against dozens of eavesdroppers, where the search cuts many ascents short."""

import numpy as np
import pytest

from solvers import Channels, PowerLimits, solve
from solvers.af.ascent import ascend
from solvers.af.starts import backed_off, beam
from solvers.af.terms import Terms
from solvers.problem import normalise
from tests import af_cases


def crowd(seed, relays):
    draws = af_cases.Draws(seed)
    channels = Channels(draws.gaussian(relays), draws.gaussian(64, relays), draws.gaussian(relays), source_power=100)
    return channels, PowerLimits(per_relay=100.0)


@pytest.mark.parametrize("seed", range(6))
def test_an_ascent_ends_well_before_its_limit_of_steps(seed):
    terms, steps = Terms.of(normalise(*crowd(seed, 20), False, slice(None))), []
    direction, prices = beam(terms)
    with np.errstate(all="ignore"):
        ascend(terms, backed_off(terms, direction), steps.append, prices)
    assert len(steps) < 45


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
def test_ascents_that_run_to_their_end_find_nothing_better(seed):
    problem = crowd(seed, 10)
    assert solve(*problem, "af-optimal").rate > af_cases.multistart_rate(*problem, 60) - 1e-6


@pytest.mark.parametrize(("relays", "listeners", "seed", "reached"), [(20, 32, 0, 5.009297), (10, 64, 13, 3.042436)])
def test_a_narrow_optimum_at_high_power_is_found(relays, listeners, seed, reached):
    """The first release reached these rates. Plain starts all end 0.012 bit lower, at low power."""
    rng = np.random.default_rng([1, seed, relays, listeners])
    gains = rng.normal(size=(listeners + 2, relays, 2)).view(complex)[..., 0] / 2**0.5
    channels = Channels(gains[0], gains[2:], gains[1], source_power=100)
    assert solve(channels, PowerLimits(per_relay=100.0), "af-optimal").rate > reached - 1e-6
