"""The words on the canvas: its caption, and the tooltip of what is under the mouse."""

from relaygui.model.analysis.map_image import SOLVED_LAYERS, MapImage
from relaygui.model.scenario.records import Node, Scenario
from relaygui.model.scenario.shapes import Part
from relaygui.ui.forms.places import wall_title
from relaygui.ui.state.document import Document
from relaygui.ui.work.mapping import Mapping


def caption_for(document: Document, mapping: Mapping, image: MapImage | None) -> str:
    if not document.scenario.nodes:
        return "Drag nodes here from the toolbar."
    if image is None:
        return mapping.problem or mapping.overdue or ""
    if mapping.overdue:
        return f"{mapping.overdue} {image.caption}"
    return "Updating… " * (mapping.layer in SOLVED_LAYERS and not mapping.current) + image.caption


def tip_for(scenario: Scenario, node: Node | None, part: Part | None) -> str:
    if node:
        return f"{node.name} ({node.role}) at {node.x:g}, {node.y:g} m"
    if part is None:
        return ""
    if part.kind == "wall":
        return f"Wall: {wall_title(scenario.walls[part.number])}"
    area = scenario.areas[part.number]
    return f"{area.name}: an eavesdropper may be anywhere {'outside' if area.outside else 'inside'}"
