"""A scenario's channel draws as arrays, with a method's designs as labels. They are the draws that a study has."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial

import numpy as np

from relaygui.model.radio.gains import channel_batch
from relaygui.model.radio.knowledge import knowledge
from relaygui.model.radio.methods import candidates, method_of, require_complete, require_solvable
from relaygui.model.radio.network import power_limits
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.link_axes import LINK_AXES, TO_EAVESDROPPERS
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import AUTO, SceneError, require_within
from relaygui.model.scenario.study import MAX_DRAWS, MonteCarlo, Study
from relaygui.model.solving.batches import is_batched
from relaygui.model.studies.monte_carlo import Sampler, file_draws, randomised
from relaygui.model.workers.pool import Pool, run_here
from solvers import Array, FadingLaw, InputError, Progress, SolverError, chunk_rows

WITHOUT_FADING = "_without_fading"
_LEAST_TASKS, _LEAST_BATCH, _UNBATCHED = 32, 500, 4


def default_draws(scenario: Scenario) -> int:
    """All of a file's, or else as many as a new study has."""
    return scenario.channels.draw_count if isinstance(scenario.channels, ChannelTable) else MonteCarlo().draws


def require_drawable(scenario: Scenario) -> None:
    """Raise a SceneError if there are no channels to draw, or only an area listens."""
    require_complete(scenario)
    if scenario.protected and not scenario.having("eavesdropper"):
        raise SceneError(
            "A file of draws cannot hold a protected area, and nobody else listens here. Add an eavesdropper, or "
            "bring your design as a Python function, which is rated against areas."
        )


def drawn(scenario: Scenario, draws: int | None, fading: str | None, seed: int) -> tuple[Scenario, int]:
    """The scenario with this fading and seed and with no protected area, and the number of draws."""
    require_drawable(scenario)
    scenario = scenario.changed(guard_zone=None, areas=())
    if fading and not scenario.placed:
        raise SceneError("Fading applies to placed nodes, and these channels do not come from positions.")
    plan = MonteCarlo.checked({"fading": fading, "seed": seed})
    draws = default_draws(scenario) if draws is None else draws
    require_within("draws", draws, 1, MAX_DRAWS)
    if isinstance(scenario.channels, ChannelTable) and draws > (held := scenario.channels.draw_count):
        raise SceneError(f"{draws:,} draws are asked for, but the imported channels have {held:,}.")
    # Whatever the channels are, this seed also draws the errors of the radios.
    scenario = scenario.with_value("propagation.seed", plan.seed)
    if plan.fading:
        scenario = scenario.with_value("propagation.fading", plan.fading)
    if scenario.is_random or file_draws(scenario):
        return randomised(scenario, Study(monte_carlo=plan)), draws
    if draws > 1:
        raise SceneError("Nothing is random here, so every draw would be the same. Choose a fading, such as Rayleigh.")
    return scenario, draws


def with_every_link(scenario: Scenario) -> Scenario:
    """The scenario with the automatic method, whose channels leave out no link that some design could use."""
    return scenario.changed(design=scenario.design.changed(method=AUTO, relaying=scenario.scheme.name))


def hidden_fading(scenario: Scenario) -> FadingLaw | None:
    """The law of the eavesdroppers' fading, if the scenario or its method hides that from the design."""
    unknown = knowledge(scenario, method_of(scenario)).nodes
    return unknown.law if unknown and scenario.has_fading else None


def gains_of(scenario: Scenario, draws: range) -> dict[str, Array]:
    """Each link that the scenario has, with a leading axis of draws.

    If the eavesdroppers' fading is unknown, `z_without_fading` is what a design may see in place of `z`, and so on.
    """
    hidden, scenario = hidden_fading(scenario), with_every_link(scenario)
    channels = channel_batch(scenario, draws, len(draws))
    gains = {name: values for name in LINK_AXES if (values := getattr(channels, name)) is not None}
    if hidden:
        seen = channel_batch(scenario, draws, len(draws), hidden=True)
        gains |= {name + WITHOUT_FADING: getattr(seen, name) for name in TO_EAVESDROPPERS if name in gains}
    return gains


def all_gains(scenario: Scenario, count: int, progress: Progress) -> dict[str, Array]:
    """As `gains_of` for the first `count` draws, made piece by piece."""
    first = gains_of(scenario, range(1))
    found = {name: np.empty((count, *values.shape[1:]), complex) for name, values in first.items()}
    for draws in _pieces(count, chunk_rows(max(values.size for values in first.values()))):
        progress(draws.start / count)
        for name, values in gains_of(scenario, draws).items():
            found[name][draws.start : draws.stop] = values
    return found


def _pieces(count: int, size: int) -> Iterator[range]:
    return (range(start, min(start + size, count)) for start in range(0, count, size))


def labels(scenario: Scenario, count: int, progress: Progress, workers: int | Pool = 0) -> dict[str, Array]:
    """The design of the scenario's method and the `rate` that it achieves in each draw; NaN where it fails."""
    require_solvable(scenario)
    size = min(chunk_rows(gains_of(scenario, range(1))["z"].size), max(count // _LEAST_TASKS, _LEAST_BATCH))
    pieces, done = [], 0
    with ExitStack() as stack:
        if isinstance(workers, int) and workers:
            workers = stack.enter_context(Pool(workers))
        runner = workers.run if isinstance(workers, Pool) else run_here
        tasks = _pieces(count, size if is_batched(scenario) else _UNBATCHED)
        solved = runner(partial(_labelled, scenario), tasks, lambda _: progress(done / count))
        for _, (draws, arrays) in stack.enter_context(closing(solved)):
            pieces.append((draws, arrays))
            done += len(draws)
    if not pieces:
        raise SolverError(f"{method_of(scenario).name} failed on every draw")
    return _joined(pieces, count)


def _labelled(scenario: Scenario, draws: range, progress: Progress) -> Iterator[tuple[range, dict[str, Array]]]:
    """The labels of those draws that have a design. A user's function that fails on all the first ones is broken."""
    own = method_of(scenario).group == "own"
    waiting, found = [draws], False
    while waiting:
        some = waiting.pop()
        try:
            arrays = _Labeller(scenario, progress).labels(some, progress)
        except (SolverError, InputError) as error:
            half = len(some) // 2
            waiting += [some[half:], some[:half]] if half else []
            if isinstance(error, InputError) and not (own and (waiting or found or draws.start)):
                raise
        else:
            found = True
            yield some, arrays


class _Labeller(Sampler):
    def __init__(self, scenario: Scenario, progress: Progress) -> None:
        study = Study(monte_carlo=MonteCarlo(seed=scenario.propagation.seed), measure="end-to-end")
        super().__init__(scenario, power_limits(scenario), study, progress)
        # A file's relays are known by their numbers. With the same errors, the labels score their own rates.
        self._relay_ids = [f"relay {n}" for n in range(len(self._relay_ids))]
        if method_of(scenario).errors:
            # A robust method's own rate is a promise too, so its weights are rated again on the draw.
            self._claims = self._disturbed = True

    def labels(self, draws: range, progress: Progress) -> dict[str, Array]:
        scenario, design = self._scenario, self._designs(draws, progress)
        covers = [method.scheme for method in candidates(scenario) if method.covers]
        arrays = {"w": design.weights, "rate": self._rates(design, draws), "noise_weights": design.noise_weights}
        if self._claims:
            arrays["promised_rate"] = design.end_to_end_rate
        if scenario.scheme.decodes and (covers or scenario.design.select_relays):
            arrays |= {"active": design.active.astype(float), "cover_weights": design.cover_weights}
        if scenario.power.shared_dbm is not None or scenario.design.choose_source_power:
            arrays["chosen_source_power"] = design.source_power
        if any(scheme.destination_sends for scheme in covers):
            arrays["chosen_destination_power"] = design.destination_power
        return arrays


def _joined(pieces: list[tuple[range, dict[str, Array]]], count: int) -> dict[str, Array]:
    """Pieces with fewer streams of noise get silent ones. Arrays with no streams at all are left out."""
    found = {}
    for name, first in pieces[0][1].items():
        shape = np.max([arrays[name].shape for _, arrays in pieces], axis=0)[1:]
        if shape.all():
            found[name] = whole = np.full((count, *shape), np.nan, first.dtype)
            for draws, arrays in pieces:
                rows = whole[draws.start : draws.stop]
                rows[:] = 0
                rows[tuple(map(slice, arrays[name].shape))] = arrays[name]
    return found
