"""The method `df-tolerant`: start from the best instant design, ascend on draws, and choose on other draws."""

from dataclasses import replace
from typing import Any

import numpy as np

from solvers.fading.law import FadingLaw
from solvers.imperfections import Imperfections, Use
from solvers.inputs import Array
from solvers.listeners import nodes_of
from solvers.noise.links import Links
from solvers.noise.optimal import with_noise
from solvers.problem import TINY, Design, Problem, Progress, portion
from solvers.tolerant.ascent import MOST_PLACES, ascend, loads
from solvers.tolerant.draft import draft
from solvers.tolerant.instant import instant_design
from solvers.tolerant.sample import Sample

_OUTAGES, _BRIEF_OUTAGES = 300, 10
"""How many of the design's draws should fall short of the promise, in a full design and in a draft."""

_WORK, _FEWEST_DRAWS, _MOST_DRAWS = 500_000, 500, 20_000
"""`_WORK` limits the draws times the paths from each stream to each antenna."""

_NEARLY_KNOWN = 0.99
"""Above this steady share of each link, the optimum for known channels may be the better start."""


def tolerant(
    problem: Problem,
    progress: Progress,
    fading: FadingLaw | None,
    area_fading: FadingLaw | None,
    instant: bool,
    rate_errors: bool = True,
    **promise: Any,
) -> Design:
    """Maximise the rate that holds despite the `Imperfections` that `promise` states, and the fading.

    `rate_errors` concerns only the rating that follows.
    """
    errors = Imperfections(**promise)
    fading = fading if nodes_of(problem).eavesdroppers else None
    area_fading = area_fading if problem.area_points else None
    if not (instant or errors.any or fading or area_fading):
        return with_noise(problem, progress)
    faded = fading or area_fading
    designs = draft(problem, errors, fading, area_fading) if faded or not instant else instant_design(problem, errors)
    # Mean powers miss how much noise a node or an array loses in a fade. Then even a draft takes a few draws.
    by_draws = not instant or (faded and (problem.colluding or problem.has_arrays or not problem.area_points))
    for row in range(len(problem) if by_draws else 0):
        report = portion(progress, row, len(problem))
        designs[row] = _improved(problem.one(row), designs[row], errors, fading, area_fading, instant, report)
    designs *= problem.cap[:, :, None]
    return Design(designs[:, :, 0], noise=designs[:, :, 1:])


def _improved(
    problem: Problem,
    start: Array,
    errors: Imperfections,
    fading: FadingLaw | None,
    area_fading: FadingLaw | None,
    brief: bool,
    progress: Progress,
) -> Array:
    """The best of the starts and of the ascent's rounds, on draws that the ascent does not see."""
    if not (problem.h * problem.cap).any():
        return 0 * start
    share, count = Links.relaying(problem).share[0], _draw_count(problem, errors.non_outage, brief)
    climbed, checked = (
        Sample.drawn(problem, replace(errors, use=use), fading, area_fading, count) for use in (Use.DESIGN, Use.CHOICE)
    )
    starts = [start]
    steady = min(errors.as_fading(law).steady_share for law in (fading, area_fading))
    if steady > _NEARLY_KNOWN and not (brief or (problem.area_points and problem.has_arrays)):
        starts.append(_for_known_channels(problem, lambda _: progress(0.0)))
    start = max(starts, key=checked.rate)
    if checked.rate(start) < checked.rate(0 * start) + 0.01:
        start = _second_start(checked, starts[0], share)
    best = max([*starts, *ascend(climbed, share, start, brief, progress)], key=checked.rate)
    return _used_streams(checked, best)


def _second_start(sample: Sample, first: Array, share: Array) -> Array:
    """A start that is no better than silence has all but given up its beam, and the ascent could not turn it."""
    beam = first[:, :1] / np.sqrt(loads(first[:, :1], share).max())
    louder = np.hstack([0.4 * beam, 0.9 * first[:, 1:]])
    # Where no noise can hide a loud beam, a faint one may still do better than silence.
    faint = max((louder * 0.1**step for step in range(1, 6)), key=sample.rate)
    return faint if sample.rate(faint) > sample.rate(0 * first) + 0.01 else louder


def _draw_count(problem: Problem, non_outage: float, brief: bool) -> int:
    if brief:
        return min(round(_BRIEF_OUTAGES / (1 - non_outage)), _FEWEST_DRAWS)
    antennas = problem.eavesdroppers if problem.colluding else max(problem.antennas or (1,))
    listeners = problem.eavesdroppers // antennas
    paths = (1 + min(listeners, MOST_PLACES) * antennas**2) * (problem.h.shape[1] + 1)
    return int(np.clip(min(_OUTAGES, 0.1 * _WORK / paths) / (1 - non_outage), _FEWEST_DRAWS, _MOST_DRAWS))


def _for_known_channels(problem: Problem, progress: Progress) -> Array:
    optimum, relays = with_noise(problem, progress), problem.h.shape[1]
    assert optimum.noise is not None
    design = np.column_stack([optimum.weights[0], optimum.noise[0]]) / (problem.cap[0, :, None] + TINY)
    return np.pad(design, ((0, 0), (0, 1 + relays - design.shape[1])))


def _used_streams(sample: Sample, design: Array) -> Array:
    """The same noise as orthogonal streams, with zeros for the faint ones if the rate does not miss them."""
    axes, strengths, _ = np.linalg.svd(design[:, 1:])
    design = np.column_stack([design[:, 0], axes * strengths])
    trimmed = design * np.append(True, strengths > 0.02 * np.linalg.norm(design))
    return trimmed if sample.rate(trimmed) > sample.rate(design) - 1e-3 else design
