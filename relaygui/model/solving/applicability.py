"""Why a method gives no result, in the window's words, and the one click that deals with it."""

from relaygui.model.radio.methods import method_of, why_not
from relaygui.model.scenario import edits
from relaygui.model.scenario.parameters import method_title
from relaygui.model.scenario.plugins import awaited_file
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import AUTO
from relaygui.model.solving.remarks import Fix, Remark
from solvers import METHODS

LOAD_FILE = Fix("Load the file…", {})
"""It changes nothing in the scenario. The window answers it by offering to run the file of the user's design."""


def without_method(sentence: str) -> str:
    """A method's refusal without its own code name, and without the last clause, which names others in code."""
    name, _, rest = sentence.partition(" ")
    return rest.partition("; ")[0].rstrip(".") + "." if name in METHODS else sentence


def in_labels(sentence: str) -> str:
    """A method's refusal under its label. Any other sentence stays as it is."""
    name = sentence.partition(" ")[0]
    return f"“{method_title(name)}” {without_method(sentence)}" if name in METHODS else sentence


def explained(scenario: Scenario, problem: str) -> Remark:
    """`problem`, which kept `scenario` from being solved, with a way out if it is the method's refusal."""
    name, method = scenario.design.method, method_of(scenario)
    if problem != why_not(scenario, name):
        return Remark(in_labels(problem))
    if awaited_file(name):
        return Remark(in_labels(problem), LOAD_FILE)
    if scenario.placed and not scenario.having("source"):
        with_source, _ = edits.place(scenario, "source", (0, 0))
        if why_not(with_source, name) != problem:
            return Remark("This needs a source. Drag one from the toolbar.")
    # Those that keep the most of what the user asked for come first.
    twin = method.fast_twin
    fixes = [Fix(f"Use “{method_title(twin)}”", {"design.method": twin})] if twin else []
    fixes.append(Fix("Let the app choose the method", {"design.method": AUTO, "design.relaying": method.relaying}))
    fixes.append(Fix("Drop the shared budget", {"power.shared_dbm": None}))
    usual = Scenario().scheme
    fixes.append(Fix(f"Use {usual.label.lower()}", {"design.method": AUTO, "design.relaying": usual.name}))
    left = [(fix, why_not(after := fix.applied(scenario), after.design.method)) for fix in fixes]
    clearing = [fix for fix, refusal in left if refusal is None]
    # Where several things are in the way, they go one at a time.
    easing = [fix for fix, refusal in left if refusal != problem]
    return Remark(in_labels(problem), next(iter(clearing + easing), None))
