import numpy as np
import pytest

from solvers import Channels, PowerLimits, solve, solve_batch
from solvers.df import optimal, simple
from tests.truth import best_signal, gaussian, within

LIMITS = [PowerLimits(5.0), PowerLimits(per_relay=1.0), PowerLimits(3.0, 1.0)]


def forbid_cone_programs(monkeypatch):
    monkeypatch.setattr(optimal, "best_ratio", lambda *_: pytest.fail("a gap was left to the cone program"))
    monkeypatch.setattr(simple, "best_null", lambda *_: pytest.fail("a null was left to the cone program"))


def draws(rng, count, listeners, direct):
    scale = 10 ** rng.uniform(-1, 3, (count, 1))
    links = {"direct_h": gaussian(rng, count), "direct_z": gaussian(rng, count, listeners)} if direct else {}
    h, g = scale * gaussian(rng, count, 5), 8 * scale * gaussian(rng, count, 5)
    return {"h": h, "z": scale[:, None] * gaussian(rng, count, listeners, 5), "g": g, **links}


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize(("listeners", "colluding"), [(1, False), (3, False), (3, True), (7, False)])
@pytest.mark.parametrize("direct", [False, True])
def test_newton_steps_close_the_gaps_alike_in_any_batch(rng, monkeypatch, limits, listeners, colluding, direct):
    forbid_cone_programs(monkeypatch)
    arrays = draws(rng, 160, listeners, direct)
    batch = solve_batch(Channels(**arrays), limits, colluding=colluding)
    assert batch.gap.max() <= 1e-6
    for row in (0, 77):
        alone = solve(Channels(**{name: x[row] for name, x in arrays.items()}), limits, colluding=colluding)
        assert alone.rate == pytest.approx(batch.rate[row], abs=1e-7)
        assert alone.weights == pytest.approx(batch.weights[row], abs=1e-6)


@pytest.mark.parametrize("limits", LIMITS[1:])
def test_newton_steps_find_the_best_null(rng, monkeypatch, limits):
    forbid_cone_programs(monkeypatch)
    batch = solve_batch(Channels(**draws(rng, 160, 2, False)), limits, "df-null-space")
    assert (batch.design_bound - batch.rate).max() <= 1e-6
    assert batch.eavesdropper_snr.max() < 1e-18


@pytest.mark.parametrize("direct", [False, True])
def test_the_cone_program_takes_what_newton_leaves_open(rng, monkeypatch, direct):
    channels = Channels(**draws(rng, 4, 3, direct))
    expected = solve_batch(channels, LIMITS[2]).rate
    monkeypatch.setattr(optimal, "many_listeners", lambda problem: (0 * problem.h, 0 * problem.z[:, :, 0]))
    batch = solve_batch(channels, LIMITS[2])
    assert batch.rate == pytest.approx(expected, abs=1e-6)
    assert batch.gap.max() <= 1e-6


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("radius", [0.05, 1])
@pytest.mark.parametrize("direct", [False, True])
def test_hundreds_of_near_duplicates_80_db_apart(rng, limits, radius, direct):
    relays = rng.uniform(-5, 5, 8) + 1j * rng.uniform(-5, 5, 8)
    points = np.append(15 - 8j, 20 + 10j + radius * np.exp(2j * np.pi * rng.random(400)))
    distance = np.abs(points[:, None] - relays)
    gains = 1e3 * np.exp(-6j * np.pi * distance) / distance**1.5
    gains[1:41] *= 10 ** rng.uniform(-2, 2, (40, 1))
    links = {"direct_h": 1, "direct_z": gaussian(rng, 400)} if direct else {}
    solution = solve(Channels(gains[0], gains[1:], np.full(8, 1e3), **links), limits, area_points=400)
    assert solution.rate > 1
    assert solution.gap <= 1e-6
    assert within(limits, solution.weights)
    if not direct:
        signal = best_signal(gains[0], gains[1:], limits, solution.eavesdropper_snr)
        assert solution.destination_snr == pytest.approx(signal, rel=1e-4)


@pytest.mark.parametrize("spread", [0.002, 0.02])
def test_a_null_at_a_tight_cluster_asks_nothing_of_relays_without_power(rng, spread):
    relays, cluster = 3 * gaussian(rng, 100, 1, 12), 25 - 9j + spread * gaussian(rng, 100, 10, 1)
    h, z = (abs(relays - to) ** -1.5 * np.exp(-4j * abs(relays - to)) for to in (30 + 8j, cluster))
    on = np.tile([True, False, True], 4)
    found = solve_batch(Channels(h[:, 0], z, noise=1e-8), PowerLimits(5.0, np.where(on, np.inf, 0)), "df-null-space")
    assert (found.design_bound - found.rate).max() <= 1e-6
    assert found.eavesdropper_snr.max() < 1e-12
    assert found.rate.any() or spread > 0.01


@pytest.mark.parametrize("limits", LIMITS)
def test_direct_links_with_room_in_the_first_hop_take_the_quick_route(rng, monkeypatch, limits):
    forbid_cone_programs(monkeypatch)
    arrays = draws(rng, 100, 1, direct=True)
    arrays["g"] *= 1e4
    # A second eavesdropper that hears nothing changes the route, and not the answer.
    deaf = {key: np.concatenate([arrays[key], 0 * arrays[key]], 1) for key in ("z", "direct_z")}
    general = solve_batch(Channels(**arrays | deaf), limits)
    monkeypatch.setattr(optimal, "many_listeners", lambda *_: pytest.fail("the general method was called"))
    assert solve_batch(Channels(**arrays), limits).rate == pytest.approx(general.rate, abs=1e-6)
