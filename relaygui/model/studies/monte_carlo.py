"""Rates over random draws, or over those of a file. Draw `n` is the same for every method, point and chunk size."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from relaygui.model.radio.draws import complex_normals
from relaygui.model.radio.gains import channel_batch
from relaygui.model.radio.knowledge import Knowledge, knowledge
from relaygui.model.radio.listeners import Gains, gains_at, heard_senders
from relaygui.model.radio.methods import method_of
from relaygui.model.radio.network import members
from relaygui.model.radio.propagation import fading_factor, positions
from relaygui.model.scenario import edits
from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.scenario.file_draws import FileDraws
from relaygui.model.scenario.link_axes import LINK_AXES, TO_EAVESDROPPERS
from relaygui.model.scenario.parameters import quantity
from relaygui.model.scenario.records import Scenario, unused
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import Study
from relaygui.model.solving.area_search import AreaSearch
from relaygui.model.solving.batches import solve_many
from relaygui.model.solving.judge import rate
from relaygui.model.solving.solve import solve_scenario
from solvers import (
    STREAMS,
    Array,
    BatchSolution,
    Channels,
    InputError,
    PowerLimits,
    Progress,
    Solution,
    SolverError,
    Transmission,
    best_method,
    stacked_noise,
)

Design = Solution | BatchSolution

CERTIFIED_DRAWS = 200
"""So many of the first draws get a bound where that takes a convex program for each, as for AF."""
_TRIAL_DRAWS = 5
"""A user's design that fails on each of so many first draws is not tried on the rest."""
_CLAIM_OUTAGES = 1000
_SOURCES_OF_CHANCE = {quantity(name) for name in ("phase-error", "position-error", "shadowing")}


@dataclass(frozen=True, eq=False)
class Draws:
    """A row for each draw; NaN where the solver failed. `claims` are the rates that unseeing designs claimed.

    Imported weights also have the last three arrays, which `Score` describes. A user's design has `bounds` and `loads`,
    and `fault` says what went wrong in the first draw on which it failed.
    """

    rates: Array
    claims: Array | None = None
    weights: Array | None = None
    noise_weights: Array | None = None
    bounds: Array | None = None
    loads: Array | None = None
    conjugated_rates: Array | None = None
    fault: str | None = None

    def arrays(self) -> dict[str, Array]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        arrays = {name: _stacked(tuple(getattr(part, name) for part in parts)) for name in parts[0].arrays()}
        return cls(**arrays, fault=next((part.fault for part in parts if part.fault), None))


def _stacked(arrays: tuple[Array, ...]) -> Array:
    return stacked_noise(list(arrays)) if arrays[0].ndim == 3 else np.concatenate(arrays)


def measured(study: Study, solution: Solution | BatchSolution) -> Array:
    return np.asarray(solution.end_to_end_rate if study.measure == "end-to-end" else solution.second_hop_rate)


def file_draws(scenario: Scenario) -> FileDraws | None:
    return scenario.channels.draws if isinstance(scenario.channels, ChannelTable) else None


def draw_count(scenario: Scenario, study: Study) -> int:
    """How many times each point is solved. A file gives its first draws, and no more than it has."""
    if study.monte_carlo is None:
        return 1
    held = file_draws(scenario)
    return min(study.monte_carlo.draws, len(held)) if held else study.monte_carlo.draws


def randomised(scenario: Scenario, study: Study) -> Scenario:
    """The scenario with the study's seed and fading. Raises SceneError if nothing in it would vary."""
    plan, source = study.monte_carlo, scenario.channels
    if plan is None:
        return scenario
    if plan.position_error_m and not scenario.placed:
        raise SceneError("Positions play no part with these channels, so they cannot have errors.")
    if isinstance(source, GaussianChannels):
        return scenario.with_value("channels.seed", plan.seed)
    if isinstance(source, ChannelTable) and source.draws:
        return scenario.changed(channels=source.over_draws())
    model = scenario.propagation
    scenario = scenario.changed(propagation=model.changed(seed=plan.seed, fading=plan.fading or model.fading))
    swept = _SOURCES_OF_CHANCE & set(map(quantity, study.parameters))
    if not (scenario.is_random or plan.phase_error_deg or plan.position_error_m or scenario.imperfections.any or swept):
        advice = "Choose fading, or a phase or position error." if scenario.placed else "Set a phase error."
        raise SceneError(f"Nothing is random here, so every draw would be the same. {advice}")
    return scenario


class Sampler:
    """The draws of one curve at one sweep point."""

    def __init__(self, scenario: Scenario, limits: PowerLimits, study: Study, progress: Progress) -> None:
        assert study.monte_carlo is not None
        plan, stated = study.monte_carlo, scenario.imperfections
        if plan.phase_error_deg and (stated.any or method_of(scenario).tolerant):
            scenario = scenario.with_value("imperfections.phase_error_deg", plan.phase_error_deg)
        self._scenario, self._limits, self._study, self._plan = scenario, limits, study, plan
        self._errors = scenario.imperfections.changed(phase_error_deg=plan.phase_error_deg or stated.phase_error_deg)
        known = knowledge(scenario, method_of(scenario))
        self._hidden = plan.unseen_eavesdropper or known.nodes is not None
        # What really happens in a draw is rated with no allowance for errors or unknown fading.
        self._plain, self._exact = best_method(scenario.scheme), Knowledge()
        self._truth = Knowledge(areas=knowledge(scenario, self._plain).areas)
        self._claims = bool(self._hidden or known.imperfections or (scenario.protected and self._truth.areas))
        self._disturbed = self._errors.has_errors or plan.position_error_m > 0
        self._relay_ids = [relay.id for relay in members(scenario, "relay")]
        self._own = method_of(scenario).group == "own"
        self._search: AreaSearch | None = None
        self.unresolved = False
        """Whether an area was too large for its worst point to be certain."""
        held = file_draws(scenario)
        # Of a file that does not say what its links are without fading, an unseeing design gets their mean strength.
        gains = held.gains() if held and self._hidden and not scenario.has_fading else {}
        unseen = {link: z for link, z in gains.items() if link in TO_EAVESDROPPERS}
        self._rms = {link: np.sqrt(np.mean(np.abs(z) ** 2, axis=0)) for link, z in unseen.items()}
        self._fixed = None if scenario.is_random or held else solve_scenario(scenario, progress, limits=limits)

    def solve(self, draws: range, progress: Progress) -> Draws:
        progress(0.0)
        if self._own and draws.start < CERTIFIED_DRAWS < draws.stop:
            cut = CERTIFIED_DRAWS - draws.start
            return Draws.joined([self.solve(draws[:cut], progress), self.solve(draws[cut:], progress)])
        try:
            return self._solved(draws, progress)
        except InputError as error:
            if not self._own:
                raise
            if len(draws) > 1:
                return Draws.joined([self.solve(range(draw, draw + 1), progress) for draw in draws])
            trials = range(1, min(_TRIAL_DRAWS, draw_count(self._scenario, self._study)))
            if draws.start == 0 and all(self.solve(range(draw, draw + 1), progress).fault for draw in trials):
                raise
            return replace(self._failed(), fault=f"In draw {draws.start + 1}: {error}")
        except SolverError:
            if len(draws) == 1:
                return self._failed()
            half = len(draws) // 2
            return Draws.joined([self.solve(draws[:half], progress), self.solve(draws[half:], progress)])

    def _solved(self, draws: range, progress: Progress) -> Draws:
        if self._scenario.protected:
            return Draws.joined([self._protected(draw, progress) for draw in draws])
        design = self._fixed.solution if self._fixed else self._designs(draws, progress)
        return self._record(design, self._rates(design, draws))

    def _rates(self, design: Design, draws: range) -> Array:
        """What `design` achieves in each draw, with the fading and the errors that it did not know."""
        if not (self._fixed or self._hidden or self._disturbed):
            return measured(self._study, design)
        channels = channel_batch(self._scenario, draws, len(draws), self._moved(draws))
        return self._achieved(*self._with_errors(channels, design, draws))

    def _record(self, design: Solution | BatchSolution, rates: Array) -> Draws:
        claims = np.broadcast_to(measured(self._study, design), rates.shape) if self._claims else None
        excess = design.excess_db
        loads = None if excess is None else np.broadcast_to(10 ** (np.minimum(excess, 3000) / 10), rates.shape)
        bounds = np.full(rates.shape, self._bound(design)) if self._own else None
        if isinstance(design, BatchSolution):
            return Draws(rates, claims, design.weights, design.noise_weights, bounds, loads)
        return Draws(rates, claims, bounds=bounds, loads=loads)

    def _bound(self, design: Design) -> Array | float:
        """The proven bound on the rate that is measured, or NaN. It holds only for the channels that the design saw."""
        scenario, settings, bound = self._scenario, self._scenario.design, design.end_to_end_bound
        if self._study.measure != "end-to-end" and design.first_hop_rate is not None:
            # With any of these the solver serves the end-to-end rate, and proves nothing about the second hop alone.
            searched = settings.select_relays or settings.target_rate is not None or self._limits.shared is not None
            bound = None if searched or scenario.direct_links else design.upper_bound
        unforeseen = self._hidden or self._disturbed or (scenario.protected and scenario.is_random)
        return np.nan if bound is None or unforeseen else bound

    def _failed(self) -> Draws:
        nothing, relays = np.full(1, np.nan), len(members(self._scenario, "relay"))
        claims = nothing if self._claims else None
        own = nothing if self._own else None
        if self._scenario.protected:
            return Draws(nothing, claims, bounds=own, loads=own)
        return Draws(
            nothing,
            claims,
            np.full((1, relays), complex(np.nan, np.nan)),
            np.zeros((1, relays, 0), complex),
            bounds=own,
            loads=own,
        )

    def _designs(self, draws: range, progress: Progress) -> BatchSolution:
        scenario, limits = self._scenario, self._limits
        channels = channel_batch(scenario, draws, len(draws), hidden=self._hidden)
        for link, rms in self._rms.items():
            if (seen := getattr(channels, link)) is not None:
                channels = replace(channels, **{link: np.broadcast_to(rms, seen.shape)})  # type: ignore[arg-type]
        certify = self._own and draws.start < CERTIFIED_DRAWS and not (self._hidden or self._disturbed)
        return solve_many(scenario, channels, limits, progress, outages=_CLAIM_OUTAGES, certify=certify)

    def _normals(self, draws: range, kind: str, names: Iterable[str]) -> Array:
        return complex_normals(self._plan.seed, [("error", kind, name) for name in names], draws)

    def _moved(self, draws: range) -> dict[str, Array]:
        """Each node's true position."""
        if not self._plan.position_error_m:
            return {}
        ids = [node.id for node in self._scenario.nodes]
        places = positions(self._scenario.nodes) + self._plan.position_error_m * 2**0.5 * self._normals(
            draws, "position", ids
        )
        return {key: places[:, n] for n, key in enumerate(ids)}

    def _misestimated(self, gains: Array, link: str, error: float, draws: range) -> Array:
        """The true `gains`, (draws, ...), of links whose estimates have this error."""
        normals = self._normals(draws, link, map(str, range(gains[0].size)))
        return gains * (1 + error**0.5 * normals.reshape(gains.shape))

    def _with_errors(self, given: Channels, design: Design, draws: range) -> tuple[Channels, Design]:
        """The true channels, and `design` as the relays really send it."""
        errors, ids = self._errors, self._relay_ids
        turn = np.exp(1j * np.radians(errors.phase_error_deg) * 2**0.5 * self._normals(draws, "phase", ids).real)
        if errors.gain_error_db:
            turn *= 10 ** (errors.gain_error_db * 2**0.5 * self._normals(draws, "gain", ids).real / 20)
        sizes = dict.fromkeys(LINK_AXES, errors.estimate_error_h) | dict.fromkeys(
            TO_EAVESDROPPERS, errors.estimate_error_z
        )
        wrong = {link: size for link, size in sizes.items() if size and getattr(given, link) is not None}
        true = {link: self._misestimated(getattr(given, link), link, size, draws) for link, size in wrong.items()}
        if "g" in true and self._scenario.scheme.needs_first_hop:
            # The relays set their gains by the estimates, so their power follows what really reaches them.
            source, jamming = (np.reshape(power, (-1, 1)) for power in (design.source_power, design.destination_power))
            real, expected = (
                np.abs(g) ** 2 * source + np.abs(h) ** 2 * jamming + given.relay_noise
                for g, h in ((true["g"], true["h"]), (np.asarray(given.g), given.h))
            )
            turn *= np.sqrt(real / expected)
        noises = {name: getattr(design, name) * turn[:, :, None] for name in STREAMS}
        sent = replace(design, weights=design.weights * turn, **noises)
        return replace(given, **true) if true else given, sent  # type: ignore[arg-type]

    def _achieved(self, channels: Channels, design: Design, worst: Gains | None = None) -> Array:
        """The rate that the weights really get over the true `channels`, whatever their design promised."""
        sent = Transmission.of(channels, design)
        return measured(
            self._study, rate(self._scenario, self._plain, self._exact, channels, self._limits, sent, worst)
        )

    def _protected(self, draw: int, progress: Progress) -> Draws:
        """One draw of a design that protects areas. Someone stands at the worst point, with fading of their own."""
        draws, hidden = range(draw, draw + 1), self._plan.unseen_eavesdropper
        result = self._fixed or solve_scenario(self._scenario, progress, limits=self._limits, draw=draw, hidden=hidden)
        moved = self._moved(draws)
        scenario = edits.move(self._scenario, {key: (at[0].real, at[0].imag) for key, at in moved.items()})
        channels, design = self._with_errors(channel_batch(scenario, draws, 1), result.solution, draws)
        zone = result.zone
        if zone is None or self._disturbed or result.known.areas != self._truth.areas:
            # Errors move the peaks, and a design's own idea of the fading may not be the scene's.
            if moved or self._search is None:
                self._search = AreaSearch(scenario, progress)
            zone = self._search.report(self._search.peaks(Transmission.of(channels, design), self._truth))
        self.unresolved |= not zone.resolved
        gains, senders = gains_at(scenario, np.array([zone.worst_point])).joined(), heard_senders(scenario)
        if scenario.is_random:
            listener = unused("worst point", {node.id for node in scenario.nodes})
            gains = gains * fading_factor(scenario.propagation, senders, listener, gains.shape[1], draws)
        if self._errors.estimate_error_z:
            gains = self._misestimated(gains, "worst point", self._errors.estimate_error_z, draws)
        worst = Gains.of(gains, channels.relays)
        return self._record(result.solution, self._achieved(channels, design, worst))
