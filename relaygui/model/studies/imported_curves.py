"""Imported weights as one more curve of a study. The judge rates them, and the optimal method gives their bound."""

import numpy as np

from relaygui.model.radio.gains import channel_batch
from relaygui.model.radio.methods import method_of
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.imported_weights import ImportedWeights, draws_of
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import MAX_NAME, SceneError
from relaygui.model.scenario.study import Curve, MonteCarlo, Study
from relaygui.model.solving.curves import compared_methods
from relaygui.model.solving.judge import rate
from relaygui.model.solving.plan import plan_for
from relaygui.model.solving.solve import judged
from relaygui.model.studies.monte_carlo import CERTIFIED_DRAWS, Draws, Sampler, file_draws, measured, randomised
from relaygui.model.studies.power_fit import within_limits
from relaygui.model.studies.sweeps import Series, cells_of, pose
from relaygui.model.studies.training import with_every_link
from solvers import (
    METHODS,
    Array,
    BatchSolution,
    Channels,
    NotApplicableError,
    PowerLimits,
    Progress,
    SolverError,
    Transmission,
    find_scheme,
)

RELAYINGS = ("DF", "AF")
CONJUGATED_DRAWS = 1000
"""So many of the first draws are also rated with the weights conjugated."""


def default_relaying(scenario: Scenario) -> str:
    """The one of `RELAYINGS` that the scenario's own method uses."""
    return "AF" if scenario.scheme.needs_first_hop else "DF"


def curve_of(weights: ImportedWeights, relaying: str) -> Curve:
    """The curve of `weights`. Its method is the optimal one that has the same means."""
    scheme, noisy = find_scheme(relaying), weights.noise_weights is not None
    if scheme.name not in RELAYINGS:
        raise SceneError(
            f"Imported weights are rated as {' or '.join(RELAYINGS)}, not as {scheme.name}. If they are for one of "
            "those two, give it as the relaying. For another scheme, bring your design as a Python function."
        )
    if noisy and not scheme.carries_noise:
        raise SceneError(f"{scheme.label} has no artificial noise in its model, so leave out the noise weights.")
    best = next(m for m in METHODS.values() if m.scheme is scheme and m.exact and (m.adds_noise or not noisy))
    return Curve(method=best.name, weights=weights.name)


def with_weights(scenario: Scenario, weights: ImportedWeights, relaying: str | None = None) -> Scenario:
    """`scenario` with `weights`, and with a new last study that draws them beside the optimum and its own methods."""
    if isinstance(table := scenario.channels, ChannelTable):
        scenario = scenario.changed(channels=table.changed(draws=draws_of(table)))
    weights.require_made_for(file_draws(scenario))
    taken = {other.name for other in scenario.imported_weights}
    names = [weights.name, *(f"{weights.name[: MAX_NAME - 6]} ({n})" for n in range(2, len(taken) + 2))]
    weights = weights.changed(name=next(name for name in names if name not in taken))
    curve = curve_of(weights, relaying or scenario.scheme.name)
    scheme = METHODS[curve.method].scheme
    if scheme.needs_first_hop and not scenario.at("channels.has_first_hop"):
        raise SceneError(f"{scheme.label} needs the source-to-relay channels g, and these channels have none.")
    rivals = [name for name in compared_methods(scenario) if name in METHODS and METHODS[name].scheme is scheme]
    study = Study(
        name=f"Score of {weights.name}"[:MAX_NAME],
        curves=(curve, *(Curve(method=name) for name in dict.fromkeys([curve.method, *rivals]))),
        monte_carlo=MonteCarlo(
            draws=max(weights.weights.shape[0], 2),
            seed=scenario.propagation.seed,
            unseen_eavesdropper=scenario.imperfections.unknown_fading,
        ),
    )
    return scenario.changed(imported_weights=[*scenario.imported_weights, weights], studies=[*scenario.studies, study])


def sampler_for(scenario: Scenario, limits: PowerLimits, study: Study, series: Series, progress: Progress) -> Sampler:
    """What gives the rates of one curve's draws: its method's designs, or its imported weights."""
    if series.weights is None:
        return Sampler(scenario, limits, study, progress)
    weights = next((one for one in scenario.imported_weights if one.name == series.weights), None)
    if weights is None:
        raise SceneError(f"The scenario no longer holds the weights {series.weights}. Import them again.")
    weights.require_made_for(file_draws(scenario))
    return _Scorer(scenario, limits, study, weights, progress)


def first_rates(scenario: Scenario, progress: Progress) -> tuple[Array, Array]:
    """After `with_weights`: their rates in the first draws, as they are and conjugated. It takes no solve."""
    study, weights = scenario.studies[-1], scenario.imported_weights[-1]
    scenario, limits, study = pose(randomised(scenario, study), study, cells_of(study)[0])
    scorer, draws = (
        _Scorer(scenario, limits, study, weights, progress),
        range(weights.weights.shape[0])[:CONJUGATED_DRAWS],
    )
    channels = scorer.channels(draws)
    return scorer.rated(channels, draws)[0], scorer.rated(channels, draws, True)[0]


class _Scorer(Sampler):
    def __init__(
        self, scenario: Scenario, limits: PowerLimits, study: Study, weights: ImportedWeights, progress: Progress
    ) -> None:
        # The bound is on the best rate, which a design that aims at a target does not look for.
        scenario = scenario.with_value("design.target_rate", None)
        super().__init__(scenario, limits, study, progress)
        # No weights beat those of a design that knows the draw's fading, whatever theirs knew.
        seeing = scenario.with_value("imperfections.unknown_fading", False)
        self._design, self._optimum = weights.arrays(), plan_for(seeing, method_of(seeing))
        self._linked = with_every_link(scenario) if weights.cover_weights else scenario

    def channels(self, draws: range) -> Channels:
        return channel_batch(self._linked, draws, len(draws))

    def solve(self, draws: range, progress: Progress) -> Draws:
        progress(0.0)
        channels = self.channels(draws)
        rates, sent, loads = self.rated(channels, draws)
        conjugated, bounds = np.full((2, len(draws)), np.nan)
        if some := draws[: max(CONJUGATED_DRAWS - draws.start, 0)]:
            conjugated[: len(some)] = self.rated(self.channels(some), some, True)[0]
        some = draws[: max(CERTIFIED_DRAWS - draws.start, 0)] if self._optimum.method.certifies else draws
        beyond = self._beyond_bound(channels, sent)
        if not beyond[: len(some)].all():
            bounds[: len(some)] = self._bounds(channels if some == draws else self.channels(some), progress)
            bounds[beyond] = np.nan
        return Draws(rates, None, sent.weights, sent.noise_weights, bounds, loads, conjugated)

    def rated(self, channels: Channels, draws: range, conjugated: bool = False) -> tuple[Array, BatchSolution, Array]:
        """Each draw's rate, what is sent once it is within the limits, and the largest power over its limit."""
        rows = slice(draws.start, draws.stop)
        given = {name: array[rows].conj() if conjugated else array[rows] for name, array in self._design.items()}
        if self._scenario.scheme.decodes and (self._scenario.design.select_relays or "cover_weights" in given):
            given.setdefault("active", given["weights"] != 0)
        given, loads = within_limits(given, self._limits, float(channels.source_power))
        sent = Transmission(channels, relaying=self._plain.relaying, **given)
        design = rate(self._scenario, self._plain, self._exact, channels, self._limits, sent)
        if self._disturbed:
            return self._achieved(*self._with_errors(channels, design, draws)), design, loads
        return measured(self._study, design), design, loads

    def _beyond_bound(self, channels: Channels, sent: BatchSolution) -> Array:
        """The draws in which `sent` takes a freedom that the optimal method lacks, so that its bound says nothing."""
        design, beyond = self._scenario.design, sent.cover_weights.any((1, 2)) | (sent.destination_power > 0)
        if not sent.active.all():
            idle = ~sent.active
            beyond |= (idle & sent.noise_weights.any(2) if design.select_relays else idle).any(1)
        if not (design.choose_source_power or self._optimum.asked.shared_budget):
            full_is_best = self._scenario.scheme.decodes and not channels.has_direct_links
            beyond |= False if full_is_best else sent.source_power < channels.source_power
        return np.asarray(beyond)

    def _bounds(self, channels: Channels, progress: Progress) -> Array | float:
        """The proven bound of each draw, or NaN where there is none."""
        plan, limits, end_to_end = self._optimum, self._limits, self._study.measure == "end-to-end"
        # With any of these the solver serves the end-to-end rate, and proves nothing about the second hop alone.
        searched = plan.asked.select_relays or plan.asked.shared_budget or plan.asked.direct_links
        if self._disturbed or not plan.bounds_hold or (searched and not end_to_end):
            return np.nan
        try:
            best = plan.design(channels, limits, progress, certify=True)
            best = best if plan.complete else judged(plan, channels, limits, best)
        except (NotApplicableError, SolverError):
            return np.nan
        bound: Array | None = best.end_to_end_bound if end_to_end else best.upper_bound
        return np.nan if bound is None else bound
