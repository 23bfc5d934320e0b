"""The studies that a command's flags describe, and running them at a terminal."""

from argparse import Namespace
from typing import Any, Self

from relaygui.cli.terminal import ProgressBar, say
from relaygui.figures.plots import saved_result
from relaygui.model.scenario.parameters import parameter_name, quantity
from relaygui.model.scenario.quantities import parse_quantity
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import Study
from relaygui.model.solving.curves import compared_methods
from relaygui.model.studies.running import StudyResult, run_study
from relaygui.model.workers.cluster import ClusterError
from relaygui.model.workers.pool import Pool, WorkerLostError


def _plan(scenario: Scenario, options: Namespace) -> dict[str, Any]:
    """The Monte Carlo settings in the flags. A new study of a file with many draws runs over all of them."""
    keys = ("draws", "seed", "fading", "unseen_eavesdropper")
    plan = {key: value for key in keys if (value := getattr(options, key)) is not None}
    count = scenario.at("channels.draw_count") or 1
    if count == 1:
        return plan
    if options.draw is not None:
        if plan or not (options.sweep or scenario.studies):
            raise SceneError(
                "--draw leaves one draw, which has no statistics. Use it with --sweep alone, or leave it out."
            )
        return plan
    if plan.get("draws", 0) > count:
        raise SceneError(f"--draws asks for {plan['draws']:,} draws, but the file has {count:,}.")
    return {"draws": count} | plan if options.sweep or not scenario.studies else plan


def _value(parameter: str, text: str) -> float | str:
    """A number in the parameter's own unit, or with any usual one. A bare one is left for the study to check."""
    if not text.strip()[-1:].isalpha():
        return text
    try:
        return parse_quantity(text, quantity(parameter_name(parameter)).unit)
    except ValueError as reason:
        raise SceneError(f"{parameter}: {reason}.") from None


def _sweep(text: str | None, logarithmic: bool) -> dict[str, Any] | None:
    parts: list[Any] = text.split(":") if text else []
    if len(parts) not in (0, 3, 4):
        raise SceneError("Write --sweep as PARAMETER:START:STOP:POINTS, such as relay-power:-10:20:31.")
    parts[1:3] = [_value(parts[0], end) for end in parts[1:3]]
    sweep = dict(zip(("parameter", "start", "stop", "points"), parts, strict=False))
    return sweep | {"logarithmic": logarithmic} if sweep else None


def chosen_studies(scenario: Scenario, options: Namespace) -> list[Study]:
    if options.log_sweep and not options.sweep:
        raise SceneError("--log-sweep spaces the points of --sweep, so give that too.")
    plan = _plan(scenario, options)
    if options.sweep or (plan and not scenario.studies):
        curves = [{"method": name} for name in compared_methods(scenario)]
        sweep = _sweep(options.sweep, options.log_sweep)
        studies = [Study.checked({"curves": curves, "sweep": sweep, "monte_carlo": plan or None})]
    else:
        studies = _saved_studies(scenario, options, plan)
    if not options.family:
        return studies
    parameter, *values = options.family.split(":")
    if not values:
        raise SceneError("Write --family as PARAMETER:V1:V2, such as relays:2:4:8.")
    family = {"parameter": parameter, "values": [_value(parameter, value) for value in values]}
    return [study.changed(family=family) for study in studies]


def _saved_studies(scenario: Scenario, options: Namespace, plan: dict[str, Any]) -> list[Study]:
    if not scenario.studies:
        raise SceneError("This scenario has no studies. Save one from the window, or give --sweep or --draws.")
    name = options.name and options.name.casefold()
    chosen = [s for n, s in enumerate(scenario.studies, 1) if name in (None, s.name.casefold(), str(n))]
    if not chosen:
        raise SceneError(
            f"There is no study {options.name!r}; the studies are {', '.join(repr(s.name) for s in scenario.studies)}."
        )
    if "design.method" in options:
        chosen = [study.changed(curves=[{"method": scenario.design.method}]) for study in chosen]
    return [s.changed(monte_carlo=(vars(s.monte_carlo) if s.monte_carlo else {}) | plan) if plan else s for s in chosen]


def results_to_resume(scenario: Scenario, studies: list[Study]) -> dict[Study, StudyResult]:
    found = {study: saved for study in studies if (saved := saved_result(scenario, study))}
    if not found:
        raise SceneError(
            "There is nothing to resume: this file holds no results for these studies and settings. "
            "Give the scenario.json that the stopped run wrote into its --out folder."
        )
    return found


class StudyRunner:
    """Runs studies on one set of worker processes, or on the Dask cluster at the address `dask`.

    After Ctrl+C, or the loss of a worker or of the cluster, it keeps the results so far.
    """

    def __init__(self, workers: int | None, dask: str | None = None) -> None:
        if dask is not None and workers is not None:
            raise SceneError("--workers counts processes on this machine, and --dask uses a cluster's. Give only one.")
        self._dask = dask
        self._pool = None if workers == 0 else Pool(workers)
        self._has_results = False
        self.exit_code = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.close()

    def __call__(self, scenario: Scenario, study: Study, resume: StudyResult | None = None) -> StudyResult:
        result = start = resume or StudyResult(scenario, study)
        try:
            with ProgressBar(study.name) as progress:
                steps = run_study(scenario, study, progress, workers=self._pool or 0, resume=resume, dask=self._dask)
                for result in steps:  # noqa: B007
                    pass
        except KeyboardInterrupt:
            say("Stopped early; keeping the results so far.")
            self.exit_code = 130
        except (WorkerLostError, ClusterError) as error:
            if isinstance(error, ClusterError) and result is start and not self._has_results:
                raise  # There is nothing to keep, and an empty table must not replace an earlier one.
            say(f"{error} Keeping the results so far.")
            self.exit_code = 1
        self._has_results = True
        reasons = dict.fromkeys(point.problem for point in result.points if point.problem)
        if result.complete and all(point.rate is None for point in result.points):
            raise SceneError(f"No point of {study.name!r} has an answer. {next(iter(reasons))}")
        if result.failures():
            say(f"{result.failures()} points or draws failed, and are marked in the output.")
        for reason in list(reasons)[:5]:
            say(reason)
        return result
