"""The methods `df-covered` and `af-covered`: race many starts briefly, and take the best to a local optimum."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solvers.covered.af import CoveredAF
from solvers.covered.ascent import Climb, Round, ascend
from solvers.covered.df import CoveredDF
from solvers.covered.links import Links
from solvers.covered.model import Candidates, Model
from solvers.covered.rating import exact_rating, merit
from solvers.fading.law import FadingLaw
from solvers.imperfections import Imperfections, Use
from solvers.listeners import nodes_of
from solvers.problem import Design, Problem, Progress, portion
from solvers.tolerant.design import tolerant

_DF_RACE = (Round(48, 0.2, 25), Round(24, 0.2, 25), Round(12, 0.1, 30))
_DF_FINISH = (Round(4, 0.1, 40), Round(2, 0.1, 50), Round(2, 0.05, 50), Round(1, 0.05, 60), Round(1, 0.02, 60))
_AF_RACE = (Round(30, 0.2, 15), Round(12, 0.2, 20), Round(6, 0.1, 25))
_AF_FINISH = (Round(3, 0.1, 30), Round(2, 0.05, 30), Round(1, 0.02, 40))
_FINISH_ON_DRAWS = (Round(2, 0.1, 20), Round(1, 0.1, 30), Round(1, 0.05, 30), Round(1, 0.05, 30), Round(1, 0.03, 30))
_POLISH = Round(1, 0.02, 100)
_MOST_RACES, _RACE_LINKS = 4, 600
_MOST_POLISHES, _SETTLED_NATS = 8, 1e-5
_DRAFT_STARTS = 12

_NEGLIGIBLE = 1e-6
"""The share of its rate that a design may lose to be tidier."""


class _Effort(NamedTuple):
    """How closely one stage looks at what is unknown, and at an area."""

    outages: int  # how many draws should fall short of the promise
    draws: tuple[int, int]  # the fewest and the most
    places: int  # on known links; on draws a quarter of them


_DRAFT, _RACE, _FINISH = _Effort(2, (12, 24), 80), _Effort(6, (30, 120), 64), _Effort(400, (200, 5000), 128)
_WORK, _AREA_WORK = 250_000, 100_000
"""Limits the draws times the paths from each sender to each antenna. An area is designed for several times."""


class _Unknown(NamedTuple):
    errors: Imperfections
    fading: FadingLaw | None
    area_fading: FadingLaw | None


def df_covered(problem: Problem, progress: Progress, **options: Any) -> Design:
    """Choose the decoders, the others' noise in the first slot, and the beam and noise of the second."""
    if problem.g is None:
        return tolerant(problem, progress, **options)
    return _designs(CoveredDF, (_DF_RACE, _DF_FINISH), problem, progress, **options)


def af_covered(problem: Problem, progress: Progress, **options: Any) -> Design:
    """Choose the power of the destination's noise, and the relays' weights. `af-tolerant` gives it no power."""
    return _designs(CoveredAF, (_AF_RACE, _AF_FINISH), problem, progress, **options)


def _designs(
    kind: type[CoveredDF | CoveredAF],
    rounds: tuple[tuple[Round, ...], tuple[Round, ...]],
    problem: Problem,
    progress: Progress,
    fading: FadingLaw | None,
    area_fading: FadingLaw | None,
    instant: bool,
    rate_errors: bool,
    **promise: Any,
) -> Design:
    """One problem after the other. `rate_errors` concerns only the rating that follows."""
    unknown = _Unknown(
        Imperfections(**promise, use=Use.DESIGN),
        fading if nodes_of(problem).eavesdroppers else None,
        area_fading if problem.area_points else None,
    )
    # Where only the decoders hear the source, more power is never worse.
    overheard = problem.direct is not None or kind is CoveredAF
    free_source = problem.shared is not None or (problem.choose_source_power and overheard)
    designs = []
    for row in range(len(problem)):
        report = portion(progress, row, len(problem))
        report(0.0)
        model = kind(Links.known(problem.one(row).at_loudest_source()), free_source)
        found = _draft(model, unknown) if instant else _search(model, unknown, *rounds, report)
        designs.append(model.design(found))
    return _as_batch(designs)


def _as_batch(designs: list[Design]) -> Design:
    names = [name for name, value in vars(designs[0]).items() if isinstance(value, np.ndarray)]
    parts: dict[str, Any] = {name: np.concatenate([getattr(one, name) for one in designs]) for name in names}
    return Design(**parts)


def _seen(model: Model, unknown: _Unknown, effort: _Effort, thin: bool) -> tuple[Model, int]:
    """`model` on draws if anything is unknown, and the most places to face at once. `thin` drops the others."""
    links, is_known = model.links, not (unknown.errors.any or unknown.fading or unknown.area_fading)
    places = effort.places if is_known else effort.places // 4
    links = links.thinned(places) if thin else links
    if not is_known:
        antennas, senders = links.listeners.shape[:2]
        paths = senders * (senders + antennas**2 * (links.nodes + min(links.places, places)))
        count = min(effort.outages / (1 - unknown.errors.non_outage), (_AREA_WORK if links.places else _WORK) / paths)
        links = links.drawn(*unknown, round(np.clip(count, *effort.draws)))
    return replace(model, links=links), places


def _draft(known: Model, unknown: _Unknown) -> Candidates:
    model, _ = _seen(known, unknown, _DRAFT, thin=True)
    starts = model.starts(_DRAFT_STARTS // 2 if model.links.draws > 1 and model.links.places else _DRAFT_STARTS)
    return starts.take(merit(model, starts).argmax(0, keepdims=True))


def _search(
    known: Model, unknown: _Unknown, race: tuple[Round, ...], finish: tuple[Round, ...], progress: Progress
) -> Candidates:
    rough, places = _seen(known, unknown, _RACE, thin=True)
    # More designs race among more relays, and fewer where each is costly to rate.
    cost = rough.links.listeners.size + rough.links.relays.size / 8
    width = float(np.clip(_RACE_LINKS / cost, 1 / 3, np.clip(len(known.links.usable) / 5, 1, 2)))
    race = tuple(one._replace(designs=round(one.designs * width)) for one in race)
    climb = _race(rough, race, places, portion(progress, 0, 2))
    model, places = _seen(known, unknown, _FINISH, thin=False)
    finish = finish if model.links.draws == 1 else _FINISH_ON_DRAWS
    climb = climb.leaders(finish[0].designs).carried_to(model)
    climb = ascend(model, climb, finish, places, portion(progress, 3, 6, 2))
    if model.links.draws == 1 and not model.links.places:
        climb = _polished(model, climb, places, portion(progress, 5, 6))
    return _tidied(model, climb.best.take(slice(1)))


def _polished(model: Model, climb: Climb, places: int, progress: Progress) -> Climb:
    """Go on until two rounds in a row gain nothing. After a single one, the multipliers may still be settling."""
    merits = [-np.inf, climb.merit[0]]
    for done in range(_MOST_POLISHES):
        climb = ascend(model, climb, [_POLISH], places, portion(progress, done, _MOST_POLISHES))
        if climb.merit[0] - merits[-2] < _SETTLED_NATS:
            break
        merits.append(climb.merit[0])
    return climb


def _race(model: Model, rounds: tuple[Round, ...], places: int, progress: Progress) -> Climb:
    """Race the starts, then the winner's neighbours, and so on while one of those wins."""
    starts = model.starts(rounds[0].designs)
    climb = ascend(model, Climb.starting(model, starts), rounds, places, portion(progress, 0, _MOST_RACES))
    tried = starts.decoders
    for done in range(1, _MOST_RACES):
        near = model.neighbours(climb.best.decoders[0], tried, rounds[0].designs)
        if near is None:
            break
        new = ascend(model, Climb.starting(model, near), rounds, places, portion(progress, done, _MOST_RACES))
        improved = new.merit[0] > climb.merit[0]
        climb, tried = climb.beside(new).leaders(rounds[-1].designs), np.concatenate([tried, near.decoders])
        if not improved:
            break
    return climb


def _tidied(model: Model, found: Candidates) -> Candidates:
    """One design with orthogonal streams, without those that it does not need, and exactly at limits that it meets."""

    def first_good(options: Candidates) -> Candidates:
        heard = model.hear(options.blocks)
        rates = np.array([merit(model, options, heard), exact_rating(model, heard, options.decoders).rate])
        good = (rates >= rates[:, -1:] - _NEGLIGIBLE * np.abs(rates[:, -1:])).all(0)
        return options.take(np.append(good[:-1], True).argmax(0, keepdims=True))

    for index, block in enumerate(found.blocks[1:], 1):
        streams = block.shape[1]
        options = found.take(np.zeros(streams + 1, int))
        turned = np.linalg.svd(block, full_matrices=False).U.conj().mT @ block if streams > 1 else block
        options.blocks[index] = turned * np.tri(streams + 1, streams, -1)[:, :, None]
        found = first_good(options)
    loads = model.loads(found)
    return first_good(Candidates.joined([model.fitted(found.scaled(np.where(loads > 0.99, loads, 1) ** -0.5)), found]))
