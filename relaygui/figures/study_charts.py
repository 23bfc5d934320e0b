"""Studies as charts."""

from dataclasses import replace

import numpy as np

from relaygui.figures.chart import Chart, Line
from relaygui.model.analysis.study_run import Point, StudyResult
from relaygui.model.analysis.sweeps import PARAMETER_LABELS, series_of, sweep_unit

STUDY_VIEWS = {"rate": "Rate", "outage": "Outage", "cdf": "CDF"}
_MOST_CDFS = 5


def study_views(result: StudyResult) -> list[str]:
    if result.study.monte_carlo is None:
        return ["rate"]
    return list(STUDY_VIEWS) if result.study.sweep else ["cdf"]


def study_chart(result: StudyResult, view: str) -> Chart:
    study = result.study
    groups = [(series, [p for p in result.points if p.series == series]) for series in series_of(study)]
    name = "Second-hop rate" if study.measure == "second-hop" else "Secrecy rate"
    unit, offset = sweep_unit(result.scenario, study.sweep.parameter) if study.sweep else ("", 0)
    if view == "cdf" or study.sweep is None:
        lines = []
        for colour, (series, points) in enumerate(groups):
            for dash, point in enumerate(points[:: max(-(-len(points) // _MOST_CDFS), 1)]):
                at = "" if point.value is None else f" at {point.value + offset:.4g} {unit}".rstrip()
                if point.cdf is not None:
                    x, y = np.repeat(point.cdf[:, 0], 2), np.append(0, np.repeat(point.cdf[:, 1], 2)[:-1])
                    lines.append(Line(series.label + at, x, y, colour, dash))
        return Chart(f"{name} (bit/symbol)", "Cumulative probability", lines, y_top=1)

    def column(points: list[Point], field: str) -> np.ndarray:
        return np.array([getattr(point, field) for point in points], float)

    lines = []
    for colour, (series, points) in enumerate(groups):
        x = column(points, "value") + offset
        failed = tuple(x[np.isnan(column(points, "rate"))])
        margin = column(points, "margin") if study.monte_carlo and view == "rate" else None
        lines.append(Line(series.label, x, column(points, view), colour, colour, True, margin, failed))
    sweep, plan = study.sweep, study.monte_carlo
    y_label = f"{name} (bit/symbol)" if plan is None else "Mean rate (bit/symbol)"
    if plan and view == "outage":
        y_label = f"P(rate < {plan.target_rate:g} bit/symbol)"
    shared = sweep.parameter == "relay-power" and result.scenario.power.shared_dbm is not None
    x_label = ("Shared power budget" if shared else PARAMETER_LABELS[sweep.parameter]) + (f" ({unit})" if unit else "")
    ends = sorted((sweep.start + offset, sweep.stop + offset))
    return Chart(x_label, y_label, lines, x_range=(ends[0], ends[1]), whole_x=sweep.parameter == "relays")


def with_pinned(chart: Chart, pinned: Chart) -> Chart:
    """`chart` above the lines of `pinned` in grey, if the two have the same axes."""
    if (chart.x_label, chart.y_label) != (pinned.x_label, pinned.y_label):
        return chart
    old = [replace(line, label=f"pinned: {line.label}", colour=None, dots=False, failed=()) for line in pinned.lines]
    ends = [*(chart.x_range or ()), *(pinned.x_range or ())]
    return replace(chart, lines=chart.lines + old, x_range=(min(ends), max(ends)) if ends else None)
