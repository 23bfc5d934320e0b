"""Draws leave the window as a file, and weights come back as a curve of a study."""

import json
import shlex

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication

from relaygui.cli import main
from relaygui.files.draws_file import write_draws
from relaygui.files.vocabulary import Role
from relaygui.model.scenario.study import Curve
from relaygui.ui.forms.draws_dialog import DrawsDialog
from relaygui.ui.forms.import_dialog import ImportDialog
from relaygui.ui.forms.study_dialog import StudyDialog
from tests.truth import gaussian


def shown(app, kind):
    app.wait(lambda: any(dialog.isVisible() for dialog in app.window.findChildren(kind)))
    app.settle()
    return next(dialog for dialog in app.window.findChildren(kind) if dialog.isVisible())


def accept(app, dialog):
    dialog.accept()
    app.settle()
    app.space.studies.refresh()


@pytest.mark.long
def test_from_the_scene_to_a_saved_score(app, tmp_path, capsys):
    draws, mine, studies = tmp_path / "d.npz", tmp_path / "mine.npz", app.space.studies
    app.trigger("Export channel draws")
    dialog = shown(app, DrawsDialog)
    app.enter(dialog.fields["draws"], "50")
    app.enter(dialog.fields["method"], "df-null-space")
    app.paths = [draws]
    dialog.accept()
    app.wait(draws.exists)
    with np.load(draws) as file:
        np.savez(mine, W=file["w"].conj())
        expected = file["rate"].mean()

    app.paths, app.answers = [mine, draws], ["Choose"]
    app.trigger("Import weights")
    dialog = shown(app, ImportDialog)
    assert "holds no channels" in app.asked[0] and f"far better, {expected:.3f}" in dialog.rate.text()
    dialog.conjugated_weights.click()
    assert dialog.rate.text().endswith(f"{expected:.3f} bit/symbol.")
    dialog.copy.click()
    assert main([*shlex.split(QGuiApplication.clipboard().text())[1:], "--json", "--workers", "0"]) == 0
    assert json.loads(capsys.readouterr().out)["mean_rate"] == pytest.approx(expected)
    accept(app, dialog)
    assert studies.isVisible() and f"W (imported, DF): mean {expected:.3f}" in studies.status.text()
    assert studies.score.isVisible() and f"W (imported, DF) {expected:.3f}, Optimal" in studies.score.text()

    # Further weights need no file of draws, and can join those of another study.
    app.paths = [mine]
    app.trigger("Import weights")
    accept(app, shown(app, ImportDialog))
    assert "Conjugated, the weights “W (2)” score far better" in studies.status.text()
    studies.edit_study()
    dialog = shown(app, StudyDialog)
    dialog.curves.ticks[Curve(weights="W")].click()
    accept(app, dialog)
    labels = [line.label for line in studies.chart.content.lines]
    assert {"W (imported, DF)", "W (2) (imported, DF)", "Optimal"} <= set(labels)

    app.paths = [tmp_path / "s.json"]
    app.trigger("Save")
    app.settle()
    app.window.filing.open(tmp_path / "s.json")
    app.settle()
    app.wait(lambda: len(studies.studying.results) == 2)
    assert all(map(studies.studying.is_done, app.document.scenario.studies)) and not app.told


def test_weights_that_do_not_fit_change_nothing(app, tmp_path, rng):
    before = app.document.scenario
    write_draws(before, tmp_path / "d.mat", 20, fading="rayleigh")
    np.save(tmp_path / "w.npy", gaussian(rng, 19, 5))
    app.window.filing.open([tmp_path / "d.mat", tmp_path / "w.npy"])
    dialog = shown(app, ImportDialog)
    accept(app, dialog)
    assert "19 draws, but the channels have 20 draws" in dialog.problem.text()
    assert dialog.isVisible() and app.document.scenario is before


def test_direct_links_are_chosen_in_the_dialog(app, tmp_path, rng):
    h, z, g = gaussian(rng, 3, 4)
    np.savez(tmp_path / "a.npz", h=h, z=z, g=g, first=0.5j, second=2 + 1j)
    app.window.filing.open(tmp_path / "a.npz")
    dialog = shown(app, ImportDialog)
    for role, name in (("direct_h", "first"), ("direct_z", "second")):
        dialog.roles.more.click()
        row = dialog.roles.rows[-1]
        app.enter(row.role, Role(role))
        row.array.setCurrentText(name)
        row.array.activated.emit(row.array.currentIndex())
        app.settle()
    accept(app, dialog)
    channels = app.space.solving.result.channels
    assert (channels.direct_h, channels.direct_z.tolist()) == (0.5j, [2 + 1j])
