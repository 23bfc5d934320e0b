"""What keeps a layout from a higher rate: the change to the scenario that would gain most."""

from typing import NamedTuple

from relaygui.model.arranging.rating import MeanRate, Rater
from relaygui.model.arranging.site import Layout
from relaygui.model.scenario import edits
from relaygui.model.scenario.records import Imperfections, Scenario
from relaygui.model.scenario.schema import MAX_DB
from relaygui.model.workers.pool import Pool
from solvers import Progress, portion

_STEP_DB = 10
_DRAWS = 32
_WORTH_SAYING_BITS = 0.1


class Limit(NamedTuple):
    """What limits the rate, as a sentence; and the `rate` that so many `relays` would have under the `condition`."""

    cause: str
    condition: str
    relays: int
    rate: MeanRate


def _louder(dbm: float | None, by_db: float = _STEP_DB) -> float | None:
    return None if dbm is None else min(dbm + by_db, MAX_DB)


def _relays_louder(scenario: Scenario) -> Scenario:
    own = {relay.id: {"max_power_dbm": _louder(relay.max_power_dbm)} for relay in scenario.having("relay")}
    return edits.change_nodes(scenario, own).changed(power={k: _louder(v) for k, v in vars(scenario.power).items()})


def _source_louder(scenario: Scenario, by_db: float) -> Scenario:
    return scenario.with_value("radio.source_power_dbm", _louder(scenario.radio.source_power_dbm, by_db))


def _changes(scenario: Scenario) -> list[tuple[str, str, Scenario]]:
    """Each with its cause and condition. The last is two changes at once."""
    more = f"{_STEP_DB} dB more"
    single = [("The relays' power limits it.", f"with {more} for the relays", _relays_louder(scenario))]
    if scenario.power.shared_dbm is not None:
        single = [("The power budget limits it.", f"with {more}", _relays_louder(scenario))]
    elif scenario.having("source"):
        weak = "The source's power limits it: the relays hear it too weakly."
        single.append((weak, f"with {more} from the source", _source_louder(scenario, _STEP_DB)))
    if scenario.direct_links and not scenario.scheme.needs_direct_links:
        unheard = scenario.with_value("propagation.direct_links", False)
        single.append(("An eavesdropper hears the source itself.", "if only the relays heard the source", unheard))
    if scenario.imperfections.any:
        cause = "The errors of the radios, and what is not known of the channels, limit it."
        single.append((cause, "without them", scenario.changed(imperfections=Imperfections())))
    both = _relays_louder(_source_louder(scenario, _STEP_DB))
    return [*single, ("The power of both the source and the relays limits it.", f"with {more} for both", both)]


def _nobody_listening(scenario: Scenario) -> Scenario:
    nodes = [node for node in scenario.nodes if node.role != "eavesdropper"]
    return scenario.changed(nodes=nodes, areas=(), guard_zone=None)


def limit_of(scenario: Scenario, layout: Layout, full: bool, pool: Pool | None, progress: Progress) -> Limit:
    """Estimates choose the change, and the judge then rates it. `full` says that no further relay has a place."""

    def estimate(changed: Scenario) -> float:
        return float(Rater(changed, pool).rates([layout], _DRAWS, portion(progress, 0, 5)).mean())

    changes, now = _changes(scenario), estimate(scenario)
    gains = [estimate(changed) - now for *_, changed in changes]
    gains[-1] /= 2  # Two changes must gain twice as much as one.
    cause, condition, eased = changes[gains.index(max(gains))]
    if max(gains) < _WORTH_SAYING_BITS:
        cause = "An eavesdropper hears the relays too well for more power to help: it takes more distance or walls."
        if full:
            cause = "Even with more power, so few relays cannot avoid every eavesdropper: it takes places for more."
        condition, eased = "if nobody listened", _nobody_listening(scenario)
    return Limit(cause, condition, len(layout), Rater(eased, pool).mean_rate(layout, portion(progress, 1, 5, 4)))
