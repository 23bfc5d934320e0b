"""The canvas on paper: map, floor plan, contour, walls, protected places and nodes."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from relaygui.figures.colours import CONTOUR_COLOUR, ROLE_COLOURS, WALL_COLOUR
from relaygui.figures.describing import TALLEST_MAP_IN, printed_ranges
from relaygui.figures.printing.chart import DASHES
from relaygui.figures.printing.markers import Point, draw_duties, draw_labels
from relaygui.figures.printing.plan import draw_plan
from relaygui.figures.printing.sheet import INK, Sheet
from relaygui.figures.ranges import chosen_range
from relaygui.figures.scene import (
    MOST_RELAY_LABELS,
    STATEMENT,
    Scene,
    antenna_lines,
    colour_label,
    colour_map,
    map_levels,
    node_label,
    rate_statement,
    standing,
)
from relaygui.figures.walls import by_look
from relaygui.model.maps.image import MapImage
from relaygui.model.scenario.places import Area
from relaygui.model.solving.throughput import mbit_text

_DANGER = ROLE_COLOURS["eavesdropper"]
_BAR_GAP_IN, _BAR_WIDTH_IN = 0.05, 0.08
_MOST_REPEATS = 1000
_POINTS_PER_PIXEL = 0.42


def draw_scene(sheet: Sheet, scene: Scene) -> None:
    axes, image = sheet.figure.add_subplot(), scene.image
    x_range, y_range = printed_ranges(scene.scenario, sheet.style)
    axes.set(xlim=x_range, ylim=y_range, autoscale_on=False)
    sheet.label_axes(axes, "x (m)", "y (m)")
    if image:
        _draw_map(sheet, axes, image, scene.mbit_per_bit)
    axes.grid(not (image or scene.scenario.floor_plan))
    labels, places = _draw_nodes(sheet, axes, scene)
    if any(node.antennas > 1 and axes.viewLim.contains(node.x, node.y) for node in scene.scenario.nodes):
        sheet.key(Line2D([], [], **_array_look(sheet)), "antenna array")
    _draw_protected(sheet, axes, scene)
    remarks = [f"{image.caption}."] if image else []
    if scene.result and (zone := scene.result.zone):
        remarks += _draw_worst_point(sheet, axes, zone.worst_point)
        places.append((zone.worst_point.real, zone.worst_point.imag))
    _draw_walls(sheet, axes, scene)
    if image and scene.contour_rate is not None:
        (line,) = axes.plot(*image.contour(scene.contour_rate).T, color=CONTOUR_COLOUR, lw=0.8 * sheet.scale)
        sheet.key(line, f"{scene.contour_rate:g} bit/symbol")
    if image and image.best is not None:
        (star,) = axes.plot(image.best.real, image.best.imag, "*", color="white", mec=INK, ms=9 * sheet.scale, zorder=4)
        sheet.key(star, "best place")
    if scene.result and (name := sheet.renamed(STATEMENT)):
        sheet.write_below(rate_statement(scene.result) if name == STATEMENT else name)
    sheet.finish(axes, remarks)
    _square_metres(sheet, axes)
    places += _draw_arrays(sheet, axes, scene)
    if image and not sheet.preview and (dpi := _sharpen(sheet, axes, axes.images[0])):
        sheet.shortfalls.append(f"The map is slow to compute, so it was computed at {dpi:.0f} dpi and enlarged.")
    if scene.scenario.floor_plan:
        draw_plan(sheet, axes, scene.scenario.floor_plan, over_map=image is not None)
    draw_labels(sheet, axes, labels, places)


def _square_metres(sheet: Sheet, axes: Axes) -> None:
    """Give the axes the shape of their ranges: by the figure's height if that is free, or else by leaving margins."""
    figure, shape = sheet.figure, axes.get_data_ratio()
    for _ in range(2):
        width, height = sheet.inches(axes.bbox)
        sheet.set_height(figure.get_figheight() - height + min(max(width * shape, 1.1), TALLEST_MAP_IN))
        sheet.lay_out()
    axes.set_aspect("equal")
    axes.apply_aspect()
    # Laid out again, the axes would move from under their labels.
    figure.set_layout_engine("none")


def _draw_map(sheet: Sheet, axes: Axes, image: MapImage, mbit: float | None) -> None:
    grid = image.grid
    low, high = chosen_range(map_levels(image), sheet.style.ends("colour"), "colour")
    picture = axes.imshow(
        image.values.astype(np.float32),
        colour_map(image),
        vmin=low,
        vmax=high,
        origin="lower",
        aspect="auto",
        interpolation="none",
        extent=(grid.left, grid.left + grid.width, grid.bottom, grid.bottom + grid.height),
    )
    inches_beyond = sheet.figure.dpi_scale_trans + ScaledTranslation(1, 0, axes.transAxes)  # type: ignore[arg-type]
    place = _BAR_GAP_IN * sheet.scale, 0, _BAR_WIDTH_IN * sheet.scale, 1
    beside = axes.inset_axes(place, transform=blended_transform_factory(inches_beyond, axes.transAxes))
    bar = sheet.figure.colorbar(picture, beside)
    name = sheet.renamed(colour_label(image), alias=f"{image.quantity} ({image.unit})")
    if mbit and name:
        bar.ax.yaxis.set_major_formatter(lambda rate, _: f"{rate:g} ({mbit_text(rate * mbit).split()[0]})")
        name = type(name)(f"{name}\nMbit/s in brackets")
    sheet.write(bar.ax.yaxis.label, name, math.inf)


def _sharpen(sheet: Sheet, axes: Axes, picture: AxesImage) -> float | None:
    """Repeat the pixels of a coarse picture, as a reader would otherwise blur them and a publisher refuse them.

    Returns the resolution that it had, if that was too low. The figure must be laid out already.
    """
    pixels: Any = picture.get_array()
    left, right, bottom, top = picture.get_extent()
    inches_per_metre = axes.bbox.width / sheet.figure.dpi / np.ptp(axes.get_xlim())
    dpi = min(pixels.shape[1] / (right - left), pixels.shape[0] / (top - bottom)) / inches_per_metre
    if dpi >= sheet.style.dpi:
        return None
    times = min(math.ceil(1.02 * sheet.style.dpi / dpi), _MOST_REPEATS)
    picture.set_data(pixels.repeat(times, 0).repeat(times, 1))
    return float(dpi)


def _haloed(sheet: Sheet, axes: Axes, path: Path, colour: str, width: float, dash: Any = "solid") -> Line2D:
    """An outline on a white one, which shows on any map. Returns a sample for the legend."""
    look = {"lw": width * sheet.scale, "ls": dash}
    axes.add_artist(PathPatch(path, fill=False, ec="white", lw=(width + 0.9) * sheet.scale, zorder=3, in_layout=False))
    axes.add_artist(PathPatch(path, fill=False, ec=colour, zorder=3.1, in_layout=False, **look))
    return Line2D([], [], color=colour, **look)


def _draw_walls(sheet: Sheet, axes: Axes, scene: Scene) -> None:
    """Each is a white halo, a dark line, and on that the core of its material."""
    point = _POINTS_PER_PIXEL * sheet.scale
    for look, walls in by_look(scene.scenario.walls):
        path = Path.make_compound_path(*(Path(wall.corners) for wall in walls))
        strokes: list[dict[str, Any]] = [{"color": WALL_COLOUR, "lw": look.width * point}]
        if look.core:
            dash = (0, look.dashes) if look.dashes else "solid"
            strokes.append({"color": look.core, "lw": (look.width - 2.6) * point, "ls": dash})
        halo = {"color": "white", "lw": (look.width + 1.5) * point}
        for stroke in (halo, *strokes):
            ends = "butt" if "ls" in stroke else "projecting"
            zorder = 3.2 if stroke is halo else 3.3
            axes.add_artist(PathPatch(path, fill=False, capstyle=ends, zorder=zorder, in_layout=False, **stroke))
        sample = tuple(Line2D([], [], solid_capstyle="butt", **stroke) for stroke in strokes)
        sheet.key(sample, look.name, alias="wall")


def _draw_protected(sheet: Sheet, axes: Axes, scene: Scene) -> None:
    scenario = scene.scenario
    if zone := scenario.zone:
        sheet.key(
            _haloed(sheet, axes, Path.circle((zone.x, zone.y), zone.radius_m), _DANGER, 1, DASHES[1]), "guard zone"
        )
    for area in scenario.areas:
        outline = Path([*area.corners, area.corners[0]], closed=True)
        _haloed(sheet, axes, outline, _DANGER, 1, DASHES[1])
        axes.add_artist(
            PathPatch(_covered(area, axes), fill=False, ec=_DANGER, lw=0, hatch=sheet.hatch(3), in_layout=False)
        )
    if scenario.areas:
        hatched = Patch(fill=False, ec=_DANGER, hatch=sheet.hatch(3))
        sheet.key(hatched, "eavesdropper may be here", alias="protected area")


def _draw_worst_point(sheet: Sheet, axes: Axes, worst: complex) -> list[str]:
    """Returns a remark if it is out of view, as it can be beyond a fence."""
    if not axes.viewLim.contains(worst.real, worst.imag):
        return [f"The worst point, at ({worst.real:.4g}, {worst.imag:.4g}) m, is out of view."]
    (dot,) = axes.plot(worst.real, worst.imag, "D", color="white", mec=INK, ms=4.5 * sheet.scale, zorder=4)
    sheet.key(dot, "worst point")
    return []


def _covered(area: Area, axes: Axes) -> Path:
    """Where its eavesdropper may stand. Beyond a fence, that is a frame with a hole which winds the other way."""
    corners = np.array(area.corners)
    x, y = corners.T
    if x @ np.roll(y, -1) > y @ np.roll(x, -1):
        corners = corners[::-1]
    clockwise = Path([*corners, corners[0]], closed=True)
    if not area.outside:
        return clockwise
    left, right = min(*x, *axes.get_xlim()), max(*x, *axes.get_xlim())
    bottom, top = min(*y, *axes.get_ylim()), max(*y, *axes.get_ylim())
    frame = Path([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)], closed=True)
    return Path.make_compound_path(frame, clockwise)


def _array_look(sheet: Sheet) -> dict[str, Any]:
    dots = {"mfc": "white", "mec": INK, "mew": 0.4 * sheet.scale}
    return {"color": _DANGER, "lw": 0.7 * sheet.scale, "marker": "o", "ms": 2.2 * sheet.scale} | dots


def _draw_arrays(sheet: Sheet, axes: Axes, scene: Scene) -> list[Point]:
    """Each is a line of antennas and an arrow for its heading. Returns the points that no label should cover.

    The figure must be laid out already.
    """
    point_m = sheet.scale * np.ptp(axes.get_xlim()) / (72 * sheet.inches(axes.bbox)[0])
    halo = withStroke(linewidth=1.6 * sheet.scale, foreground="white")
    look: dict[str, Any] = {"color": _DANGER, "lw": 0.7 * sheet.scale, "path_effects": [halo], "zorder": 4.5}
    ends = []
    for line in antenna_lines(scene.scenario):
        at = complex(line.node.x, line.node.y)
        antennas = at + point_m * line.offsets(point_m, 4, 32)
        arrow = at + point_m * line.facing * np.array([0, 12, 9.5 + 1.7j, 12, 9.5 - 1.7j])
        for stroke in (antennas, arrow):
            axes.plot(stroke.real, stroke.imag, in_layout=False, **look)
        axes.plot(antennas.real, antennas.imag, ls="", zorder=5.6, in_layout=False, **_array_look(sheet))
        ends += [antennas[0], antennas[-1], arrow[1]]
    return [(end.real, end.imag) for end in ends]


def _draw_nodes(sheet: Sheet, axes: Axes, scene: Scene) -> tuple[list[tuple[Point, str]], list[Point]]:
    """Returns the labels to write, the relays' last, and every node's place."""
    duties, limiting = standing(scene.result)
    nodes = [node for node in scene.scenario.nodes if axes.viewLim.contains(node.x, node.y)]
    draw_duties(sheet, axes, nodes, duties)
    relays = [node for node in nodes if node.role == "relay"]
    named = [node for node in nodes if node.role != "relay"] + (relays if len(relays) <= MOST_RELAY_LABELS else [])
    labels = [((node.x, node.y), node_label(node.name, node.id == limiting)) for node in named]
    return labels, [(node.x, node.y) for node in nodes]
