"""The settings panel, and the settings that the study dialog shows."""

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QCheckBox, QLabel

from relaygui.files.examples import EXAMPLES, load_example
from relaygui.model.scenario import edits
from relaygui.model.scenario.shapes import Part
from relaygui.ui.forms.study_dialog import StudyDialog
from solvers import METHODS


def test_the_window_starts_on_automatic_and_names_the_choice(app):
    summary = app.space.summary
    assert (app.fields["design.method"].currentText(), app.document.modified) == ("Automatic", False)
    assert summary.certainty.remark.text.startswith("Method “Optimal”: proven optimal")
    assert summary.assumptions.remark.text.startswith("Against E, whose channel is known exactly.")
    app.fields["guard_zone"].click()
    app.wait(lambda: app.space.solving.result)
    assert app.space.solving.result.sends_noise
    assert summary.certainty.remark.text.startswith(f"Method “{app.space.solving.result.method.label}”")


def test_a_new_scene_is_on_automatic_and_an_example_keeps_the_method_that_it_teaches(app):
    for command, method in (("New", "auto"), (EXAMPLES["in-line"], "df-optimal"), (EXAMPLES["first-scene"], "auto")):
        app.trigger(command)
        assert app.document.scenario.design.method == method


def test_automatic_stays_with_the_relaying_on_show(app):
    app.load(load_example("weak-first-hop"))
    app.enter("design.method", "auto")
    assert (app.fields["relaying"].value(), app.document.scenario.scheme.name) == ("AF", "AF")
    app.enter("relaying", "jam")
    links = app.fields["propagation.direct_links"]
    assert (app.document.scenario.design.method, links.isChecked(), links.isEnabled()) == ("auto", True, False)
    app.enter("relaying", "DF")
    assert (links.isChecked(), links.isEnabled()) == (False, True)


def test_selecting_moves_no_other_field(app):
    def places():
        app.qtbot.wait(20)
        fields = (app.fields[key] for key in ("design.method", "knowledge", "radio.noise_dbm"))
        return [(field.mapToGlobal(QPoint()), field.size()) for field in fields]

    app.document.load(load_example("office"))
    before = places()
    app.document.select([app.document.scenario.having("relay")[0].id])
    assert places() == before
    assert not app.fields["node.max_power_dbm"].visibleRegion().isEmpty()
    app.document.select_part(Part("wall", 0))
    assert places() == before
    assert not app.space.sidebar.hint.isVisible()
    app.document.select([])
    assert places() == before
    assert app.space.sidebar.hint.isVisible()


def test_the_footnote_names_the_extensions_in_use(app, scene):
    note = app.space.sidebar.paper_note
    assert note.text().endswith("This scene keeps to the paper's model.")
    assert not app.fields["design.half_rate"].isVisible()
    app.load(scene.with_value("design.half_rate", True).with_value("design.target_rate", 2))
    assert note.text().endswith("In use: target rate, factor ½.")
    assert app.fields["design.half_rate"].isVisible()
    assert app.fields["design.half_rate"].text().endswith("†")


def test_what_is_known_about_the_channel_chooses_the_method_and_its_fields(app):
    first = app.document.scenario.design.method
    for known, errors, shown in (
        ("bounded", "bounded", [True, False]),
        ("gaussian", "gaussian", [True, True]),
        ("fading", None, [False, True]),
    ):
        app.enter("knowledge", known)
        method = METHODS[app.document.scenario.design.method]
        assert (method.errors, method.unknown_fading) == (errors, known == "fading")
        assert [app.fields[f"design.errors.{key}"].isVisible() for key in ("z", "non_outage")] == shown
    app.enter("knowledge", "exact")
    assert app.document.scenario.design.method == first


def test_each_eavesdropper_has_its_own_absolute_error(app, scene):
    app.load(edits.place(scene, "eavesdropper", (10, 10))[0].with_value("design.method", "df-worst-case"))
    largest = 0.01 * (abs(app.space.solving.result.channels.z) ** 2).sum(1).max()
    assert any(label.text().endswith(f"of z: up to {largest:.3g}") for label in app.space.sidebar.findChildren(QLabel))


def test_the_study_dialog_shows_and_sets_the_rician_k(app):
    app.space.studies.create_study(monte_carlo=True)
    dialog = app.window.findChild(StudyDialog)
    assert "Rayleigh fading" in dialog.settings.text()
    assert not dialog.rician_k.isVisible()
    app.enter(dialog.draws.fields["draws"], "4")
    app.enter(dialog.draws.fields["fading"], "rician")
    app.wait(dialog.rician_k.isVisible)
    app.enter(dialog.rician_k, "300")
    dialog.accept()
    assert dialog.problem.text() == "Rician K must be at most 80 dB."
    app.enter(dialog.rician_k, "3")
    app.wait(lambda: "Rician K 3 dB" in dialog.settings.text())
    dialog.accept()
    app.settle()
    assert app.space.studies.result.scenario.propagation.rician_k_db == 3
    assert app.fields["propagation.rician_k_db"].isVisible()
    assert len(app.document.history.done) == 1


def test_the_study_dialog_offers_logarithmic_steps_except_for_decibels(app):
    app.space.studies.create_study()
    dialog = app.window.findChild(StudyDialog)
    fields = dialog.sweep.fields
    assert not fields["logarithmic"].isEnabled()
    for key, value in (("parameter", "frequency"), ("start", "10"), ("stop", "1 GHz"), ("points", "3")):
        app.enter(fields[key], value)
    fields["logarithmic"].click()
    assert dialog.make().sweep.values() == pytest.approx([1e7, 1e8, 1e9])
    app.enter(fields["parameter"], "noise")
    assert not dialog.make().sweep.logarithmic


def test_the_first_slots_options_appear_with_direct_links(app):
    links, limit, noise = (
        app.fields[key] for key in ("propagation.direct_links", "design.choose_source_power", "power.destination_dbm")
    )
    assert not (limit.isVisible() or noise.isVisible())
    links.click()
    assert (app.document.scenario.direct_links, limit.isVisible(), noise.isVisible()) == (True, True, False)
    app.enter("relaying", "AF")
    assert noise.isVisible()


def test_direct_links_can_be_turned_on_for_gaussian_channels(app):
    app.enter("channels", "gaussian")
    app.fields["propagation.direct_links"].click()
    app.wait(lambda: app.space.solving.result and app.space.solving.result.channels.has_direct_links)
    assert app.fields["channels.sigma_direct_z"].isVisible()


def test_every_switch_takes_a_click(app):
    switches = {key: field for key, field in app.fields.items() if isinstance(field, QCheckBox) and field.isVisible()}
    assert switches
    for key, switch in switches.items():
        before = app.document.scenario
        switch.click()
        assert app.document.scenario != before, key
