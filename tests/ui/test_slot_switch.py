"""The buttons that choose the time slot, and the views that follow them."""

import pytest
from PySide6.QtCore import Qt

from relaygui.ui.shell.shown_figure import shown_figure


def press(app, slot):
    app.qtbot.mouseClick(app.space.slot_switch.buttons[slot], Qt.MouseButton.LeftButton)
    app.settle()


def shown(space):
    return space.mapping.image.slot, space.pattern.beam.slot_title, space.powers._bars.slot


@pytest.mark.long
def test_the_views_and_their_exports_follow_the_switch(app, scene):
    space, switch = app.space, app.space.slot_switch
    area, view = space.canvas.area(), space.canvas.ranges()[:2]
    assert not switch.isVisible()
    app.document.set_value("propagation.direct_links", True, "direct links")
    app.settle()
    assert switch.isVisible()
    assert (space.canvas.area(), space.canvas.ranges()[:2]) == (area, view)
    assert switch.geometry().top() > area.bottom()
    assert shown(space) == ("both", "Both slots", "both")

    steps, bars_area = len(app.document.history.done), space.powers.area()
    press(app, "first")
    assert shown(space) == ("first", "First slot", "first")
    assert (len(app.document.history.done), space.powers.area().top()) == (steps, bars_area.top())
    for plot in (space.canvas, space.pattern, space.powers):
        assert shown_figure(space, plot).style.slot == "first"
        assert set(plot.table()()["time_slot"]) == {"first"}

    app.drag("E", (20, -14))
    app.settle()
    assert space.solving.frame.pattern.slot == "first"
    assert shown(space) == ("first", "First slot", "first")

    app.load(scene)
    assert not switch.isVisible()
    assert shown(space) == (None, "", None)
