"""A problem's two kinds of listener: the eavesdropper nodes, and the places that stand for an area."""

from dataclasses import replace

from solvers.problem import Problem


def nodes_of(problem: Problem) -> Problem:
    """The same problems against the nodes alone. There may be none."""
    return replace(_only(problem, slice(-problem.area_points)), area_points=0) if problem.area_points else problem


def places_of(problem: Problem) -> Problem:
    """The same problems against the places alone. There may be none."""
    return _only(problem, slice(-problem.area_points, None) if problem.area_points else slice(0))


def _only(problem: Problem, listeners: slice) -> Problem:
    counts = problem.antennas or ((problem.eavesdroppers,) if problem.colluding else (1,) * problem.eavesdroppers)
    first, kept = sum(counts[: listeners.start or 0]), counts[listeners]
    rows = range(first, first + sum(kept))
    return replace(
        problem,
        z=problem.z[:, rows.start : rows.stop],
        direct=None if problem.direct is None else problem.direct[:, [0, *(1 + row for row in rows)]],
        destination_z=None if problem.destination_z is None else problem.destination_z[:, rows.start : rows.stop],
        antennas=kept if len(rows) > len(kept) else None,
        colluding=problem.colluding and bool(kept),
    )
