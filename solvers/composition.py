"""One method, made safe to trust, inside whichever searches the options ask for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.df.duality import achieved_ratio
from solvers.errors import SolverError
from solvers.inputs import Array
from solvers.options import Options
from solvers.problem import Design, Problem, Progress
from solvers.rates import receive
from solvers.registry import METHODS, Method
from solvers.schemes import DF
from solvers.searches.outcome import Outcome, Solver
from solvers.searches.selection import or_no_relay, selecting_relays
from solvers.searches.source_power import choosing_source_power, within_source_limit
from solvers.searches.split import splitting_at_crossing, splitting_by_cuts, splitting_by_scan
from solvers.searches.target import reaching_target
from solvers.searches.uncovered import or_uncovered_af, or_uncovered_df
from solvers.uncertainty import Uncertainty

_NO_SECRECY = 1e-11
"""A gain in `2**rate` below this is rounding."""


def compose(
    method: Method, options: Options, errors: Uncertainty | None, shared: bool, progress: Progress
) -> Callable[[Problem, Array], Outcome]:
    """The method, inside whichever searches the options ask for. It takes problems and their rows in the batch."""
    run = _checked(method, options, errors, progress)
    if not method.scheme.uses_relays:
        solver = _all_at_source(run)
    elif method.uncovered:
        solver = _or_uncovered(run, method, options, shared, progress)
        solver = _or_source_alone(solver, method, options, shared) if method.scheme.decodes else solver
    elif (shared or options.choose_source_power) and options.own.get("certify"):
        uncertified = _checked(method, replace(options, own={**options.own, "certify": False}), errors, progress)
        solver = _solving_again(_searched(uncertified, method, options, shared), run)
    else:
        solver = _relayed(run, method, options, shared, progress)
    return lambda problem, rows: solver(problem, rows, np.zeros(len(problem)))


def _relayed(run: Solver, method: Method, options: Options, shared: bool, progress: Progress) -> Solver:
    searched = _searched(run, method, options, shared)
    solver = _beside_optimum(searched, method, options, shared, progress)
    if options.target_rate is not None:
        as_posed = _beside_optimum(run, method, replace(options, select_relays=False), False, progress)
        target, surplus = _target(method, options), _surplus(method, shared)
        solver = reaching_target(searched, solver, None if searched is run else as_posed, target, surplus)
    return _or_source_alone(solver, method, options, shared) if options.select_relays else solver


def _target(method: Method, options: Options) -> float:
    """The relayed `2**rate` that suffices."""
    if options.target_rate is None:
        return np.inf
    return float(2.0 ** min(options.target_rate * method.time_slots(options.half_rate), 1000))


def _surplus(method: Method, shared: bool) -> float:
    """By what share a search may overshoot its target."""
    return 1e-5 if shared else 2e-7 if method.adds_noise else 1e-9


def _or_uncovered(covered: Solver, method: Method, options: Options, shared: bool, progress: Progress) -> Solver:
    """`covered`, but never below the optimum without cover. Both are rated under any errors."""
    # That optimum nulls the very points that it is given, which is of no use in an area that fades.
    if options.own.get("instant") or method.uncovered is None or (options.area_points and options.own["area_fading"]):
        return covered
    plain = METHODS[method.uncovered]
    # It takes none of the covered method's options, but is rated with them.
    once = _checked(
        replace(plain, run=lambda problem, report, **_: plain.run(problem, report)), options, None, progress
    )
    searched = _searched(once, plain, replace(options, select_relays=False), shared)
    if method.scheme.decodes:
        return or_uncovered_df(covered, searched, once, plain.max_relays)
    return or_uncovered_af(covered, searched)


def _or_source_alone(solver: Solver, method: Method, options: Options, shared: bool) -> Solver:
    """`solver`; or with direct links no relay at all, where that is better."""
    slots, target = method.time_slots(options.half_rate), _target(method, options)
    alone = _all_at_source(_silence(method, options))
    if shared and options.target_rate is not None:
        alone = reaching_target(alone, alone, None, target ** (1 / slots), _surplus(method, shared))
    return _by_links(solver, or_no_relay(solver, alone, slots, target))


def _searched(solver: Solver, method: Method, options: Options, shared: bool) -> Solver:
    """`solver` at the best split for the best subset."""
    if not shared:
        if options.choose_source_power:
            # Where only the decoders hear the source, more power is never worse.
            chosen = choosing_source_power(solver)
            solver = _by_links(solver, chosen) if method.scheme.decodes else chosen
        return selecting_relays(solver, method.batched) if options.select_relays else solver
    split = _splitting(solver, method)
    if options.choose_source_power:
        split = within_source_limit(split, solver)
    if not options.select_relays:
        return split
    # With direct links a split takes many cuts to close, so only the subsets that a rough search leaves get them.
    rough = splitting_by_cuts(solver, gap=0.03) if method.split == "cuts" and not options.choose_source_power else None
    return _by_links(selecting_relays(split, method.batched), selecting_relays(split, method.batched, rough))


def _splitting(solver: Solver, method: Method) -> Solver:
    """`solver` inside the strongest search for the split that holds for `method`."""
    if method.split == "cuts":
        return splitting_by_cuts(solver)
    # A DF rate peaks where its two hops meet in a corner, which takes many more zooms than a smooth peak.
    smooth = not method.scheme.decodes or method.unknown_fading or method.tolerant
    scan = splitting_by_scan(solver, *((1, 5) if smooth else (1, 14) if method.adds_noise else (2, 15)))
    if method.split == "scan":
        return scan
    return _by_links(splitting_at_crossing(solver, 3e-7) if method.adds_noise else splitting_at_crossing(solver), scan)


def _by_links(without_direct_links: Solver, with_them: Solver) -> Solver:
    def solve(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        return (without_direct_links if problem.direct is None else with_them)(problem, rows, to_beat)

    return solve


def _checked(method: Method, options: Options, errors: Uncertainty | None, progress: Progress) -> Solver:
    """The method alone, with its weights fitted to the limits and rated afresh."""
    scheme, unknown = method.scheme, options.unknown(method)

    def rated(problem: Problem, design: Design, part: Uncertainty | None) -> tuple[Array, Array]:
        """The ratio that the method maximises, and that of the first hop."""
        if scheme is DF and problem.direct is None and design.noise is None and unknown is None:
            # The commonest case needs no more than these two, and a single solve would feel the rest.
            ratio = part.guaranteed_ratio(problem, design.weights) if part else achieved_ratio(problem, design.weights)
            return ratio, 1 + problem.weakest_relay_snr()
        heard = receive(problem, design.weights, scheme, design.noise, unknown)
        return heard.maximised, heard.first_hop

    def run(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        progress(0.0)
        part = errors and errors.take(rows)
        design = method.run(problem, progress, **({"errors": part} if part else options.own))
        if not all(
            np.isfinite(sent).all() for sent in (design.weights, design.noise, design.cover) if sent is not None
        ):
            raise SolverError(f"{method.name} broke down: its weights are not finite")
        design.fit(problem)
        problem = problem.sending(design)
        ratio, first_hop = rated(problem, design, part)
        # Weights that do no better than silence only waste power. The baseline is meant to show its beam.
        if not method.keeps_beam:
            quiet: Array | float = 1.0
            useless = ratio <= 1 + _NO_SECRECY
            if problem.direct is not None:
                uncovered = replace(problem, cover=None, destination_power=None) if scheme.covers else problem
                quiet = receive(uncovered, 0 * design.weights, scheme, None, unknown).end_to_end
                useless |= ratio <= quiet * (1 + _NO_SECRECY)
            if useless.any():
                design.silence(useless)
                problem = problem.sending(design)
                ratio = ratio if problem.direct is None else np.where(useless, quiet, ratio)
        bound = ceiling = design.design_bound if method.beside else design.bound
        if problem.direct is not None:
            return Outcome(problem, design, ratio, ceiling, ratio, bound)
        if bound is not None:
            ceiling = np.minimum(bound, first_hop)
        return Outcome(problem, design, np.minimum(ratio, first_hop), ceiling, ratio, bound)

    return run


def _silence(method: Method, options: Options) -> Solver:
    """No relay sends. There is nothing to choose, so the rate is its own bound."""

    def run(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        weights = np.zeros_like(problem.h)
        ratio = receive(problem, weights, method.scheme, None, options.unknown(method)).end_to_end
        return Outcome(problem, Design(weights, ratio, design_bound=ratio), ratio, ratio, ratio, ratio)

    return run


def _all_at_source(solver: Solver) -> Solver:
    return lambda problem, rows, to_beat: solver(problem.at_loudest_source(), rows, to_beat)


def _solving_again(search: Solver, run: Solver) -> Solver:
    """`run` at the split that `search` finds. Its bound then says nothing of other splits."""

    def solve(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        return replace(run(search(problem, rows, to_beat).problem, rows, to_beat), ceiling=None)

    return solve


def _beside_optimum(rule: Solver, method: Method, options: Options, shared: bool, progress: Progress) -> Solver:
    """`rule`, with the bounds of the optimal design if it has one beside it: its gap is what the rule gives away."""
    if method.beside is None:
        return rule
    optimum = _checked(METHODS[method.beside], replace(options, own={}), None, progress)
    searched = _searched(optimum, METHODS[method.beside], options, shared)

    def solve(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        found, best = rule(problem, rows, to_beat), searched(problem, rows, to_beat)
        here = best if searched is optimum else optimum(found.problem, rows, to_beat)
        among_kind = found.design.design_bound
        if among_kind is not None and found.ceiling is not None:
            # As for the overall bound, the gap must show what another subset or split might gain.
            untapped = np.maximum(found.ceiling, 1) / np.maximum(found.ratio, 1)
            among_kind = np.maximum(among_kind, np.maximum(found.maximised, 1) * untapped)
        design = replace(found.design, bound=here.bound, design_bound=among_kind)
        return replace(found, design=design, ceiling=best.ceiling)

    return solve
