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
