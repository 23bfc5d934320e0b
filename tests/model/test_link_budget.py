"""Bandwidth, noise figure and Mbit/s."""

import math

import pytest

from relaygui.api import SceneError, Study, load_scenario, run_study, save_scenario, solve_scenario, what_if
from relaygui.cli.output import as_json
from relaygui.figures.charts import curves_chart
from relaygui.figures.study_charts import study_chart
from relaygui.files.result_tables import comparison_table, curve_table, summary_table
from relaygui.files.what_if_table import what_if_table
from relaygui.model.solving.curves import RateCurve, rate_curve
from relaygui.model.solving.throughput import parse_rate, rate_mbit_s, shared_mbit_per_bit


@pytest.fixture
def wide(scene):
    return scene.with_value("radio.bandwidth_hz", 20e6)


def test_a_noise_figure_sets_the_noise_until_a_noise_is_stated(scene, wide, tmp_path):
    assert wide.radio.noise_dbm == scene.radio.noise_dbm
    figured = wide.with_value("radio.noise_figure_db", 7)
    assert float(solve_scenario(figured).channels.noise) == pytest.approx(1.380649e-23 * 290 * 20e6 * 10**0.7, rel=2e-3)
    doubled = figured.with_value("radio.bandwidth_hz", 40e6)
    assert doubled.radio.noise_dbm - figured.radio.noise_dbm == pytest.approx(10 * math.log10(2))
    save_scenario(figured, tmp_path / "a.json")
    assert load_scenario(tmp_path / "a.json") == figured
    assert figured.with_value("radio.noise_dbm", -90) == wide
    assert figured.with_value("radio.bandwidth_hz", None).radio.noise_figure_db is None
    with pytest.raises(SceneError, match="needs a bandwidth"):
        scene.with_value("radio.noise_figure_db", 7)


@pytest.mark.parametrize(("method", "slots"), [("df-optimal", 2), ("af-optimal", 2), ("jam", 1), ("direct", 1)])
def test_mbit_pay_for_the_slots_whatever_the_factor_one_half(wide, method, slots):
    whole = solve_scenario(scenario := wide.with_value("design.method", method))
    halved = solve_scenario(scenario.with_value("design.half_rate", True))
    expected = whole.solution.end_to_end_rate * 20 / slots
    for result in (whole, halved):
        assert as_json(result)["rate_mbit_s"] == summary_table(result)["rate_mbit_s"][0] == pytest.approx(expected)


def test_a_source_that_sends_alone_takes_one_slot(wide):
    far = [node.changed(y=node.y + 500) if node.role in ("relay", "eavesdropper") else node for node in wide.nodes]
    alone = (
        wide.changed(nodes=far).with_value("design.select_relays", True).with_value("propagation.direct_links", True)
    )
    result = solve_scenario(alone)
    assert not result.solution.active.any()
    assert rate_mbit_s(result) == pytest.approx(20 * result.solution.end_to_end_rate) != 0
    assert shared_mbit_per_bit(alone) is None
    assert shared_mbit_per_bit(alone.with_value("design.half_rate", True)) == 20


def test_without_a_bandwidth_nothing_is_added(scene):
    result = solve_scenario(scene)
    assert not [key for key in (*as_json(result), *summary_table(result)) if "mbit" in key]


@pytest.mark.parametrize("text", ["2", "2 bit/s/Hz", "20 Mbit/s", "20Mbps", "20 Mb/s", "20000 kbit/s", "0,02 Gbit/s"])
def test_a_rate_can_be_typed_in_any_unit(wide, text):
    assert parse_rate(text, wide) == pytest.approx(2)


def test_unclear_rates_are_refused(scene, wide):
    with pytest.raises(ValueError, match="needs a bandwidth"):
        parse_rate("20 Mbit/s", scene)
    with pytest.raises(ValueError, match="bytes"):
        parse_rate("20 MB/s", wide)


def test_an_axis_is_in_mbit_only_if_one_scale_fits_every_curve(wide):
    curves = [list(rate_curve(wide, method))[-1] for method in ("df-optimal", "direct")]
    assert curves_chart(curves[:1]).mbit_y == 10
    assert curves_chart(curves).mbit_y is None
    table = curve_table(curves)
    factors = [10 if method == "df-optimal" else 20 for method in table["method"]]
    assert table["rate_mbit_s"] == [
        f * r for f, r in zip(factors, table["end_to_end_rate_bit_per_symbol"], strict=True)
    ]
    assert comparison_table([RateCurve("af-sdr", problem="No."), curves[0]])["rate_mbit_s"][0] is None


def swept(scenario, parameter, start, stop):
    sweep = {"parameter": parameter, "start": start, "stop": stop, "points": 2}
    return list(run_study(scenario, Study.checked({"sweep": sweep})))[-1]


def test_sweeps_of_the_noise_and_of_the_bandwidth(scene, wide):
    figured = wide.with_value("radio.noise_figure_db", 7)
    noise = swept(figured, "noise", -90, -60)
    assert [p.rate for p in noise.points] == [p.rate for p in swept(scene, "noise", -90, -60).points]
    assert study_chart(noise, "rate").mbit_y == 10
    width = swept(figured, "radio.bandwidth_hz", 1e6, 4e6)
    assert width.points[0].rate > width.points[1].rate
    assert [width.mbit_per_bit(point) for point in width.points] == [0.5, 2]
    assert study_chart(width, "rate").mbit_y is None


@pytest.mark.long
def test_what_if_is_exported_in_mbit_too(wide):
    table = what_if_table(what_if(wide))
    assert table["kept_rate_mbit_s"] == [10 * rate for rate in table["kept_rate"]]
    assert table["redesigned_rate_mbit_s"] == [10 * rate for rate in table["redesigned_rate"]]
