"""Solving a scenario. The window and the command line both come through here."""

import time
from dataclasses import dataclass

from relaygui.model.analysis.guard_zone import ZoneReport, protect
from relaygui.model.radio.field import Field
from relaygui.model.radio.network import build_channels, members, power_limits, require_solvable, solver_options
from relaygui.model.scenario.records import Scenario
from solvers import METHODS, Channels, PowerLimits, Progress, Solution, solve, unwatched

ZONE_NAME = "guard zone"


@dataclass(frozen=True, eq=False)
class Result:
    """With a guard zone, `solution` has one more eavesdropper than `channels`: the zone's worst point."""

    scenario: Scenario
    channels: Channels
    limits: PowerLimits
    solution: Solution
    zone: ZoneReport | None
    seconds: float

    @property
    def field(self) -> Field:
        return Field.of(self.scenario, self.channels, self.solution)

    def listeners(self) -> list[str]:
        """The names that go with `solution.eavesdropper_snrs`; empty if nobody listens."""
        return [member.name for member in members(self.scenario, "eavesdropper")] + [ZONE_NAME] * bool(self.zone)

    def limiting_listener(self) -> int | None:
        """The index of the eavesdropper that hears most, if there are several and they act alone."""
        if len(self.listeners()) < 2 or self.scenario.design.colluding:
            return None
        return int(self.solution.eavesdropper_snrs.argmax())

    def limiting_name(self) -> str | None:
        index = self.limiting_listener()
        return None if index is None else self.listeners()[index]

    def time_slots(self) -> int:
        """What the rates are divided by."""
        return METHODS[self.solution.method].time_slots(self.scenario.design.half_rate)


def solve_scenario(
    scenario: Scenario,
    progress: Progress = unwatched,
    *,
    certify: bool = False,
    limits: PowerLimits | None = None,
) -> Result:
    """Solve with the scenario's method. `certify` adds the AF bound; `limits` replaces the scenario's own.

    Raises a ValueError whose message is a sentence for the user, or SolverError.
    """
    require_solvable(scenario, limits)
    channels, limits = build_channels(scenario), limits or power_limits(scenario)
    method, options = scenario.design.method, solver_options(scenario, channels, limits)
    if certify and "certify" in METHODS[method].options:
        options["certify"] = True
    start, zone = time.perf_counter(), None
    if scenario.zone:
        solution, zone = protect(scenario, channels, limits, options, progress)
    else:
        solution = solve(channels, limits, method, progress=progress, **options)
    return Result(scenario, channels, limits, solution, zone, time.perf_counter() - start)
