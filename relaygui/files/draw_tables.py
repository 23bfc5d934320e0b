"""Each draw's rate and weights, from a study over the draws of a file. See docs/studies.md."""

from typing import Any

import numpy as np

from relaygui.files.matlab import mat_file
from relaygui.files.study_tables import identity
from relaygui.files.tables import Table, csv_bytes
from relaygui.model.radio.network import members
from relaygui.model.scenario.schema import SceneError
from relaygui.model.studies.monte_carlo import Draws
from relaygui.model.studies.results import Point, StudyResult
from solvers import Array

_MISSING = complex(np.nan, np.nan)
_LONGEST_MATLAB_NAME = 63


def _kept(result: StudyResult) -> list[tuple[Point, Draws]]:
    return [(point, point.each) for point in result.points if point.each and point.each.weights is not None]


def has_draws(result: StudyResult) -> bool:
    """Whether each draw's weights are at hand, for every point that has any."""
    return 0 < len(_kept(result)) == sum(point.draws + point.failed_draws > 0 for point in result.points)


def _arrays(result: StudyResult) -> tuple[list[Point], dict[str, Array]]:
    """The points, and arrays whose first two axes count points and draws. NaN fills what a point does not have."""
    if not has_draws(result):
        raise SceneError(
            "Each draw's weights are kept only for a study over a file's draws, and only up to a size. "
            "Run the study again, with fewer points if it is very large."
        )
    kept, arrays = _kept(result), {}
    fills = {
        "rates": np.nan,
        "claims": np.nan,
        "bounds": np.nan,
        "loads": np.nan,
        "weights": _MISSING,
        "noise_weights": 0j,
    }
    for name, fill in fills.items():
        parts = {row: part for row, (_, each) in enumerate(kept) if (part := getattr(each, name)) is not None}
        if not any(part.size for part in parts.values()):
            continue
        shape = np.max([part.shape for part in parts.values()], axis=0)
        shape[0] = max(len(each.rates) for _, each in kept)
        arrays[name] = np.full((len(kept), *shape), fill)
        for row, part in parts.items():
            arrays[name][row][tuple(slice(size) for size in part.shape)] = part
    return [point for point, _ in kept], arrays


def draw_table(result: StudyResult) -> Table:
    """One row for each point and draw. Draws, relays and noise streams count from 1."""
    points, arrays = _arrays(result)
    counts = np.array([point.draws + point.failed_draws for point in points])
    done = np.arange(counts.max()) < counts[:, None]
    rows, draws = np.nonzero(done)
    names = [identity(result, point) for point in points]
    table: dict[str, Any] = {key: [names[row][key] for row in rows] for key in names[0]}
    table |= {"draw": draws + 1, "rate_bit_per_symbol": arrays["rates"][done]}
    if "claims" in arrays:
        table["claimed_rate_bit_per_symbol"] = arrays["claims"][done]
    if "bounds" in arrays:
        table |= {"bound_bit_per_symbol": arrays["bounds"][done], "power_over_limit": arrays["loads"][done]}
    for name, prefix in (("weights", "w"), ("noise_weights", "noise")):
        if name in arrays:
            values = arrays[name][done]
            for index in np.ndindex(values.shape[1:]):
                stem, column = "_".join([prefix, *(str(n + 1) for n in index)]), values[(slice(None), *index)]
                table |= {f"{stem}_re": column.real, f"{stem}_im": column.imag}
    return table


def draw_mat_bytes(result: StudyResult) -> bytes:
    """The same as a .mat file: `rate` is (points, draws), and `w` is (points, draws, relays)."""
    points, arrays = _arrays(result)
    names = [identity(result, point, _LONGEST_MATLAB_NAME) for point in points]
    variables: dict[str, Any] = {}
    for key, first in names[0].items():
        variables[key] = np.array([row[key] for row in names], object if isinstance(first, str) else float)
    variables["names"] = np.array([relay.name for relay in members(result.scenario, "relay")], object)
    renamed = {
        "rates": "rate",
        "claims": "claimed_rate",
        "weights": "w",
        "bounds": "bound",
        "loads": "power_over_limit",
    }
    return mat_file(variables | {renamed.get(name, name): array for name, array in arrays.items()})


def draw_files(result: StudyResult, stem: str, decimal_comma: bool = False) -> dict[str, bytes]:
    """Both files by name, or none if the study did not keep its draws."""
    if not has_draws(result):
        return {}
    return {
        f"{stem}_draws.csv": csv_bytes(draw_table(result), decimal_comma),
        f"{stem}_draws.mat": draw_mat_bytes(result),
    }
