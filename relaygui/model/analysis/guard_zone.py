"""The best worst-case DF rate over a disc in which an eavesdropper may stand.

Points of the disc that hear too much become eavesdroppers, until none is left. The rate is then
measured on a denser grid that the design never saw.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relaygui.model.radio.field import Field
from relaygui.model.radio.propagation import paths, positions, wavelength
from relaygui.model.scenario.records import GuardZone, Scenario
from solvers import MAX_EAVESDROPPERS, Array, Channels, PowerLimits, Progress, Solution, evaluate, solve

_SAMPLES_PER_FRINGE = 8
_MOST_ACROSS = 64
_CHECK_DENSITY = 2.7
_ROUNDS = 40
_SLACK = 1.001


@dataclass(frozen=True)
class ZoneReport:
    worst_point: complex
    fringes: float  # across the disc
    resolved: bool  # whether the check grid is fine enough to catch every fringe
    holds_destination: bool


def _fringes(scenario: Scenario, zone: GuardZone) -> float:
    """How many of the finest interference fringes fit across the disc."""
    centre = complex(zone.x, zone.y)
    probes = centre + zone.radius_m * np.append(0, np.exp(2j * np.pi * np.arange(12) / 12))
    offset = probes[:, None] - positions(scenario.having("relay"))
    unit = offset / (np.abs(offset) + 1e-12)
    spread = np.hypot(np.ptp(unit.real, axis=1), np.ptp(unit.imag, axis=1)).max()
    return float(2 * zone.radius_m * min(spread, 2) / wavelength(scenario))


def _grids(scenario: Scenario, zone: GuardZone) -> tuple[Array, Array]:
    """A spiral for the design and a finer square lattice for the check, each with its own rim."""
    across = min(max(_fringes(scenario, zone) * _SAMPLES_PER_FRINGE, 20), _MOST_ACROSS)
    index = np.arange(int(across * across * math.pi / 4))
    spiral = np.sqrt((index + 0.5) / len(index)) * np.exp(1j * index * math.pi * (3 - 5**0.5))
    axis = np.linspace(-1, 1, int(across * _CHECK_DENSITY))
    lattice = (axis + 1j * axis[:, None]).ravel()

    def rim(count: float) -> Array:
        return np.exp(2j * np.pi * (np.arange(int(count)) + 0.5) / int(count))

    # A node inside the disc matters exactly where it stands, so it joins both grids.
    nodes = positions([node for node in scenario.nodes if node.role != "eavesdropper"])
    centre = complex(zone.x, zone.y)
    inside = nodes[np.abs(nodes - centre) <= zone.radius_m]
    design = np.append(rim(12 * across), spiral)
    check = np.append(rim(12 * across * _CHECK_DENSITY), lattice[np.abs(lattice) <= 1])
    return np.append(centre + zone.radius_m * design, inside), np.append(centre + zone.radius_m * check, inside)


def with_listeners(scenario: Scenario, channels: Channels, points: Array) -> Channels:
    """`channels` with a further eavesdropper at each of `points`."""
    real = len(scenario.having("eavesdropper"))
    z = paths(scenario, positions(scenario.having("relay")), points[:, None]).gain
    direct_z = channels.direct_z
    if direct_z is not None:
        direct_z = np.append(direct_z[:real], paths(scenario, positions(scenario.having("source")), points).gain)
    return replace(channels, z=np.vstack([channels.z[:real], z]), direct_z=direct_z)


def worst_case(
    scenario: Scenario, channels: Channels, solution: Solution, progress: Progress
) -> tuple[Solution, ZoneReport]:
    """`solution` judged against the point of the check grid that hears it best."""
    zone = scenario.zone
    assert zone is not None
    _, check = _grids(scenario, zone)
    field = Field.of(scenario, channels, solution)
    point = check[field.sample(check, progress=progress).exact.argmax()]
    judged = replace(
        with_listeners(scenario, channels, np.array([point])), source_power=np.array(solution.source_power)
    )
    actual = evaluate(judged, solution.weights, active=solution.active, half_rate=scenario.design.half_rate)
    fringes = _fringes(scenario, zone)
    report = ZoneReport(
        complex(point),
        fringes,
        fringes * 6 <= _MOST_ACROSS * _CHECK_DENSITY,
        bool(abs(positions(scenario.having("destination"))[0] - complex(zone.x, zone.y)) <= zone.radius_m),
    )
    # Protecting only some points is an easier problem, so its bound holds for the whole disc.
    bound = None if solution.upper_bound is None else max(solution.upper_bound, actual.rate)
    return replace(actual, upper_bound=bound, notes=solution.notes), report


def protect(
    scenario: Scenario, channels: Channels, limits: PowerLimits, options: dict[str, Any], progress: Progress
) -> tuple[Solution, ZoneReport]:
    """The solution, whose last eavesdropper is the zone's worst point, and what the check found."""
    zone = scenario.zone
    assert zone is not None
    candidates, _ = _grids(scenario, zone)
    real = len(scenario.having("eavesdropper"))
    points = complex(zone.x, zone.y) + zone.radius_m * np.append(0, np.exp(2j * np.pi * np.arange(8) / 8))
    options = options | {"colluding": False}
    for step in range(_ROUNDS):

        def report(_: float, done: float = step / (step + 5)) -> None:
            progress(done)

        solution = solve(with_listeners(scenario, channels, points), limits, progress=report, **options)
        field = Field.of(scenario, channels, solution)
        snr = field.sample(candidates, progress=report).exact
        added: list[complex] = []
        while len(added) < 6 and 1 + snr.max() > (1 + solution.eavesdropper_snr) * _SLACK:
            added.append(candidates[snr.argmax()])
            snr[np.abs(candidates - added[-1]) < zone.radius_m / 3] = 0
        if not added:
            break
        loudest = np.argsort(-solution.eavesdropper_snrs[real:], kind="stable")
        points = np.append(points[loudest[: MAX_EAVESDROPPERS - real - len(added)]], added)
    return worst_case(scenario, channels, solution, report)
