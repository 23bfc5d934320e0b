"""Maps, patterns, bars and printed figures of the first time slot, the second and both."""

import numpy as np
import pytest

from relaygui.api import Grid, SceneError, compute_map, load_example, plot, solve_scenario
from relaygui.figures.bars import power_bars
from relaygui.model.maps.layers import why_no_map
from relaygui.model.maps.pattern import beam_pattern
from relaygui.model.scenario import edits

SLOTS = ("first", "second", "both")


def overheard(method):
    return load_example().with_value("propagation.direct_links", True).with_value("design.method", method)


def pixel_at(node):
    return Grid(node.x - 1e-4, node.y - 1e-4, 2e-4, 2e-4, 1, 1)


@pytest.mark.parametrize("method", ["df-optimal", "df-noise", "af-optimal"])
def test_each_slot_has_the_sinr_of_its_own_links(method):
    result = solve_scenario(overheard(method))
    channels, solution, (node,) = result.channels, result.solution, result.scenario.having("eavesdropper")
    first = abs(channels.direct_z[0]) ** 2 * solution.source_power / channels.noise
    expected = first, solution.eavesdropper_snr - first, solution.eavesdropper_snr
    for slot, sinr in zip(SLOTS, expected, strict=True):
        image, pattern = compute_map(result, "snr", pixel_at(node), slot=slot), beam_pattern(result, slot=slot)
        assert image.slot == pattern.slot == slot
        assert f"{slot} slot" in image.caption
        assert 10 ** (image.values[0, 0] / 10) == pytest.approx(sinr, rel=1e-6, abs=1e-7)
        assert 10 ** (pattern.markers[1].snr_db / 10) == pytest.approx(sinr, rel=1e-6, abs=1e-7)
    markers = [10 ** (beam_pattern(result, slot=slot).markers[0].snr_db / 10) for slot in SLOTS]
    assert markers[0] == pytest.approx(abs(channels.direct_h) ** 2 * solution.source_power / channels.noise)
    assert markers[0] + markers[1] == pytest.approx(solution.destination_snr)


def test_the_markers_of_one_slot_are_for_each_receivers_own_antennas():
    scene, _ = edits.place(overheard("df-optimal"), "eavesdropper", (10, -12))
    result = solve_scenario(edits.change_nodes(scene, {"E": {"antennas": 3}}))
    heard = np.abs(result.channels.direct_z) ** 2 * result.solution.source_power / result.channels.noise
    markers = beam_pattern(result, slot="first").markers[1:]
    assert [10 ** (marker.snr_db / 10) for marker in markers] == pytest.approx([heard[:3].sum(), heard[3]])


def test_the_bars_show_who_sends_in_each_slot():
    result = solve_scenario(overheard("df-optimal"))
    first, second, both = (power_bars(result, slot) for slot in SLOTS)
    assert not first.powers.any()
    assert second.powers == pytest.approx(result.solution.powers)
    assert [bars.gauges[0].power for bars in (first, second, both)] == pytest.approx([0.01, 0, 0.01])
    assert first.table()["power_w"] == pytest.approx([0, 0, 0, 0, 0, 0.01])


def test_a_slot_that_is_not_there_is_refused_with_the_reason():
    plain, grid = solve_scenario(load_example()), Grid(0, 0, 1, 1, 2, 2)
    assert compute_map(plain, "snr", grid).slot is None
    assert not power_bars(plain).gauges
    with pytest.raises(SceneError, match="without direct links"):
        compute_map(plain, "snr", grid, slot="first")
    with pytest.raises(SceneError, match="only one"):
        beam_pattern(solve_scenario(overheard("jam")), slot="second")
    with pytest.raises(SceneError, match="no time slot 'third'"):
        compute_map(plain, "snr", grid, slot="third")


@pytest.mark.parametrize("method", ["df-covered", "af-covered"])
def test_a_covering_method_offers_its_noise_and_says_when_nobody_overhears(method):
    scene = load_example().with_value("design.method", method).with_value("power.destination_dbm", 10)
    assert why_no_map(scene, "noise") is None
    result = solve_scenario(scene)
    image = compute_map(result, "snr", Grid(0, 0, 1, 1, 2, 2), slot="first")
    assert "only the relays hear" in image.caption
    assert image.values.max() < -150
    assert all(marker.snr_db < -150 for marker in beam_pattern(result, slot="first").markers)


@pytest.mark.parametrize("what", ["pattern", "powers"])
def test_a_printed_figure_names_its_slot(what):
    figure = plot(overheard("df-optimal"), what, slot="second", dpi=72)
    assert any(
        "second slot" in text.get_text().lower() for text in figure.findobj(lambda one: hasattr(one, "get_text"))
    )
