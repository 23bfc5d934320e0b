"""Noise in the first slot, and a source whose power is a limit, against formulas that are written out here."""

import json
from pathlib import Path

import numpy as np
import pytest

from solvers import Channels, FadingLaw, NotApplicableError, PowerLimits, Transmission, evaluate, solve, solve_batch

RELAYS = 4


def normals(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2**0.5


def links(rng, rows):
    shapes = {"h": [RELAYS], "z": [rows, RELAYS], "g": [RELAYS], "direct_h": [], "direct_z": [rows]}
    shapes |= {"relay_links": [RELAYS, RELAYS], "destination_z": [rows]}
    sizes = {"h": 6, "g": 30, "z": 2}
    return {name: sizes.get(name, 1) * normals(rng, *shape) for name, shape in shapes.items()}


def best_sinr(signal, paths):
    return (signal.conj() @ np.linalg.solve(np.eye(len(signal)) + paths @ paths.conj().T, signal)).real


def df_ratio(c, groups, source, active, w, noise, cover, relay_noise=1.0):
    def both_slots(direct, z):
        return best_sinr(source**0.5 * direct, z @ cover) + best_sinr(z @ w, z @ noise)

    decoders = source * abs(c["g"]) ** 2 / (relay_noise + (abs(c["relay_links"] @ cover) ** 2).sum(1))
    wanted = min(*decoders[active], both_slots(np.array([c["direct_h"]]), c["h"][None]))
    return (1 + wanted) / (1 + max(both_slots(c["direct_z"][rows], c["z"][rows]) for rows in groups))


def af_ratio(c, groups, source, jamming, k, heard_h):
    def listener(rows):
        z = c["z"][rows]
        signal = source**0.5 * np.append(c["direct_z"][rows], z @ (k * c["g"]))
        shared = jamming**0.5 * np.append(c["destination_z"][rows], z @ (k * heard_h))
        return best_sinr(signal, np.column_stack([shared, np.vstack([0 * z, z * k])]))

    wanted = source * abs((c["h"] * k * c["g"]).sum()) ** 2 / (1 + (abs(c["h"] * k) ** 2).sum())
    return (1 + wanted) / (1 + max(map(listener, groups)))


def df_design(rng):
    active = np.array([True, False, True, False])
    return (
        active,
        active * normals(rng, RELAYS),
        0.2 * normals(rng, RELAYS, 2),
        ~active[:, None] * normals(rng, RELAYS, 2),
    )


LISTENERS = [
    (None, False, [[0], [1], [2]]),
    ([2, 1], False, [[0, 1], [2]]),
    ([3], False, [[0, 1, 2]]),
    (None, True, [[0, 1, 2]]),
]


@pytest.mark.parametrize(("antennas", "colluding", "groups"), LISTENERS)
def test_covered_rates_follow_the_general_formula(antennas, colluding, groups):
    positive = 0
    for seed in range(25):
        rng = np.random.default_rng(seed)
        c, relay_noise = links(rng, 3), rng.uniform(0.5, 2, RELAYS)
        channels = Channels(**c, source_power=2, relay_noise=relay_noise, antennas=antennas)
        active, w, noise, cover = df_design(rng)
        df = evaluate(channels, w, active=active, noise_weights=noise, cover_weights=cover, colluding=colluding)
        ratio = df_ratio(c, groups, 2, active, w, noise, cover, relay_noise)
        assert df.end_to_end_rate == pytest.approx(max(np.log2(ratio), 0), abs=1e-9)
        w = normals(rng, RELAYS)
        af = evaluate(channels, w, "af-optimal", destination_power=5, colluding=colluding)
        k = w / np.sqrt(2 * abs(c["g"]) ** 2 + 5 * abs(c["h"]) ** 2 + relay_noise) * relay_noise**0.5
        scaled = c | {"g": c["g"] / relay_noise**0.5}
        ratio = af_ratio(scaled, groups, 2, 5, k, c["h"] / relay_noise**0.5)
        assert (1 + af.destination_snr) / (1 + af.eavesdropper_snr) == pytest.approx(ratio, rel=1e-9)
        positive += df.end_to_end_rate > 0
    assert positive >= 5


def drawn_truth(rng, c, phase_deg, error):
    """The estimates' errors on every link, and then the phase errors on all that the relays send."""
    true = {name: gains * (1 + error**0.5 * normals(rng, *np.shape(gains))) for name, gains in c.items()}
    turn = np.exp(1j * np.radians(phase_deg) * rng.normal(size=RELAYS))
    return true | {name: true[name] * turn for name in ("h", "z", "relay_links")}, true["h"]


@pytest.mark.long
def test_a_promise_under_errors_holds_with_its_probability_in_both_schemes():
    rng = np.random.default_rng(3)
    c, groups = links(rng, 2), [[0, 1]]
    c |= {"z": c["z"] / 40, "direct_z": c["direct_z"] / 8, "relay_links": 2 * c["relay_links"]}
    channels, (active, _, noise, cover) = Channels(**c, source_power=2, antennas=[2]), df_design(rng)
    w = 2 * active * c["h"].conj() / abs(c["h"])
    errors = {"phase_error_deg": 8, "estimate_error_h": 0.02, "estimate_error_z": 0.02}
    df = evaluate(channels, w, active=active, noise_weights=noise, cover_weights=cover, **errors)
    af = evaluate(channels, w, "af-optimal", destination_power=5, **errors)
    k = w / np.sqrt(2 * abs(c["g"]) ** 2 + 5 * abs(c["h"]) ** 2 + 1)
    truths = [drawn_truth(rng, c, 8, 0.02) for _ in range(3000)]
    df_rates = np.log2([df_ratio(true, groups, 2, active, w, noise, cover) for true, _ in truths])
    af_rates = np.log2([af_ratio(true, groups, 2, 5, k, heard_h) for true, heard_h in truths])
    for promised, rates in ((df.end_to_end_rate, df_rates), (af.end_to_end_rate, af_rates)):
        assert promised > 0.5
        assert np.mean(rates >= promised) == pytest.approx(0.9, abs=0.02)


def test_mean_powers_without_fading_give_the_exact_sinr():
    rng = np.random.default_rng(0)
    c = links(rng, 3)
    sent = Transmission(Channels(**c), normals(rng, RELAYS), "AF", destination_power=5)
    z, direct, jamming = (c[name][:, None] for name in ("z", "direct_z", "destination_z"))
    assert sent.mean_sinrs(z, direct, FadingLaw(1.0), jamming) == pytest.approx(
        sent.sinrs(z, direct, None, None, jamming)
    )


def test_missing_links_are_named():
    rng = np.random.default_rng(0)
    c, (active, w, _, cover) = links(rng, 1), df_design(rng)
    with pytest.raises(NotApplicableError, match="relay_links"):
        evaluate(Channels(**c | {"relay_links": None}), w, active=active, cover_weights=cover)
    with pytest.raises(NotApplicableError, match="destination_z"):
        evaluate(Channels(**c | {"destination_z": None}), w, "af-optimal", destination_power=1)


def test_a_decoder_cannot_send_noise_while_it_listens():
    rng = np.random.default_rng(0)
    channels, (active, w, _, cover) = Channels(**links(rng, 1)), df_design(rng)
    cheating = evaluate(channels, w, active=active, cover_weights=cover + active[:, None])
    assert cheating.eavesdropper_snr == evaluate(channels, w, active=active, cover_weights=cover).eavesdropper_snr
    assert "while it decodes" in cheating.notes[0]


@pytest.mark.parametrize("method", ["df-optimal", "df-null-space", "df-noise-null", "af-optimal"])
@pytest.mark.parametrize("shared", [None, 60])
def test_the_chosen_source_power_is_no_worse_than_any_on_a_grid(method, shared):
    rng, powers = np.random.default_rng(1), np.geomspace(1e-4, 30, 80)
    c, limits = links(rng, 2), PowerLimits(per_relay=2, shared=shared)
    chosen = solve(Channels(**c, source_power=30), limits, method, choose_source_power=True)
    many = Channels(**{name: np.broadcast_to(v, (80, *np.shape(v))) for name, v in c.items()}, source_power=powers)
    grid = solve_batch(many, PowerLimits(per_relay=2), method).end_to_end_rate
    assert chosen.source_power <= 30
    assert chosen.end_to_end_rate >= grid.max() - 1e-5
    assert grid.max() > 0.5


def test_the_source_keeps_to_its_limit_within_a_shared_budget():
    c, limits = links(np.random.default_rng(1), 2), PowerLimits(shared=10)
    free = solve(Channels(**c), limits)
    limit = free.source_power / 10
    held = solve(Channels(**c, source_power=limit), limits, choose_source_power=True)
    fixed = solve(Channels(**c, source_power=limit), PowerLimits(total=10 - limit))
    assert held.source_power <= limit
    assert fixed.end_to_end_rate - 1e-6 <= held.end_to_end_rate < free.end_to_end_rate


@pytest.mark.long
@pytest.mark.parametrize(
    "case", json.loads((Path(__file__).parents[1] / "data/reference/first-slot.json").read_text("utf-8"))
)
def test_the_reference_rates_with_the_source_power_chosen(case):
    gains = {name: np.array(case[name]).view(complex)[..., 0] for name in ("h", "z", "g", "direct_h", "direct_z")}
    channels, limits = Channels(**gains, source_power=case["source_power"]), PowerLimits(per_relay=case["per_relay"])
    for method, options in (("df-noise", {"select_relays": True}), ("af-optimal", {})):
        found = solve(channels, limits, method, choose_source_power=True, **options)
        assert found.end_to_end_rate >= case["achieved"][method] - 0.01
