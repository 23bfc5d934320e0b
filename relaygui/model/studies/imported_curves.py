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
from relaygui.model.studies.monte_carlo import Draws, Sampler, file_draws, measured, randomised
from relaygui.model.studies.sweeps import Series, cells_of, pose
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
CERTIFIED_DRAWS = 200
"""So many of the first draws get a bound where that takes a convex program for each, as for AF."""


def default_relaying(scenario: Scenario) -> str:
    """The one of `RELAYINGS` that the scenario's own method uses."""
    return "AF" if scenario.scheme.needs_first_hop else "DF"


def curve_of(weights: ImportedWeights, relaying: str) -> Curve:
    """The curve of `weights`. Its method is the optimal one that has the same means."""
    scheme, noisy = find_scheme(relaying), weights.noise_weights is not None
    if scheme.name not in RELAYINGS:
        raise SceneError(f"Imported weights are rated as {' or '.join(RELAYINGS)}, not as {scheme.name}.")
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
    curve = curve_of(weights, relaying or default_relaying(scenario))
    scheme = METHODS[curve.method].scheme
    if scheme.needs_first_hop and not scenario.at("channels.has_first_hop"):
        raise SceneError(f"{scheme.label} needs the source-to-relay channels g, and these channels have none.")
    rivals = [name for name in compared_methods(scenario) if name in METHODS and METHODS[name].scheme is scheme]
    study = Study(
        name=f"Score of {weights.name}"[:MAX_NAME],
        curves=(curve, *(Curve(method=name) for name in dict.fromkeys([curve.method, *rivals]))),
        monte_carlo=MonteCarlo(
            draws=max(weights.w.shape[0], 2), unseen_eavesdropper=scenario.imperfections.unknown_fading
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
    scorer, draws = _Scorer(scenario, limits, study, weights, progress), range(weights.w.shape[0])[:CONJUGATED_DRAWS]
    channels = channel_batch(scenario, draws, len(draws))
    return scorer.rated(channels, draws)[0], scorer.rated(channels, draws, True)[0]


class _Scorer(Sampler):
    def __init__(
        self, scenario: Scenario, limits: PowerLimits, study: Study, weights: ImportedWeights, progress: Progress
    ) -> None:
        # The bound is on the best rate, which a design that aims at a target does not look for.
        scenario = scenario.with_value("design.target_rate", None)
        super().__init__(scenario, limits, study, progress)
        self._weights, self._optimum = weights, plan_for(scenario, method_of(scenario))

    def solve(self, draws: range, progress: Progress) -> Draws:
        progress(0.0)
        channels = channel_batch(self._scenario, draws, len(draws))
        rates, sent, loads = self.rated(channels, draws)
        conjugated, bounds = np.full((2, len(draws)), np.nan)
        if some := draws[: max(CONJUGATED_DRAWS - draws.start, 0)]:
            conjugated[: len(some)] = self.rated(channel_batch(self._scenario, some, len(some)), some, True)[0]
        if not self._optimum.method.certifies:
            bounds[:] = self._bounds(channels, progress)
        elif some := draws[: max(CERTIFIED_DRAWS - draws.start, 0)]:
            bounds[: len(some)] = self._bounds(channel_batch(self._scenario, some, len(some)), progress)
        return Draws(rates, None, sent.weights, sent.noise_weights, bounds, loads, conjugated)

    def rated(self, channels: Channels, draws: range, conjugated: bool = False) -> tuple[Array, BatchSolution, Array]:
        """Each draw's rate, what is sent once it is within the limits, and the largest power over its limit."""
        rows, given = slice(draws.start, draws.stop), self._weights
        w, noise, source = (
            part.array()[rows] if part else None for part in (given.w, given.noise_weights, given.source_power)
        )
        assert w is not None
        if conjugated:
            w, noise = w.conj(), None if noise is None else noise.conj()
        w, noise, source, loads = _within(self._limits, channels.source_power, w, noise, source)
        active = w != 0 if self._scenario.design.select_relays and self._scenario.scheme.decodes else None
        extras = {"noise_weights": noise, "active": active, "source_power": source}
        sent = Transmission(channels, w, self._plain.relaying, **extras)
        design = rate(self._scenario, self._plain, self._exact, channels, self._limits, sent)
        if self._disturbed:
            return self._achieved(*self._with_errors(channels, design, draws)), design, loads
        return measured(self._study, design), design, loads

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


def _within(
    limits: PowerLimits, most_at_source: Array, w: Array, noise: Array | None, source: Array | None
) -> tuple[Array, Array | None, Array | None, Array]:
    """`w`, `noise` and the source's power within the limits, and each draw's largest ratio of a power to its limit.

    A draw's weights are scaled down as a whole, so that nulls survive. The source gets the rest of a shared budget,
    unless its power is given.
    """
    powers = w.real**2 + w.imag**2 + (0 if noise is None else (np.abs(noise) ** 2).sum(-1))
    each = np.broadcast_to(np.inf if limits.per_relay is None else limits.per_relay, w.shape[1])
    may_send, loads = each > 0, np.zeros(len(w))
    forbidden = powers[:, ~may_send].any(1)
    spent = powers @ may_send.astype(float)
    if limits.per_relay is not None:
        loads = (powers / np.where(may_send, each, np.inf)).max(1)
    for used, limit in ((spent, limits.total), (spent if source is None else spent + source, limits.shared)):
        if limit is not None:
            loads = np.maximum(loads, used / max(float(limit), 1e-100))
    share = 1 / np.maximum(loads, 1)
    factor = np.sqrt(share)[:, None] * (1 if may_send.all() else may_send)
    if limits.shared is not None:
        source = np.maximum(limits.shared - spent * share, 0) if source is None else source * share
    elif source is not None:
        loads, source = np.maximum(loads, source / max(float(most_at_source), 1e-100)), source.clip(0, most_at_source)
    noise = None if noise is None else noise * factor[:, :, None]
    return w * factor, noise, source, np.where(forbidden, np.inf, loads)
