"""Which changes to a scenario leave the numbers of a study as they are."""

from relaygui.model.scenario.plugins import digests, with_plugins
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import AUTO
from relaygui.model.scenario.study import Study
from solvers import TYPED_METHODS


def without_idle_changes(then: Scenario, now: Scenario, study: Study) -> Scenario:
    """`now`, but as `then` in the method on show and in all that only methods outside `study` read."""
    names, now = {curve.method for curve in study.curves}, with_plugins(now, study)
    design = {"method": then.design.method, "relaying": then.design.relaying, "weights": then.design.weights}
    if AUTO in names:
        del design["relaying"]
    if names.intersection(TYPED_METHODS):
        del design["weights"]
    old, new = ({p for p in scenario.parameters if p.method in names} for scenario in (then, now))
    return now.model_copy(
        update={
            "design": now.design.model_copy(update=design),
            "parameters": (then if old == new else now).parameters,
            "plugins": (then if digests(then, study) == digests(now, study) else now).plugins,
        }
    )
