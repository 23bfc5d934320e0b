"""The results of studies as tidy tables. See docs/studies.md."""

from typing import Any

from relaygui.files.tables import Table, from_rows
from relaygui.model.analysis.study_run import Point, StudyResult
from relaygui.model.analysis.sweeps import sweep_unit


def _identity(result: StudyResult, point: Point) -> dict[str, Any]:
    series, sweep = point.series, result.study.sweep
    row: dict[str, Any] = {"method": series.method, "limits": series.limits}
    if result.study.non_outages:
        row["non_outage"] = series.non_outage
    if sweep and point.value is not None:
        unit, offset = sweep_unit(result.scenario, sweep.parameter)
        row[f"{sweep.parameter.replace('-', '_')}_{unit.lower()}".rstrip("_")] = point.value + offset
    return row


def study_table(result: StudyResult) -> Table:
    """One row for each curve and swept value. A point that failed has no rate, and a note."""
    plan, rows = result.study.monte_carlo, []
    for point in result.points:
        row, rate, margin = _identity(result, point), point.rate, point.margin
        row["measure"] = result.study.measure
        if plan is None:
            row |= {"rate_bit_per_symbol": rate, "gap_bit_per_symbol": point.gap}
        else:
            low, high = (None, None) if rate is None or margin is None else (rate - margin, rate + margin)
            row |= {
                "mean_rate_bit_per_symbol": rate,
                "ci95_low_bit_per_symbol": low,
                "ci95_high_bit_per_symbol": high,
                "target_rate_bit_per_symbol": plan.target_rate,
                "outage_probability": point.outage,
                "draws": point.draws,
                "failed_draws": point.failed_draws,
            }
        rows.append(row | {"failed": rate is None, "note": point.problem})
    return from_rows(rows, ["method"])


def cdf_table(result: StudyResult) -> Table:
    rows = [
        _identity(result, point) | {"rate_bit_per_symbol": rate, "cumulative_probability": share}
        for point in result.points
        if point.cdf is not None
        for rate, share in point.cdf.tolist()
    ]
    return from_rows(rows, ["method"])
