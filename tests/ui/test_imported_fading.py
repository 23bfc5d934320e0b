"""The sidebar knows when imported draws have unknown fading."""

from relaygui.api import import_file, write_draws
from relaygui.ui.forms.paper_model import extensions_in_use
from solvers import METHODS


def test_unknown_fading_in_a_file_of_draws_goes_beyond_the_paper(scene, tmp_path):
    write_draws(scene.with_value("imperfections.unknown_fading", True), tmp_path / "d.npz", 2, fading="rician")
    assert "unknown fading" in extensions_in_use(import_file(tmp_path / "d.npz").scenario(), METHODS["df-optimal"])
