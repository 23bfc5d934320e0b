"""Protecting the first slot in scenarios: the links, the choice of method, and the judge."""

import numpy as np
import pytest

from relaygui.api import SceneError, Study, fewest_relays, judge, load_example, run_study, solve_scenario
from relaygui.files.result_tables import cover_link_table
from relaygui.model.radio.gains import build_channels, channel_batch
from relaygui.model.scenario import edits
from relaygui.model.scenario.channels import ChannelTable, GaussianChannels, as_pairs
from relaygui.model.solving.certainty import certainty
from relaygui.model.solving.remarks import remarks
from relaygui.model.solving.suggestions import suggestions
from tests.solvers.test_first_slot_rating import af_ratio, df_ratio

LINKS = ("h", "z", "g", "direct_h", "direct_z", "relay_links", "destination_z")


def overheard(method="auto", **design):
    scene = load_example().with_value("propagation.direct_links", True)
    return scene.changed(design={"method": method, "choose_source_power": True, **design})


def over_noise(channels):
    return {name: getattr(channels, name) / np.sqrt(channels.noise) for name in LINKS}


def recomputed(result):
    """The rate against single antennas, from the formulas of the solvers' tests."""
    c, found, groups = over_noise(result.channels), result.solution, [[n] for n in range(result.channels.rows)]
    if result.method.relaying == "DF":
        sent = found.active, found.weights, found.noise_weights, found.cover_weights
        return np.log2(df_ratio(c, groups, found.source_power, *sent))
    heard = found.source_power * abs(c["g"]) ** 2 + found.destination_power * abs(c["h"]) ** 2 + 1
    return np.log2(af_ratio(c, groups, found.source_power, found.destination_power, found.weights / heard**0.5, c["h"]))


def test_the_links_between_relays_follow_the_path_loss_and_are_reciprocal():
    scene = overheard()
    channels, (first, second) = build_channels(scene), scene.having("relay")[:2]
    distance, wavelength = np.hypot(first.x - second.x, first.y - second.y), 299792458 / 169e6
    gain = wavelength / (4 * np.pi) * distance**-1.5 * np.exp(-2j * np.pi * distance / wavelength)
    assert channels.relay_links[0, 1] == pytest.approx(gain)
    faded = channel_batch(scene.with_value("propagation.fading", "rayleigh"), range(3), 3).relay_links
    assert np.array_equal(faded, faded.transpose(0, 2, 1))
    assert not np.allclose(faded[0], faded[1])


@pytest.mark.parametrize(("design", "expected"), [({}, 3.73), ({"select_relays": True}, 4.09)])
def test_choosing_the_source_power_alone(design, expected):
    found = solve_scenario(overheard("df-optimal", **design)).solution
    assert found.end_to_end_rate == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize("method", ["df-worst-case", "af-achievable"])
def test_a_method_that_ignores_direct_links_gets_the_best_source_power_for_its_weights(method):
    result = solve_scenario(overheard(method))
    rates = [judge(result.scenario, result.solution.weights, source_power=p) for p in np.geomspace(1e-7, 1e-2, 30)]
    assert result.solution.source_power < 1e-2
    assert result.solution.end_to_end_rate >= max(one.solution.end_to_end_rate for one in rates) - 0.02


@pytest.mark.parametrize(("relaying", "method", "least"), [("DF", "df-covered", 9.75), ("AF", "af-covered", 11.34)])
def test_automatic_covers_the_first_slot_of_the_example(relaying, method, least):
    result = solve_scenario(load_example("first-slot").with_value("design.relaying", relaying))
    found = result.solution
    assert (found.method, found.end_to_end_rate > least) == (method, True)
    assert found.end_to_end_rate == pytest.approx(recomputed(result), abs=1e-6)
    sent = {name: getattr(found, name) for name in ("active", "source_power", "cover_weights", "destination_power")}
    again = judge(result.scenario, found.weights, found.noise_weights, **sent)
    assert again.solution.end_to_end_rate == pytest.approx(found.end_to_end_rate, abs=1e-9)


@pytest.mark.long
def test_the_destination_sends_no_noise_until_it_is_given_power_and_a_link_offers_that():
    result = solve_scenario(overheard(relaying="AF"))
    assert (result.solution.method, result.solution.destination_power) == ("af-optimal", 0)
    fix = next(one.fix for one in suggestions(result) if "destination" in one.text)
    assert solve_scenario(fix.applied(result.scenario)).solution.end_to_end_rate > 11.3


def test_gaussian_channels_keep_their_draws_and_ignore_the_switch_of_the_placement():
    plain = overheard("df-optimal").changed(channels=GaussianChannels())
    before, after = build_channels(plain), build_channels(plain.with_value("channels.direct_links", True))
    assert not before.has_direct_links
    assert all(np.array_equal(getattr(before, name), getattr(after, name)) for name in "ghz")


def test_gaussian_links_have_their_spreads():
    spreads = {"direct_h": 0.3, "direct_z": 0.7, "relay_links": 5, "destination_z": 2}
    source = GaussianChannels(direct_links=True, **{f"sigma_{name}": size for name, size in spreads.items()})
    channels = channel_batch(overheard().changed(channels=source), range(4000), 4000)
    for name, size in spreads.items():
        gains = getattr(channels, name)
        assert np.sqrt(np.mean(abs(gains[gains != 0]) ** 2)) == pytest.approx(size, rel=0.03)


def as_table(scene, without=()):
    gains = {name: as_pairs(getattr(build_channels(scene), name)) for name in LINKS if name not in without}
    return scene.changed(channels=ChannelTable(names=list("abcde"), direct_links=True, **gains))


def test_a_table_gives_the_rate_of_the_placement_that_it_came_from():
    scene = overheard()
    assert solve_scenario(as_table(scene)).solution.rate == pytest.approx(solve_scenario(scene).solution.rate, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "link"), [("df-covered", "relay_links"), ("af-covered", "destination_z"), ("df-optimal", "direct_z")]
)
def test_a_missing_link_is_named(method, link):
    with pytest.raises(SceneError, match=link):
        solve_scenario(as_table(overheard(method), without=[link]))


def test_automatic_does_without_cover_where_its_links_are_missing():
    assert not solve_scenario(as_table(overheard(), without=["relay_links"])).method.covers


@pytest.mark.long
@pytest.mark.parametrize("relaying", ["DF", "AF"])
def test_a_study_with_errors_keeps_the_promise(relaying):
    scene = load_example("first-slot").with_value("design.relaying", relaying)
    scene = scene.changed(imperfections={"phase_error_deg": 5, "estimate_error_h": 0.002, "estimate_error_z": 0.002})
    promised = solve_scenario(scene).solution.end_to_end_rate
    study = Study(name="errors", curves=[{"method": "auto"}], monte_carlo={"draws": 4000})
    *_, done = run_study(scene, study)
    assert promised > 4.5
    assert done.points[0].shortfall == pytest.approx(0.1, abs=0.02)
    assert done.points[0].claimed_rate == pytest.approx(promised)


def test_an_array_may_have_more_antennas_than_there_are_relays():
    source = GaussianChannels(relays=3, antennas=4, direct_links=True)
    assert solve_scenario(overheard().changed(channels=source)).method.covers


def test_a_bound_for_one_source_power_says_nothing_of_full_power():
    result = solve_scenario(overheard("df-optimal", target_rate=3))
    assert (result.solution.end_to_end_rate, certainty(result)) == (pytest.approx(3), "achieved, no bound proven")


@pytest.mark.long
def test_under_errors_a_design_with_almost_no_cover_is_among_the_choices():
    drifting = load_example("first-slot").with_value("imperfections.phase_error_deg", 10)
    selected = drifting.changed(design=drifting.design.changed(method="df-tolerant", select_relays=True))
    assert solve_scenario(drifting).solution.rate >= solve_scenario(selected).solution.rate - 0.02


def test_the_export_holds_the_links_of_the_cover():
    result = solve_scenario(load_example("first-slot"))
    table = cover_link_table(result)
    row = list(zip(table["sender"], table["receiver"], strict=True)).index(("R2", "R1"))
    assert complex(table["gain_re"][row], table["gain_im"][row]) == result.channels.relay_links[0, 1]


@pytest.mark.long
def test_a_target_in_mbit_s_counts_one_slot_for_a_source_that_sends_alone():
    scene = edits.move(
        overheard("df-optimal", select_relays=True, choose_source_power=False), {"D": (-11, 0), "E": (40, 0)}
    )
    scene = scene.with_value("radio.bandwidth_hz", 20e6).changed(mounts=[{"x": 1, "y": 0}])
    alone = solve_scenario(scene).solution
    assert not alone.active.any()
    said = remarks(solve_scenario(scene.with_value("design.target_rate", 1.5 * alone.rate)))
    assert not any("out of reach" in remark.text for remark in said)
    assert fewest_relays(scene, 1.5 * alone.rate).notes[0].startswith("No relay is needed")


def test_too_few_mounts_are_named_as_the_limit():
    found = fewest_relays(load_example().changed(mounts=[{"x": 1, "y": 0}]), 5)
    assert "places for more" in found.limit.cause
