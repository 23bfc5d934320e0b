"""Dragging an antenna array while the relays have errors."""

from relaygui.model.scenario import edits
from relaygui.ui.work import solving


def test_each_draft_has_its_own_rate_and_the_pattern_catches_up_at_rest(app, scene, monkeypatch):
    scenario = edits.change_nodes(scene, {"E": {"antennas": 2}}).changed(imperfections={"phase_error_deg": 10})
    monkeypatch.setattr(solving, "_MAPS_PER_SECOND", 1e-4)
    document, solver, drafts = app.document, app.space.solving, []
    document.load(scenario.with_value("design.method", "df-tolerant"))
    app.wait(lambda: solver.final)
    solver._rest.setInterval(600_000)
    document.begin_drag()
    for _ in range(2):
        document.edit("Move", lambda old: edits.shift(old, {"E"}, 0.5, 0))
        app.wait(lambda: solver.current)
        drafts.append(solver.frame)
    first, second = drafts
    assert second.result.draft and second.result.solution.rate != first.result.solution.rate
    assert second.pattern is first.pattern and first.pattern.result is first.result
    solver._rest.start(0)
    document.end_drag()
    app.wait(lambda: solver.final)
    assert solver.frame.pattern.result.solution is solver.result.solution
