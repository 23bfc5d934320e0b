"""File > Report."""

import pytest

from relaygui.figures.printing.report import make_report
from relaygui.ui.state.first_scenes import blank_scene


@pytest.mark.long
def test_the_window_writes_the_same_file_as_a_script_without_waiting_for_it(app, tmp_path, monkeypatch):
    path = tmp_path / "report.pdf"
    monkeypatch.setattr(app.window.prompts, "file_to_save", lambda *_: path)
    app.trigger("Report")
    assert app.space.workers.export.jobs and not path.exists()
    app.wait(path.exists)
    assert path.read_bytes() == make_report(app.document.scenario).data


def test_a_scenario_without_a_result_says_why_it_has_no_report(app, monkeypatch):
    told = []
    monkeypatch.setattr(app.window.prompts, "tell", told.append)
    app.load(blank_scene())
    app.trigger("Report")
    assert told[0].startswith("There is nothing to report yet. There are no relays")
