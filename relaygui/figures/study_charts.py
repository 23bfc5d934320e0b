"""Studies as charts."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from relaygui.figures.chart import Chart, Line
from relaygui.figures.charts import SHARED_POWER
from relaygui.model.scenario.parameters import quantity
from relaygui.model.scenario.study import Sweep
from relaygui.model.studies.differences import hertz_unit, value_text
from relaygui.model.studies.findings import caption, curve_label
from relaygui.model.studies.intervals import probability_interval
from relaygui.model.studies.results import Point, StudyResult
from relaygui.model.studies.sweeps import family_values, series_of, sweep_unit
from solvers import Array

STUDY_VIEWS = {
    "rate": "Secrecy rate",
    "outage": "Outage",
    "log-outage": "Outage, log axis",
    "shortfall": "Below the claimed rate",
    "cdf": "CDF",
}
_MOST_CDFS = 5


def study_views(result: StudyResult) -> list[str]:
    if result.study.monte_carlo is None:
        return ["rate"]
    claims = any(point.shortfall is not None for point in result.points)
    return [view for view in STUDY_VIEWS if claims or view != "shortfall"] if result.study.sweep else ["cdf"]


def study_chart(result: StudyResult, view: str) -> Chart:
    sweep = result.study.sweep
    chart = _cdf_chart(result) if view == "cdf" or sweep is None else _sweep_chart(result, sweep, view)
    chart = replace(chart, footnote=result.study.note, caption=tuple(caption(result, bars=view != "cdf")))
    if view.endswith("outage") and (clear := [point.draws for point in result.points if point.outage == 0]):
        # With outage p, n draws have none with probability (1 - p)^n.
        most = 1 - 0.05 ** (1 / min(clear))
        of_zeros = f"Points with no outage are not drawn. Their outage is under {most:.2g}, with 95% confidence."
        chart = replace(chart, of_zeros=of_zeros)
    return chart


def _curves(result: StudyResult) -> list[tuple[str, list[Point]]]:
    """Each curve's label and points. The label says so if there are points or draws still to come."""
    study, groups = result.study, defaultdict(list)
    for point in result.points:
        groups[point.series, point.family_value].append(point)
    wanted = len(study.sweep.values()) if study.sweep else 1
    curves = []
    for series in series_of(study):
        for value in family_values(study):
            points = groups[series, value]
            unfinished = sum(point.finished for point in points) < wanted
            label = curve_label(result, series, value)
            curves.append((f"{label} (unfinished)" if unfinished else label, points))
    return curves


def _rate_name(result: StudyResult) -> str:
    return "second-hop secrecy rate" if result.study.measure == "second-hop" else "secrecy rate"


def _rate_label(result: StudyResult) -> str:
    return f"{_rate_name(result).capitalize()} (bit/symbol)"


def _cdf_chart(result: StudyResult) -> Chart:
    lines, sweep = [], result.study.sweep
    for colour, (label, points) in enumerate(_curves(result)):
        for dash, point in enumerate(points[:: max(-(-len(points) // _MOST_CDFS), 1)]):
            if point.cdf is None:
                continue
            at = ""
            if sweep and point.value is not None:
                at = f" at {value_text(result.scenario, sweep.parameter, point.value, digits=4)}"
            x, y = np.repeat(point.cdf[:, 0], 2), np.append(0, np.repeat(point.cdf[:, 1], 2)[:-1])
            lines.append(Line(label + at, x, y, colour, dash if sweep else colour))
    return Chart(_rate_label(result), "Cumulative probability", lines, y_top=1, mbit_x=result.mbit_per_bit())


def _column(points: list[Point], field: str) -> Array:
    return np.array([getattr(point, field) for point in points], float)


def _sweep_chart(result: StudyResult, sweep: Sweep, view: str) -> Chart:
    swept, lines = quantity(sweep.parameter), []
    (unit, offset), size = sweep_unit(result.scenario, sweep.parameter), 1.0
    if unit == "Hz":
        unit, size = hertz_unit(max(sweep.start, sweep.stop))
    for colour, (label, points) in enumerate(_curves(result)):
        x, y = _column(points, "value") / size + offset, _column(points, view.removeprefix("log-"))
        failed = tuple(x[np.isnan(_column(points, "rate"))])
        interval = _interval(points, y, view) if result.study.monte_carlo else None
        lines.append(Line(label, x, y, colour, colour, True, interval, failed))
    name = swept.label
    if sweep.parameter == "relay-power" and result.scenario.power.shared_dbm is not None:
        name = SHARED_POWER
    x_label = f"{name} ({unit})" if unit else name
    low, high = sorted((sweep.start / size + offset, sweep.stop / size + offset))
    return Chart(
        x_label,
        _y_label(result, view),
        lines,
        x_range=(low, high),
        whole_x=swept.whole and not sweep.logarithmic,
        log_x=sweep.logarithmic,
        log_y=view == "log-outage",
        mbit_y=result.mbit_per_bit() if view == "rate" else None,
    )


def _interval(points: list[Point], values: Array, view: str) -> Array:
    """The 95% confidence intervals of the means, or of the probabilities."""
    if view == "rate":
        return values + np.outer([-1, 1], _column(points, "margin"))
    ends = [probability_interval(getattr(point, view.removeprefix("log-")), point.draws) for point in points]
    return np.array(ends, float).reshape(-1, 2).T


def _y_label(result: StudyResult, view: str) -> str:
    plan = result.study.monte_carlo
    if plan is None:
        return _rate_label(result)
    if view == "rate":
        return f"Mean {_rate_name(result)} (bit/symbol)"
    if view == "shortfall":
        return f"P({_rate_name(result)} < claimed rate)"
    varies = quantity("outage-rate") in map(quantity, result.study.parameters)
    threshold = "threshold" if varies else f"{plan.target_rate:g} bit/symbol"
    return f"P({_rate_name(result)} < {threshold})"


def with_pinned(chart: Chart, pin: StudyResult, view: str) -> Chart:
    """`chart` above the lines of `pin` in grey; `chart` itself if the two do not have the same axes."""
    pinned = study_chart(pin, view) if view in study_views(pin) else None
    if pinned is None or (chart.x_label, chart.y_label) != (pinned.x_label, pinned.y_label):
        return chart
    grey = sum(line.colour is None for line in chart.lines)
    old = [
        replace(line, label=f"{pin.pin}: {line.label}", colour=None, dash=dash, dots=False, failed=())
        for dash, line in enumerate(pinned.lines, grey)
    ]
    if (chart.mbit_x, chart.mbit_y) != (pinned.mbit_x, pinned.mbit_y):
        chart = replace(chart, mbit_x=None, mbit_y=None)
    ends = [*(chart.x_range or ()), *(pinned.x_range or ())]
    x_range = (min(ends), max(ends)) if ends else None
    return replace(chart, lines=chart.lines + old, x_range=x_range, log_x=chart.log_x and min(ends) > 0)
