"""Sending no cover is one of a covered design's choices. A local ascent may miss it, so it is solved on its own."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from solvers.df.arrays import first_slot_snrs
from solvers.errors import NotApplicableError
from solvers.inputs import Array
from solvers.problem import Problem
from solvers.searches.outcome import Outcome, Solver

_TIE = 1 + 1e-9


def or_uncovered_af(covered: Solver, uncovered: Solver) -> Solver:
    """The better of the two. A destination that sends no noise can listen to the source."""

    def solve(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        if problem.area_points:
            return covered(problem, rows, to_beat)  # The design without cover takes no areas.
        found, loudest = covered(problem, rows, to_beat).take(np.arange(len(problem))), problem.at_loudest_source()
        # The destination learns no more than all our receivers hear of the source.
        ceiling = (1 + loudest.direct_snr()[0] + loudest.relay_snr().sum(1)) / (1 + first_slot_snrs(loudest).max(1))
        at = np.flatnonzero(ceiling > found.ratio)
        quiet = replace(problem.take(at), destination_power=np.zeros(len(at)))
        _keep_better(found, at, uncovered, quiet, rows)
        return found

    return solve


def or_uncovered_df(covered: Solver, uncovered: Solver, once: Solver, max_relays: int) -> Solver:
    """The better of `covered`, and of `uncovered` for each subset that relay selection would consider.

    `uncovered` may search for the source's power, which takes many solves. So `once`, which solves a problem as it is
    posed and with a bound, first rules out the subsets that cannot win.
    """

    def try_subsets(found: Outcome, problem: Problem, rows: Array, to_beat: Array) -> None:
        loudest = problem.at_loudest_source()
        snr, overheard = loudest.relay_snr(), first_slot_snrs(loudest).max(1)
        hopeful = np.ones(len(problem), bool)
        for weakest in np.sort(snr, axis=1).T:
            # To beat the ratio `t`, the source needs at least this share of its power, or no decoder could follow.
            t = np.maximum(found.ratio, 1) * _TIE
            least = (t - 1) / (weakest - t * overheard)
            at = np.flatnonzero(hopeful & (least > 0) & (least < 1))
            if not len(at):
                continue
            subset = problem.take(at).decoded_by(snr[at] >= weakest[at, None])
            bound = once(_flattered(subset, least[at]), rows[at], to_beat[at]).bound
            could_win = np.ones(len(at), bool) if bound is None else bound > t[at]
            # Later subsets are smaller and do no better, unless their quieter source is overheard less.
            hopeful[at] = could_win | (overheard[at] > 0)
            _keep_better(found, at[could_win], uncovered, subset.take(could_win), rows)

    def solve(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        if problem.h.shape[1] > max_relays:
            return covered(problem, rows, to_beat)
        if problem.g is None:
            return uncovered(problem, rows, to_beat)
        found = covered(problem, rows, to_beat).take(np.arange(len(problem)))
        # The optimum may refuse a problem for its size, and then there is nothing to fall below.
        with suppress(NotApplicableError):
            try_subsets(found, problem, rows, to_beat)
        return found

    return solve


def _flattered(problem: Problem, least: Array) -> Problem:
    """An easier problem: an ideal first hop, and a source at its loudest but for the listeners, who hear the least."""
    free = problem.choose_source_power or problem.shared is not None
    direct = problem.direct
    if direct is not None and free:
        direct = np.column_stack([direct[:, 0], direct[:, 1:] * np.sqrt(least)[:, None]])
    return replace(problem.at_loudest_source(), g=None, direct=direct, shared=None)


def _keep_better(found: Outcome, at: Array, solver: Solver, problem: Problem, rows: Array) -> None:
    """Solve `problem`, which stands for the rows `at` of `found`, and put in what does better."""
    if len(at):
        tried = solver(problem, rows[at], np.zeros(len(at)))
        better = np.flatnonzero(tried.ratio > np.maximum(found.ratio[at], 1))
        found.put(at[better], tried, better)
