"""Bandwidth, presets, antenna gains and Mbit/s in the window."""

import pytest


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
