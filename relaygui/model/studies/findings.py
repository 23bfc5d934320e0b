"""What to tell the reader of a study's results."""

from collections import defaultdict

from relaygui.model.scenario.parameters import method_title, quantity
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.study import Study
from relaygui.model.solving.applicability import in_labels
from relaygui.model.studies.differences import differences, study_differences, value_text
from relaygui.model.studies.monte_carlo import draw_count, file_draws
from relaygui.model.studies.relevance import without_idle_changes
from relaygui.model.studies.results import Point, StudyResult
from relaygui.model.studies.running import MAX_KEPT_WEIGHTS
from relaygui.model.studies.scores import gap_sentence, score_of
from relaygui.model.studies.settings import counted, settings_used
from relaygui.model.studies.sweeps import Series, cells_of
from solvers import METHODS

_MOST_MEANS = 6
_MOST_DIFFERENCES = 4
_SAME_RATE_BIT = 1e-9


def imported_title(weights: str, method: str) -> str:
    return f"{weights} (imported, {METHODS[method].relaying})"


def curve_label(result: StudyResult, series: Series, family_value: float | None) -> str:
    title = method_title(series.method, [curve.method for curve in result.study.curves])
    if series.weights is not None:
        title = imported_title(series.weights, series.method)
    label, family = series.named(title), result.study.family
    if family is None or family_value is None:
        return label
    return f"{label}, {value_text(result.scenario, family.parameter, family_value, named=True)}"


def _cautions(result: StudyResult) -> list[str]:
    plan, points, lines = result.study.monte_carlo, result.points, []
    if failures := result.failures():
        reason = next(point.problem for point in points if point.failed_draws or point.rate is None)
        failed = counted(failures, "calculation")
        lines.append(f"{failed} failed and {'is' if failures == 1 else 'are'} not plotted: {in_labels(reason or '')}")
    elif note := next((point.problem for point in points if point.problem), None):
        lines.append(note)
    scores = [score for point in points if (score := score_of(point))]
    for name in dict.fromkeys(score.name for score in scores):
        # Of a sweep's points, the one at which the weights pass the limits most often speaks for all.
        own = [score for score in scores if score.name == name]
        where = "At one of the points: " if len(own) > 1 else ""
        lines += [where + line for line in max(own, key=lambda score: score.over_limit).warnings()]
    if plan and any(point.claimed_rate is not None for point in points):
        designs = "The designs" if plan.unseen_eavesdropper else "Designs for unknown fading"
        errors = result.scenario.imperfections.has_errors
        unknown = (
            "The designs did not know each draw's errors"
            if errors
            else f"{designs} did not know the eavesdropper's fading"
        )
        lines.append(f"{unknown}. These are the rates really achieved.")
        if result.scenario.protected and (errors or plan.phase_error_deg or plan.position_error_m):
            lines.append(
                "In an area, the listener goes to the worst point after each draw's errors. The claim is for one fixed "
                "place, so it falls short more often here."
            )
    return lines


def _draws_per_point(result: StudyResult) -> str:
    fewer = "" if all(point.finished for point in result.points) else " (fewer where unfinished)"
    return f"{draw_count(result.scenario, result.study):,} draws per point{fewer}."


def caption(result: StudyResult, bars: bool) -> list[str]:
    """What must go with a printed chart. With `bars`, it is the chart of mean rates."""
    lines = ([] if result.complete else ["This study is unfinished."]) + _cautions(result)
    if result.study.monte_carlo:
        lines.append(
            f"{_draws_per_point(result)} Bars are 95% confidence intervals." if bars else _draws_per_point(result)
        )
    return [*lines, f"Settings: {', '.join(settings_used(result.scenario, result.study))}."]


def _is_flat(points: list[Point]) -> bool:
    rates = [point.rate or 0.0 for point in points]
    return max(rates) - min(rates) <= _SAME_RATE_BIT and len({point.outage for point in points}) == 1


def _flat_curves(result: StudyResult, held: str) -> dict[Series, bool]:
    """Whether each curve is constant for each value of `held`. Curves with nothing to compare are absent."""
    groups = defaultdict(list)
    for point in result.points:
        groups[point.series, getattr(point, held)].append(point)
    flat: dict[Series, bool] = {}
    for (series, _), points in groups.items():
        answered = [point for point in points if point.rate is not None]
        if answered and len(points) > 1:
            flat[series] = flat.get(series, True) and len(answered) == len(points) and _is_flat(points)
    return flat


def idle_parameters(result: StudyResult) -> list[str]:
    """A sentence for each varied parameter that leaves some curve unchanged, which names those curves."""
    if not result.complete:
        return []
    study, lines = result.study, []
    for part, held in ((study.sweep, "family_value"), (study.family, "value")):
        idle = [series for series, is_flat in _flat_curves(result, held).items() if is_flat]
        if part and idle:
            curves = " or ".join(f"“{curve_label(result, series, None)}”" for series in idle)
            if len(idle) == len({point.series for point in result.points}) > 1:
                curves = "any of these curves"
            lines.append(f"{quantity(part.parameter).label} makes no difference to {curves} in this scenario.")
    return lines


def findings(result: StudyResult) -> list[str]:
    points, lines = result.points, _cautions(result) + idle_parameters(result)
    if result.study.monte_carlo is None:
        return lines
    draws, held = draw_count(result.scenario, result.study), file_draws(result.scenario)
    if held:
        which = "All" if draws == len(held) else "The first"
        kept = all(point.each and point.each.weights is not None for point in points if point.draws)
        export = "Exporting the results writes each draw's rate and weights."
        if not kept and draws * len(cells_of(result.study)) * held.h.shape[1] > MAX_KEPT_WEIGHTS:
            export = f"Each draw's weights are kept for export only up to {MAX_KEPT_WEIGHTS:,} in all."
        elif not kept:
            export = "To export each draw's rate and weights, run it again."
        lines.append(f"{which} {draws:,} draws of the imported file. {export}")
    if result.study.sweep:
        return [*lines, f"{_draws_per_point(result)} Bars are 95% confidence intervals."]
    return lines + [_mean(result, point) for point in points[:_MOST_MEANS] if point.margin is not None]


def _mean(result: StudyResult, point: Point) -> str:
    text = (
        f"{curve_label(result, point.series, point.family_value)}: "
        f"mean {point.rate:.3f} ± {point.margin:.3f} bit/symbol (95% confidence) over {point.draws:,} draws. "
        f"{point.outage:.1%} of them are below {result.outage_rate(point):g} bit/symbol (outage)."
    )
    if point.claimed_rate is not None:
        text += f" The design promised {point.claimed_rate:.3f} on average,"
        text += f" and achieved less than it promised in {point.shortfall:.1%} of draws."
    if score := score_of(point):
        return " ".join([text, *score.details()])
    if point.gap is None or point.bound is None:
        return text
    return f"{text} {gap_sentence(point.gap, point.bound, point.bounded_draws, point.draws)}"


def score_headline(result: StudyResult) -> str:
    """The mean rate of imported weights, beside that of the best method. Empty for other studies, and for sweeps."""
    rated = [point for point in result.points if point.rate is not None]
    own = next((point for point in rated if point.series.weights is not None), None)
    if own is None or result.study.parameters:
        return ""
    rivals = sorted((point for point in rated if point.series.weights is None), key=lambda point: -(point.rate or 0))
    means = (f"{curve_label(result, point.series, None)} {point.rate:.3f}" for point in [own, *rivals[:1]])
    return f"Mean rate in bit/symbol: {', '.join(means)}"


def what_differs(result: StudyResult, scenario: Scenario, study: Study | None = None) -> str:
    """How the settings of `result` differ from `scenario` and `study`; empty if they do not."""
    now = without_idle_changes(result.scenario, scenario, result.study)
    found = [] if result.is_for(scenario) else differences(result.scenario, now) or ["The scenario has changed"]
    if study:
        found += study_differences(result.study, study, scenario)
    if len(found) > _MOST_DIFFERENCES + 1:
        found[_MOST_DIFFERENCES:] = [f"{len(found) - _MOST_DIFFERENCES} more differences"]
    return "; ".join(found)
