"""A method is one function and one entry."""

import numpy as np
import pytest

from relaygui.api import Study, run_study, solve_scenario
from solvers import METHODS, Channels, InputError, PowerLimits, own_method, registry, solve


@pytest.fixture
def added():
    @own_method(label="Equal gain")
    def equal_gain(channels, limits):
        return 1e3 * np.exp(-1j * np.angle(channels.h))

    yield "equal_gain"
    del registry._BY_NAME["equal_gain"]


def test_it_is_scaled_into_the_limits_and_rated(added):
    found = solve(Channels(h=[1, 2j], z=[0.5, -0.5j]), PowerLimits(total=2), added)
    assert found.weights == pytest.approx([1, -1j])
    assert (found.rate, METHODS[added].label) == (pytest.approx(np.log2(10)), "Equal gain") and found.gap > 0


def test_it_shares_a_budget_with_the_source(added):
    # Both hops have the SNR 6 when the source takes 6 of the 7.5, and no split does better.
    found = solve(Channels(h=[2], z=[0], g=[1]), PowerLimits(shared=7.5), added)
    assert (found.source_power, found.end_to_end_rate) == pytest.approx((6, np.log2(7)), abs=1e-5)


def test_it_runs_in_a_study_on_workers_and_against_an_area(added, scene):
    # Under equal per-relay limits it is the matched beam.
    study = Study.checked(
        {"curves": [{"method": added}, {"method": "df-matched"}], "monte_carlo": {"draws": 50, "fading": "rayleigh"}}
    )
    *_, result = run_study(scene, study, workers=1)
    assert result.points[0].rate == pytest.approx(result.points[1].rate) != 0
    zoned = scene.changed(guard_zone={"x": 60, "y": -30, "radius_m": 2})
    own, matched = (solve_scenario(zoned.with_value("design.method", name)) for name in (added, "df-matched"))
    assert own.solution.eavesdropper_snrs == pytest.approx(matched.solution.eavesdropper_snrs)


def test_a_wrong_answer_or_a_taken_name_is_named():
    def direct(channels, limits):
        return [1]

    with pytest.raises(InputError, match="built-in method"):
        own_method()(direct)
    direct.__name__ = "short"
    own_method()(direct)
    try:
        with pytest.raises(InputError, match=r"the answer of short has shape \(1,\)"):
            solve(Channels(h=[1, 2], z=[1, 0]), PowerLimits(total=1), "short")
    finally:
        del registry._BY_NAME["short"]
