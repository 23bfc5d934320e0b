"""One method, made safe to trust, inside whichever searches the options ask for."""

from dataclasses import replace

import numpy as np

from solvers.errors import SolverError
from solvers.inputs import Array
from solvers.options import Options
from solvers.problem import Problem, Progress
from solvers.rates import maximised, receive
from solvers.registry import Method
from solvers.searches import Outcome, Solver, reaching_target, selecting_relays, splitting_budget
from solvers.uncertainty import Uncertainty

_NO_SECRECY = 1e-11
"""A gain in `2**rate` below this is rounding."""


def compose(
    method: Method, options: Options, errors: Uncertainty | None, budget: Array | None, progress: Progress
) -> Solver:
    """The method, inside whichever searches the options ask for."""

    def run(problem: Problem, rows: Array) -> Outcome:
        progress(0.0)
        if method.relaying == "direct" and budget is not None:
            problem = replace(problem, source_power=budget[rows])
        part = errors and errors.take(rows)
        design = method.run(problem, progress, **({"errors": part} if part else options.own))
        if not (np.isfinite(design.weights).all() and (design.noise is None or np.isfinite(design.noise).all())):
            raise SolverError(f"{method.name} broke down: its weights are not finite")
        design.fit(problem)
        heard = receive(problem, design.weights, method.relaying, design.noise, options.non_outage(method))
        ratio = maximised(problem, design.weights, heard, part)
        # Weights that do no better than silence only waste power. The baseline is meant to show its beam.
        silence: Array | float = 1.0
        if problem.direct is not None:
            quiet = receive(problem, 0 * design.weights, method.relaying, None, options.non_outage(method))
            silence = np.maximum(quiet.end_to_end, 1)
        useless = ratio <= silence * (1 + _NO_SECRECY)
        if not method.keeps_beam and useless.any():
            design.silence(useless)
            if problem.direct is not None:
                heard = receive(problem, design.weights, method.relaying, design.noise, options.non_outage(method))
                ratio = heard.end_to_end
        ceiling = design.bound
        if ceiling is not None and problem.direct is None:
            ceiling = np.minimum(ceiling, heard.first_hop)
        return Outcome(problem, design, np.minimum(ratio, heard.first_hop), ceiling)

    solver: Solver = run
    if method.relaying == "direct":
        return solver
    if options.select_relays:
        solver = selecting_relays(solver)
    if options.target_rate is not None:
        solver = reaching_target(solver, 2.0 ** min(options.target_rate * method.time_slots(options.half_rate), 1000))
    if budget is None:
        return solver
    if not options.own.get("certify"):
        return splitting_budget(solver, budget, 32 if method.relaying == "DF" else 12)
    search = compose(method, replace(options, own={}), errors, budget, progress)
    return lambda problem, rows: run(search(problem, rows).problem, rows)
