"""A user's function, given to `solve` itself."""

from functools import partial

import numpy as np
import pytest

from solvers import METHODS, Channels, InputError, PowerLimits, emission, own_method, registry, solve, solve_batch

LIMITS = PowerLimits(total=4)


@pytest.fixture(autouse=True)
def forgetting():
    yield
    for method in registry.registered():
        del registry._BY_NAME[method.name]


def draws(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def matched(channels, limits, share=1.0, steps=3):
    assert type(steps) is int
    return channels.h.conj() / np.linalg.norm(channels.h) * np.sqrt(share * limits.total)


def noisy(channels, limits):
    spare = np.linalg.svd(channels.h[None])[2][1:].conj().T
    return matched(channels, limits, 0.5), spare * np.sqrt(limits.total / 2 / spare.shape[1])


def test_a_plain_function_is_rated_with_the_gap_to_the_optimum(rng):
    h, z = 3 * draws(rng, 4), draws(rng, 4)
    found = solve(Channels(h, z), LIMITS, matched)
    w = 2 * h.conj() / np.linalg.norm(h)
    assert found.rate == pytest.approx(np.log2((1 + abs(h @ w) ** 2) / (1 + abs(z @ w) ** 2)))
    assert found.upper_bound == pytest.approx(solve(Channels(h, z), LIMITS).rate, abs=1e-6) and found.gap > 0.1
    assert (found.method, found.notes, "matched" in METHODS) == ("matched", (), False)
    assert emission(Channels(h, z), found)[0] == pytest.approx(w)


def test_numeric_keywords_are_options_whatever_the_built_in_methods_call_theirs():
    channels = Channels([1, 1j], [0, 0])
    assert solve(channels, LIMITS, matched, share=0.25, steps=1.0).powers.sum() == pytest.approx(1)
    assert solve(channels, LIMITS, partial(matched, share=0.5)).powers.sum() == pytest.approx(2)
    with pytest.raises(InputError, match="no option 'shares'; it takes share, steps"):
        solve(channels, LIMITS, matched, shares=1)
    with pytest.raises(InputError, match="share must be a finite number"):
        solve(channels, LIMITS, matched, share="half")
    with pytest.raises(InputError, match=r"target_rate of .* needs another name"):
        solve(channels, LIMITS, lambda channels, limits, target_rate=1: channels.h)
    with pytest.raises(InputError, match=r"must take \(channels, limits\)"):
        solve(channels, LIMITS, lambda channels: channels.h)


@pytest.mark.parametrize(("share", "said"), [(2, "3.01 dB"), (1e300, "3e+03 dB")])
def test_it_says_by_how_much_the_weights_were_scaled_in(share, said):
    found = solve(Channels([1, 1j], [0, 0]), LIMITS, matched, share=share)
    assert found.powers.sum() == pytest.approx(4) and said in found.notes[0]


def test_a_batch_counts_the_problems_that_were_over_the_limits():
    @own_method(batched=True)
    def conjugate(channels, limits):
        return channels.h.conj()

    found = solve_batch(Channels([[1, 0], [0, 20], [4, 0]], np.zeros((3, 2))), LIMITS, conjugate)
    assert found.powers.sum(1) == pytest.approx([1, 4, 4])
    assert "2 of 3 problems" in found.notes[0] and "up to 20 dB" in found.notes[0]


@pytest.mark.parametrize("listeners", [1, 5])
def test_a_design_with_noise_gets_the_bound_that_covers_noise(rng, listeners):
    channels = Channels(3 * draws(rng, 3), 3 * draws(rng, listeners, 3))
    found = solve(channels, LIMITS, noisy)
    assert found.noise_powers.sum() == pytest.approx(2)
    assert found.upper_bound == pytest.approx(solve(channels, LIMITS, "df-noise").rate, abs=1e-4)


def test_af_gets_its_bound_on_request(rng):
    channels, mine = Channels(draws(rng, 3), draws(rng, 3), draws(rng, 3)), own_method(relaying="AF")(af_design())
    assert solve(channels, LIMITS, mine).upper_bound is None
    best = solve(channels, LIMITS, "af-optimal", certify=True)
    assert solve(channels, LIMITS, mine, certify=True).upper_bound == pytest.approx(best.upper_bound)


def af_design():
    def mine(channels, limits):
        return np.exp(-1j * np.angle(channels.h * channels.g))

    return mine


@pytest.mark.parametrize("direct", [None, 0.3])
@pytest.mark.parametrize(("limits", "select"), [(PowerLimits(shared=5), False), (LIMITS, True)])
def test_the_bound_covers_the_split_and_the_subset(rng, limits, select, direct):
    channels = Channels(draws(rng, 4, 3), draws(rng, 4, 3), draws(rng, 4, 3), direct_h=direct)
    found = solve_batch(channels, limits, lambda c, _: 9 * c.h.conj() / abs(c.h), select_relays=select)
    best = solve_batch(channels, limits, select_relays=select)
    assert found.end_to_end_bound == pytest.approx(best.end_to_end_rate, abs=1e-3)


def test_it_cannot_change_the_channels_that_it_is_rated_on():
    def deafening(channels, limits):
        channels.z.flags.writeable = limits.total.flags.writeable = True
        channels.z[...], limits.total[...] = 0, 100
        return [10, 0]

    assert solve(Channels([2, 0], [1, 0]), LIMITS, deafening).rate == pytest.approx(np.log2(17 / 5))


@pytest.mark.parametrize(
    ("answer", "said"),
    [(None, "returned nothing"), ([1, np.nan], "NaN"), (3.5, r"shape \(\)"), (([1, 1], [1, 1, 1]), "one row per")],
)
def test_a_wrong_answer_is_named(answer, said):
    with pytest.raises(InputError, match=said):
        solve(Channels([2, 0], [1, 0]), LIMITS, lambda channels, limits: answer)
