"""How the window lists and describes methods."""

from collections.abc import Collection

from relaygui.model.scenario.plugins import used_methods
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import AUTO
from relaygui.ui.forms.fields import Heading
from solvers import GROUPS, METHODS, TYPED_METHODS, Scheme


def listed_methods(scenario: Scenario) -> list[str]:
    """The methods to offer. Typed weights, and a design that is not loaded, are there only if `scenario` has them."""
    used = used_methods(scenario)
    names = [name for name, method in METHODS.items() if name in used or not getattr(method, "missing", None)]
    return names + [name for name in TYPED_METHODS if name in used or scenario.design.weights]


def under_headings(names: Collection[str] = METHODS) -> list[str | Heading]:
    """Automatic, and then these methods group by group, with a heading before each group."""
    rows: list[str | Heading] = [AUTO]
    # Whoever has loaded a file of designs looks for those first.
    has_file = any(getattr(METHODS[name], "origin", None) for name in names)
    for group, title in sorted(GROUPS.items(), key=lambda item: has_file and item[0] != "own"):
        if members := [name for name in names if METHODS[name].group == group]:
            rows += [Heading(title), *members]
    return rows


def description(name: str, scheme: Scheme) -> str:
    """What a method does. `scheme` is the one within which Automatic chooses."""
    return f"The best {scheme.label.lower()} design for the scene." if name == AUTO else METHODS[name].description
