"""The map layers that solve the scenario again at every pixel, with some nodes moved there."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from relaygui.model.maps.image import Grid, MapImage, share_of_view
from relaygui.model.radio.areas import regions
from relaygui.model.radio.gains import channel_batch
from relaygui.model.radio.knowledge import knowledge
from relaygui.model.radio.listeners import gains_at
from relaygui.model.radio.methods import method_of
from relaygui.model.radio.propagation import positions, wavelength
from relaygui.model.radio.waves import fringes_per_metre
from relaygui.model.scenario import edits
from relaygui.model.scenario.records import Node, Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.solving.area_search import AreaSearch
from relaygui.model.solving.batches import solve_many
from relaygui.model.solving.result import Result
from relaygui.model.solving.solve import solve_scenario
from solvers import Array, PowerLimits, Progress, chunk_rows, portion

DRAWS = 16
"""That an averaged layer takes at each pixel."""
_AREA_POINTS = 320
_OUTAGES = 40
_MOST_CHECKED = 12
_JITTER = np.array([-0.31 - 0.17j, 0.37 - 0.29j, 0.11 + 0.41j])
"""Further samples within a pixel, at offsets that share no period with it."""
_SPREAD = (np.arange(DRAWS) + 0.5) / DRAWS - 0.5 + 1j * ((np.arange(DRAWS) * 0.618034 + 0.3) % 1 - 0.5)
"""Places that cover a pixel evenly."""


def _quick(result: Result) -> Scenario:
    """The scenario with the quickest method that solves the same problem. Against areas, "auto" keeps its choice."""
    scenario = result.scenario
    name = result.method.fast_twin or (result.method.name if scenario.protected else scenario.design.method)
    return scenario.with_value("design.method", name)


def _rates(
    scenario: Scenario, limits: PowerLimits, nodes: list[Node], points: Array, draw: int, progress: Progress
) -> Array:
    """The rate in one draw with the middle of `nodes`, kept in formation, at each of `points`."""
    offsets, rates = positions(nodes) - positions(nodes).mean(), np.empty(len(points))
    listeners = max(len(scenario.having("eavesdropper")), 1) + (_AREA_POINTS // 8 if scenario.protected else 0)
    size = chunk_rows(len(scenario.having("relay")) * listeners)
    for start in range(0, len(points), size):
        rows = slice(start, start + size)
        moved = {node.id: points[rows] + offset for node, offset in zip(nodes, offsets, strict=True)}
        count, hidden = len(points[rows]), knowledge(scenario, method_of(scenario)).nodes is not None
        channels = channel_batch(scenario, range(draw, draw + 1), count, moved, hidden)
        report = portion(progress, start, len(points), count)
        area = gains_at(scenario, _area_points(scenario, moved, count), moved) if scenario.protected else None
        rates[rows] = solve_many(scenario, channels, limits, report, area, _OUTAGES).end_to_end_rate
    return rates


def _area_points(scenario: Scenario, moved: dict[str, Array], count: int) -> Array:
    """For each problem, a close outline of the areas, and their points that are nearest to the nodes that matter."""
    search = AreaSearch(scenario, lambda _: None)
    nodes = [node for node in scenario.nodes if node.role != "eavesdropper"][:12]
    places = np.column_stack([np.broadcast_to(moved.get(n.id, complex(n.x, n.y)), count) for n in nodes])
    return np.hstack([np.tile(search.outline(_AREA_POINTS), (count, 1)), search.nearest(places)])


def _image(result: Result, grid: Grid, values: Array, caption: str, blurred: Array | None = None) -> MapImage:
    values = values.reshape(grid.rows, grid.columns)
    blurred = np.zeros(values.shape, bool) if blurred is None else blurred.reshape(values.shape)
    top = float(max(values.max(), result.solution.end_to_end_rate))
    return MapImage("adapted", grid, values, values, blurred, caption, top)


def adapted_map(result: Result, grid: Grid, averaged: bool, progress: Progress) -> MapImage:
    """The first eavesdropper visits each pixel with its own fading draw; any others stay where they are."""
    scenario, limits, points = _quick(result), result.limits, grid.points()
    visitor = scenario.having("eavesdropper")[:1]
    caption = f"Secrecy rate if {visitor[0].name} stood here and the relays adapted"
    if averaged:
        within = _SPREAD.real * grid.width / grid.columns + 1j * _SPREAD.imag * grid.height / grid.rows
        each = [
            _rates(scenario, limits, visitor, points + at, n, portion(progress, n, DRAWS))
            for n, at in enumerate(within)
        ]
        over = "places in each pixel, each with its own fading" if scenario.is_random else "places in each pixel"
        return _image(result, grid, np.mean(each, axis=0), f"{caption}; mean of {DRAWS} {over}")
    fine, relays = np.zeros(len(points), bool), positions(scenario.having("relay"))
    if result.known.nodes is None or result.known.nodes.law.steady_share:
        for rows in np.array_split(np.arange(len(points)), 1 + len(points) // chunk_rows(len(relays))):
            offset = points[rows] - relays[:, None]
            fine[rows] = fringes_per_metre(offset, np.abs(offset), wavelength(scenario)) * grid.spacing > 0.5
    rates = _rates(
        scenario, limits, visitor, np.append(points, points[fine, None] + grid.spacing * _JITTER), 0, progress
    )
    values = rates[: len(points)]
    values[fine] = np.minimum(values[fine], rates[len(points) :].reshape(-1, len(_JITTER)).min(1))
    if fine.any():
        caption += f"; lowest of 4 samples in {share_of_view(fine.mean())}, where a narrower insecure spot can hide"
    return _image(result, grid, values, caption, fine)


def placement_map(result: Result, grid: Grid, moving: Collection[str], progress: Progress) -> MapImage:
    """The rate if the nodes in `moving`, kept in formation, had their middle at each pixel; with fading, its mean."""
    scenario, limits, points = _quick(result), result.limits, grid.points()
    nodes = [node for node in scenario.nodes if node.id in moving]
    if not nodes:
        raise SceneError("Select the nodes that you want to place.")
    draws, free, values = DRAWS if scenario.is_random else 1, _free(scenario, nodes, points), np.zeros(len(points))
    checked = scenario.protected and draws == 1
    for draw in range(draws):
        report = portion(progress, draw, draws * (1.2 if checked else 1))
        values[free] += _rates(scenario, limits, nodes, points[free], draw, report) / draws
    best = (
        _checked_best(scenario, limits, nodes, points, values, portion(progress, 5, 6)) if checked else values.argmax()
    )
    who = nodes[0].name if len(nodes) == 1 else f"the {len(nodes)} selected nodes"
    caption = [f"Secrecy rate if {who} stood here"]
    if draws > 1:
        caption.append(f"mean of {DRAWS} draws of the fading")
    if scenario.protected:
        caption.append("against points of the protected areas" + (", and at the star against all" if checked else ""))
    if not free.all():
        caption.append("0 where that is too close to another node" + (" or in an area" if scenario.protected else ""))
    image, star = _image(result, grid, values, "; ".join(caption)), complex(points[best]) if values[best] else None
    return replace(image, layer="placement", top=float(values[best]), best=star, moving=tuple(n.id for n in nodes))


def _free(scenario: Scenario, nodes: list[Node], points: Array) -> Array:
    """Where the move leaves every node outside the reference distance of those that stay, and out of the areas."""
    staying = positions([node for node in scenario.nodes if node not in nodes])
    free = np.ones(len(points), bool)
    for node, offset in zip(nodes, positions(nodes) - positions(nodes).mean(), strict=True):
        for other in staying:
            free &= np.abs(points + offset - other) >= scenario.propagation.reference_distance_m
        for region in regions(scenario) if node.role != "eavesdropper" else ():
            free &= ~region.contains(points + offset)
    return free


def _checked_best(
    scenario: Scenario, limits: PowerLimits, nodes: list[Node], points: Array, values: Array, progress: Progress
) -> int:
    """The best pixel by a full search of the areas. The `values` of those that are tried are replaced by the truth."""
    tried: list[int] = []
    while len(tried) < _MOST_CHECKED and (best := int(values.argmax())) not in tried and values[best]:
        step = points[best] - positions(nodes).mean()
        after = edits.shift(scenario, [node.id for node in nodes], step.real, step.imag)
        report = portion(progress, len(tried), _MOST_CHECKED)
        values[best] = solve_scenario(after, report, limits=limits).solution.end_to_end_rate
        tried.append(best)
    return max(tried, key=values.__getitem__, default=0)
