"""Rates over random draws. Draw `n` is the same for every method, sweep point and chunk size."""

from dataclasses import replace

import numpy as np

from relaygui.model.analysis.guard_zone import worst_case
from relaygui.model.analysis.result import Result, solve_scenario
from relaygui.model.radio.draws import complex_normals
from relaygui.model.radio.network import build_channels, channel_batch, members, solver_options
from relaygui.model.radio.propagation import positions
from relaygui.model.scenario import edits
from relaygui.model.scenario.channels import GaussianChannels
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import MonteCarlo, Study
from solvers import METHODS, Array, BatchSolution, PowerLimits, Progress, Solution, SolverError, evaluate, solve_batch


def measured(study: Study, solution: Solution | BatchSolution) -> Array:
    return np.asarray(solution.end_to_end_rate if study.measure == "end-to-end" else solution.second_hop_rate)


def randomised(scenario: Scenario, plan: MonteCarlo) -> Scenario:
    """The scenario with the study's seed and fading. Raises SceneError if nothing in it would vary."""
    if plan.position_error_m and not scenario.placed:
        raise SceneError("Positions play no part with these channels, so they cannot have errors.")
    if isinstance(scenario.channels, GaussianChannels):
        return scenario.with_value("channels.seed", plan.seed)
    model = scenario.propagation
    scenario = scenario.changed(propagation=model.changed(seed=plan.seed, fading=plan.fading or model.fading))
    if not (scenario.is_random or plan.phase_error_deg or plan.position_error_m):
        advice = "Choose fading, or a phase or position error." if scenario.placed else "Set a phase error."
        raise SceneError(f"Nothing is random here, so every draw would be the same. {advice}")
    return scenario


class Sampler:
    """The rates of one curve at one sweep point; NaN for a draw at which the solver failed."""

    def __init__(self, scenario: Scenario, limits: PowerLimits, study: Study, progress: Progress) -> None:
        assert study.monte_carlo is not None
        self._scenario, self._limits, self._study, self._plan = scenario, limits, study, study.monte_carlo
        self._progress = progress
        self._fixed = None if scenario.is_random else solve_scenario(scenario, progress, limits=limits)

    def rates(self, draws: range) -> Array:
        if self._fixed:
            return (
                self._in_zone(self._fixed, draws) if self._fixed.zone else self._disturbed(self._fixed.solution, draws)
            )
        scenario, limits = self._scenario, self._limits
        channels = channel_batch(scenario, draws, len(draws))
        options = solver_options(scenario, channels, limits)
        try:
            batch = solve_batch(channels, limits, scenario.design.method, progress=self._progress, **options)
        except SolverError:
            if len(draws) == 1:
                return np.full(1, np.nan)
            return np.append(self.rates(draws[: len(draws) // 2]), self.rates(draws[len(draws) // 2 :]))
        if self._plan.phase_error_deg or self._plan.position_error_m:
            return self._disturbed(batch, draws)
        return measured(self._study, batch)

    def _errors(self, draws: range) -> tuple[Array, dict[str, Array]]:
        """A phase factor for each relay, and each node's true position."""
        scenario, plan = self._scenario, self._plan
        keys: list[tuple[str, ...]] = [("error", "phase", relay.id) for relay in members(scenario, "relay")]
        turn = np.exp(1j * np.radians(plan.phase_error_deg) * 2**0.5 * complex_normals(plan.seed, keys, draws).real)
        if not plan.position_error_m:
            return turn, {}
        keys = [("error", "position", node.id) for node in scenario.nodes]
        places = positions(scenario.nodes) + plan.position_error_m * 2**0.5 * complex_normals(plan.seed, keys, draws)
        return turn, {node.id: places[:, n] for n, node in enumerate(scenario.nodes)}

    def _disturbed(self, design: Solution | BatchSolution, draws: range) -> Array:
        """The rate that the chosen weights really get. A robust design's guarantee does not cover these errors."""
        self._progress(0.0)
        turn, moved = self._errors(draws)
        channels = replace(
            channel_batch(self._scenario, draws, len(draws), moved),
            source_power=np.asarray(design.source_power),
        )
        method, settings = METHODS[design.method], self._scenario.design
        actual = evaluate(
            channels,
            design.weights * turn,
            "df-optimal" if method.errors else method.name,
            active=design.active,
            colluding=settings.colluding,
            half_rate=settings.half_rate,
        )
        return measured(self._study, actual)

    def _in_zone(self, result: Result, draws: range) -> Array:
        turn, moved = self._errors(draws)
        rates = []
        for row in range(len(draws)):
            scenario = edits.move(result.scenario, {key: (at[row].real, at[row].imag) for key, at in moved.items()})
            solution = replace(result.solution, weights=result.solution.weights * turn[row], upper_bound=None)
            rates.append(
                measured(self._study, worst_case(scenario, build_channels(scenario), solution, self._progress)[0])
            )
        return np.array(rates)
