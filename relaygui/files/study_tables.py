"""The results of studies as tidy tables. See docs/studies.md."""

import re
from typing import Any

from relaygui.files.tables import Table, from_rows
from relaygui.model.scenario.parameters import QUANTITIES
from relaygui.model.studies.results import Point, StudyResult
from relaygui.model.studies.scores import score_of
from relaygui.model.studies.sweeps import sweep_unit

_UNIT_ENDINGS = {"°": "deg", "bit/symbol": "bit_per_symbol"}


def _column_name(parameter: str, unit: str) -> str:
    if parameter in QUANTITIES:
        # The outage threshold already has a column under the name that a swept target rate would get.
        parameter = f"{'design_' * (parameter == 'target-rate')}{parameter}_{_UNIT_ENDINGS.get(unit, unit.lower())}"
    elif unit == "dBW":
        parameter = parameter.removesuffix("dbm") + "dbw"
    return re.sub(r"\W+", "_", parameter, flags=re.ASCII).strip("_")


def identity(result: StudyResult, point: Point, longest_name: int | None = None) -> dict[str, Any]:
    """The columns that say which curve and which swept value a row belongs to.

    If the two parameters' columns would have one name, they get `family_` and `sweep_` in front.
    """
    series, study = point.series, result.study
    row: dict[str, Any] = {"method": series.source, "limits": series.limits}
    if study.non_outages:
        row["non_outage"] = series.non_outage  # A curve has none where the study varies it, and that fills the column.
    varied = []
    for role, part, value in (("family", study.family, point.family_value), ("sweep", study.sweep, point.value)):
        if part and value is not None:
            unit, offset = sweep_unit(result.scenario, part.parameter)
            varied.append((role, _column_name(part.parameter, unit)[:longest_name], value + offset))
    names = [name for _, name, _ in varied]
    for role, name, value in varied:
        row[name if names.count(name) == 1 else f"{role}_{name}"[:longest_name]] = value
    return row


def study_table(result: StudyResult) -> Table:
    """One row for each curve and swept value. A point that failed has no rate, and a note."""
    claims, rows = any(point.claimed_rate is not None for point in result.points), []
    imported = any(point.series.weights is not None for point in result.points)
    bounded = imported or any(point.bounded_draws for point in result.points)
    for point in result.points:
        row, rate, margin = identity(result, point), point.rate, point.margin
        row["measure"] = result.study.measure
        if result.study.monte_carlo is None:
            row |= {"rate_bit_per_symbol": rate, "gap_bit_per_symbol": point.gap}
        else:
            low, high = (None, None) if rate is None or margin is None else (rate - margin, rate + margin)
            row |= {
                "mean_rate_bit_per_symbol": rate,
                "ci95_low_bit_per_symbol": low,
                "ci95_high_bit_per_symbol": high,
                "target_rate_bit_per_symbol": result.outage_rate(point),
                "outage_probability": point.outage,
                "draws": point.draws,
                "failed_draws": point.failed_draws,
            }
        row |= {"failed": rate is None, "note": point.problem}
        if claims:
            row |= {"mean_claimed_rate_bit_per_symbol": point.claimed_rate, "below_claim_probability": point.shortfall}
        if bounded:
            row |= {"mean_bound_bit_per_symbol": point.bound, "mean_gap_bit_per_symbol": point.gap}
            row["bounded_draws"] = point.bounded_draws
        if imported:
            score = score_of(point)
            row["over_limit_draws"] = score and score.over_limit
        if factor := result.mbit_per_bit(point):
            row["mean_rate_mbit_s" if result.study.monte_carlo else "rate_mbit_s"] = rate and rate * factor
        rows.append(row)
    return from_rows(rows, ["method"])


def cdf_table(result: StudyResult) -> Table:
    rows = []
    for point in result.points:
        factor = result.mbit_per_bit(point)
        for rate, share in () if point.cdf is None else point.cdf.tolist():
            row = identity(result, point) | {"rate_bit_per_symbol": rate, "cumulative_probability": share}
            rows.append(row | {"rate_mbit_s": rate * factor} if factor else row)
    return from_rows(rows, ["method"])
