"""How the window lists and describes methods."""

from collections.abc import Iterable

from relaygui.model.scenario.plugins import used_methods
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import AUTO
from relaygui.ui.forms.fields import Heading
from solvers import GROUPS, METHODS, Scheme


def under_headings(names: Iterable[str] = METHODS, scenario: Scenario | None = None) -> list[str | Heading]:
    """Automatic, and then these methods group by group, with a heading before each group.

    A user's design that is not loaded is listed only if `scenario` uses it.
    """
    rows: list[str | Heading] = [AUTO]
    used = used_methods(scenario) if scenario else ()
    listed = [name for name in names if name in used or not getattr(METHODS[name], "missing", None)]
    for group, title in GROUPS.items():
        if members := [name for name in listed if METHODS[name].group == group]:
            rows += [Heading(title), *members]
    return rows


def description(name: str, scheme: Scheme) -> str:
    """What a method does. `scheme` is the one within which Automatic chooses."""
    return f"The best {scheme.label.lower()} design for the scene." if name == AUTO else METHODS[name].description
