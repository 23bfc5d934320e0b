"""Bandwidth, presets, antenna gains and Mbit/s in the window."""

import re

import pytest

from relaygui.model.scenario import edits
from relaygui.ui.panels.details import facts


def test_a_preset_is_one_step_and_lets_the_target_be_typed_in_mbit(app, scene):
    said = []
    app.document.said.connect(said.append)
    app.enter("design.target_rate", "20 Mbit/s")
    assert "needs a bandwidth" in said[-1]
    app.enter("preset", "Wi-Fi 2.4 GHz")
    assert len(app.document.history.done) == 1
    assert app.fields["radio.noise_dbm"].text() == "-93.97"
    app.enter("design.target_rate", "20 Mbit/s")
    app.settle()
    assert app.space.summary.rate.text() == "2.000 bit/symbol, 20 Mbit/s"
    app.enter("target in Mbit/s", "15")
    assert app.document.scenario.design.target_rate == pytest.approx(1.5)
    app.enter("radio.noise_dbm", "-80")
    assert app.fields["radio.noise_figure_db"].text() == ""
    assert app.fields["preset"].currentText() == "Your own values"


@pytest.mark.parametrize("node", ["S", "R1", "D", "E"])
def test_every_kind_of_node_offers_an_antenna_gain(app, node):
    app.click(node)
    assert app.fields["node.gain_db"].isVisible()
    app.enter("node.gain_db", "6")
    assert app.node(node).gain_db == 6


@pytest.mark.long
def test_the_comparison_charges_each_method_its_own_time_slots(app, scene):
    table = app.space.comparison
    far = edits.move(scene, {"E": (300, -300)}).with_value("propagation.direct_links", True)
    app.load(far.changed(design={"compare": ["direct"]}))
    app.space.tabs.setCurrentWidget(table)
    app.settle()
    assert "Mbit" not in str(table.cells.rows) + str(facts(app.space.solving.result))
    width = table.columnWidth(1)
    app.document.set_value("radio.bandwidth_hz", 20e6, "bandwidth")
    app.settle()
    rates = [re.fullmatch(r"(.*)\n\((.*) Mbit/s\)", row[1]) for row in table.cells.rows if row[1]]
    per_bit = [float(rate[2]) / float(rate[1]) for rate in rates]
    assert per_bit == pytest.approx([10, 20], rel=0.01)
    assert table.columnWidth(1) < 1.2 * width


@pytest.mark.long
def test_details_and_the_map_give_mbit(app, scene):
    app.load(scene.with_value("radio.bandwidth_hz", 20e6))
    result = app.space.solving.result
    hop = result.solution.first_hop_rate
    assert ("First hop, source to relays", f"{hop:.3f} bit/symbol ({10 * hop:.0f} Mbit/s)") in facts(result)
    assert app.canvas.content.mbit_per_bit is None
    app.trigger("Secrecy rate, weights fixed")
    app.settle()
    table = app.canvas.table()()
    assert app.canvas.content.mbit_per_bit == 10
    assert table["rate_mbit_s"] == pytest.approx(10 * table["rate_bit_per_symbol"])


@pytest.mark.long
def test_direct_links_and_the_bandwidth_stay_as_they_are_when_the_channels_change(app):
    app.enter("radio.bandwidth_hz", "20")
    for source, ticked in (("gaussian", True), ("placement", False), ("gaussian", False), ("placement", True)):
        app.document.set_value(app.document.scenario.direct_links_path, ticked, "direct links")
        app.enter("channels", source)
        assert app.document.scenario.placed == (source == "placement")
        assert app.fields["propagation.direct_links"].isChecked() == ticked
    assert app.document.scenario.radio.bandwidth_hz == 20e6
