"""What the canvas shows, as plain data."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relaygui.figures.duties import Duties
from relaygui.figures.ranges import Range
from relaygui.files.plan_image import plan_corners
from relaygui.files.result_tables import map_mbit_per_bit
from relaygui.model.maps.image import MapImage
from relaygui.model.maps.slots import SLOT_NAMES
from relaygui.model.radio.listeners import heading
from relaygui.model.radio.network import members
from relaygui.model.radio.propagation import positions, wavelength
from relaygui.model.scenario.records import Node, Scenario
from relaygui.model.solving.certainty import assumptions, certainty, promise
from relaygui.model.solving.result import Result
from relaygui.model.solving.throughput import rate_words
from solvers import Array

MOST_RELAY_LABELS = 24
STATEMENT = "rate and assumptions"
"""The name by which a style replaces the `rate_statement` under a printed map, or leaves it out."""
_TIE = 1.01
_SPAN_DB = 60


@dataclass(frozen=True)
class Scene:
    """`levels` locks the map's colour scale. Paper ignores `selection`."""

    scenario: Scenario
    selection: frozenset[str] = frozenset()
    result: Result | None = None
    image: MapImage | None = None
    caption: str = ""
    contour_rate: float | None = None
    levels: Range | None = None

    @property
    def mbit_per_bit(self) -> float | None:
        """The Mbit/s of one bit/symbol on the map, if it has such a scale."""
        return map_mbit_per_bit(self.image, self.result) if self.image else None


class AntennaLine(NamedTuple):
    """An eavesdropper's array. `facing` is its broadside direction, as a complex number of size 1."""

    node: Node
    facing: complex
    length_m: float

    def offsets(self, metres_per_unit: float, least_gap: float, longest_stretched: float) -> Array:
        """Each antenna's place from the node, in the units of the drawing, with y upwards.

        An array that would hide under its marker is stretched, until its antennas are `least_gap` apart.
        """
        gaps = self.node.antennas - 1
        stretched = min(least_gap * max(gaps, 4), longest_stretched)
        return 1j * self.facing * np.linspace(-0.5, 0.5, gaps + 1) * max(self.length_m / metres_per_unit, stretched)


def antenna_lines(scenario: Scenario) -> list[AntennaLine]:
    lines = []
    for node in (node for node in scenario.nodes if node.antennas > 1):
        relays = scenario.having("relay")
        angle = heading(node, positions([node]), positions(relays).mean() if relays else 0j)[0]
        length_m = (node.antennas - 1) * node.spacing_wavelengths * wavelength(scenario)
        lines.append(AntennaLine(node, complex(np.exp(1j * angle)), length_m))
    return lines


def colour_map(image: MapImage) -> str:
    """A name that both matplotlib and pyqtgraph know. Each brightens steadily, so it reads in greyscale."""
    return "viridis" if image.unit == "dB" else "cividis"


def map_levels(image: MapImage, locked: Range | None = None) -> Range:
    """The values at the two ends of the colour scale."""
    if locked:
        return locked
    if image.unit == "dB":
        # Near the relays a signal far outgrows the destination's, unless their noise grows with it.
        above = 10 if image.quantity == "SINR" else 28
        top = 10 * round((max(image.top, -100) + above) / 10)
        return top - _SPAN_DB, top
    step = 1 if image.top > 1 else 0.1
    return 0, max(math.ceil(image.top / step), 1) * step


def colour_label(image: MapImage) -> str:
    slot = f", {SLOT_NAMES[image.slot]}" if image.slot else ""
    return f"{image.quantity if image.unit == 'dB' else 'Secrecy rate'}{slot} ({image.unit})"


def rate_statement(result: Result) -> str:
    """The secrecy rate and what it assumes, for a map that is read far from the app."""
    rate = " ".join(filter(None, [rate_words(result, result.solution.end_to_end_rate), promise(result)]))
    doubtful = result.draft or (result.zone and not result.zone.resolved)
    return f"Secrecy rate {rate}{f' ({certainty(result)})' if doubtful else ''}. {assumptions(result)}"


def node_label(name: str, hears_most: bool) -> str:
    return f"{name} (hears most)" if hears_most else name


def fitted_ranges(scenario: Scenario) -> tuple[Range, Range]:
    """The x and y ranges that hold all that is placed, with room for the labels."""
    points, zone = positions(scenario.nodes), scenario.zone
    if zone:
        points = np.append(points, complex(zone.x, zone.y) + zone.radius_m * np.array([1 + 1j, -1 - 1j]))
    corners = [corner for area in scenario.areas for corner in area.corners]
    corners += [corner for wall in scenario.walls for corner in wall.corners]
    corners += [(mount.x, mount.y) for mount in scenario.mounts]
    corners += [corner for region in scenario.relay_regions for corner in region.corners]
    if scenario.floor_plan:
        corners += plan_corners(scenario.floor_plan)
    points = np.append(points, [complex(*corner) for corner in corners])
    if not len(points):
        points = np.array([-20 - 10j, 30 + 10j])
    x, y = points.real, points.imag
    spare = 0.13 * max(np.ptp(x), 2 * np.ptp(y)) or 5
    return (x.min() - spare, x.max() + spare), (y.min() - spare / 1.6, y.max() + spare / 1.6)


def standing(result: Result | None) -> tuple[Duties, str | None]:
    """Who decodes, jams or is idle, and the id of the eavesdropper that limits the rate."""
    duties = Duties(result)
    if result is None:
        return duties, None
    listeners, limiting = members(result.scenario, "eavesdropper"), result.limiting_listener()
    if limiting is None or limiting >= len(listeners):
        return duties, None
    # An optimal design often leaves several hearing equally well.
    snrs = result.solution.eavesdropper_snrs
    tied = not result.scenario.design.colluding and np.delete(snrs, limiting).max() * _TIE >= snrs[limiting]
    return duties, None if tied else listeners[limiting].id
