"""The sections for a selected shape or floor plan, and for the walls on a selected node's links."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QPushButton

from relaygui.model.arranging.site import unusable_mounts
from relaygui.model.radio.links import Link, links_of
from relaygui.model.radio.materials import MATERIALS
from relaygui.model.scenario import shapes
from relaygui.model.scenario.places import Wall
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.shapes import PLAN, Part
from relaygui.ui.forms.fields import Choice, NumberField, TextField, described, plain_label
from relaygui.ui.forms.section import Applies, Section
from relaygui.ui.state.document import Document

_TYPED = "typed"
_LIGHT_WALL_DB = 3.4
_MOST_LINKS = 40


def wall_title(wall: Wall) -> str:
    return f"{wall.material}, {wall.thickness_m * 100:g} cm" if wall.loss_db is None else f"{wall.loss_db:g} dB"


class _ShapeSection(Section):
    """For the selected shape, if it is of this `kind`."""

    def __init__(self, document: Document, kind: str) -> None:
        super().__init__(document, f"Selected {kind}", lambda _: document.part and document.part.kind == kind)
        self._kind = kind

    @property
    def part(self) -> Part:
        assert self.document.part is not None
        return self.document.part

    def shape(self, scenario: Scenario) -> Any:
        return shapes.shape_of(scenario, self.part)

    def bind_own(self, name: str, field: TextField | Choice, applies: Applies = lambda _: True) -> None:
        def write(scenario: Scenario, value: Any) -> Scenario:
            return shapes.change(scenario, self.part, **{name: value})

        self.connect_field(f"{self._kind}.{name}", field, lambda s: getattr(self.shape(s), name), write, applies)

    def bind_corner(self, axis: int) -> None:
        def read(scenario: Scenario) -> float:
            return self.shape(scenario).corners[self.part.corner][axis]

        def write(scenario: Scenario, value: float) -> Scenario:
            x, y = self.shape(scenario).corners[self.part.corner]
            return shapes.move_corner(scenario, self.part, (x, value) if axis else (value, y))

        field = NumberField(f"Corner {'xy'[axis]}", "The selected corner's position.", "m", 0.1)
        self.connect_field(f"{self._kind}.{'xy'[axis]}", field, read, write, lambda _: self.part.corner is not None)


def area_section(document: Document) -> Section:
    section = _ShapeSection(document, "area")
    section.bind_own("name", TextField("Name", "Shown on the canvas and in the summary."))
    sides = {False: "Anywhere inside", True: "Anywhere outside"}
    section.bind_own("outside", Choice("Eavesdropper", "Where one may stand. That side is hatched.", sides))
    section.bind_corner(0)
    section.bind_corner(1)
    return section


def wall_section(document: Document) -> Section:
    section = _ShapeSection(document, "wall")

    def typed(scenario: Scenario) -> bool:
        return section.shape(scenario).loss_db is not None

    def write(scenario: Scenario, material: str) -> Scenario:
        if material != _TYPED:
            return shapes.change(scenario, section.part, material=material, loss_db=None)
        return scenario if typed(scenario) else shapes.change(scenario, section.part, loss_db=_LIGHT_WALL_DB)

    options = {name: name.capitalize() for name in MATERIALS} | {_TYPED: "Typed loss"}
    material = Choice("Material", "Its loss depends on the frequency and the angle (ITU-R P.2040).", options)
    section.connect_field("wall.material", material, lambda s: _TYPED if typed(s) else section.shape(s).material, write)
    section.bind_own("thickness_m", NumberField("Thickness", "Of the wall.", "cm", scale=100), lambda s: not typed(s))
    tip = "For each crossing, at any angle. COST 231 gives 3.4 dB for a light wall and 6.9 dB for a heavy one."
    section.bind_own("loss_db", NumberField("Loss", tip, "dB"), typed)
    section.bind_corner(0)
    section.bind_corner(1)
    return section


def mount_section(document: Document) -> Section:
    section = _ShapeSection(document, "mount")
    section.bind_own("name", TextField("Name", "Shown when the mouse rests on it."))
    for axis in "xy":
        section.bind_own(axis, NumberField(axis, "The mount's position.", "m", 0.1))
    label = plain_label("Use of the mount")

    def show(scenario: Scenario) -> None:
        why = unusable_mounts(scenario).get(section.part.number)
        label.setText(f"It cannot be used, as it is {why}." if why else "Edit > Arrange relays may put a relay here.")

    section.add(label, update=show)
    return section


def relay_region_section(document: Document) -> Section:
    section, label = _ShapeSection(document, "relay region"), plain_label("Use of the region")
    used, unused = "Edit > Arrange relays may put relays anywhere inside.", "It is not used while there are mounts."
    section.add(label, update=lambda scenario: label.setText(unused if scenario.mounts else used))
    section.bind_corner(0)
    section.bind_corner(1)
    return section


def plan_section(document: Document, mark_length: Callable[[], None]) -> Section:
    section = Section(document, "Floor plan", lambda _: document.part == PLAN)
    for name, field in (
        ("opacity", NumberField("Opacity", "How much the plan hides the map.", "%", 10, scale=100)),
        ("width_m", NumberField("Width", "Of the whole picture.", "m")),
        ("rotation_deg", NumberField("Rotation", "Anticlockwise, about the picture's centre.", "°", 90)),
        ("x", NumberField("Left edge", "Before any rotation. You can also drag the selected plan.", "m", 0.1)),
        ("y", NumberField("Lower edge", "Before any rotation. You can also drag the selected plan.", "m", 0.1)),
    ):
        section.bind(f"floor_plan.{name}", field)
    text = "Scale by a known length"
    button = described(QPushButton(text), text, "Click both ends of something on the plan, then type its length.")
    button.clicked.connect(mark_length)
    section.add(button)
    return section


def link_text(scenario: Scenario, link: Link) -> str:
    walls = Counter(wall_title(scenario.walls[number]) for number in link.walls)
    crossed = "; ".join(f"{title} ×{times}" if times > 1 else title for title, times in walls.items())
    capped = " (capped)" if link.capped else ""
    loss = f"\n    walls {link.wall_loss_db:.1f} dB{capped}: {crossed}" if walls else ", no wall"
    return f"{link.other.name:.30}: {link.distance_m:.3g} m, gain {link.gain_db:.1f} dB{loss}"


def links_section(document: Document) -> Section:
    section = Section(document, "Its links", lambda s: s.placed and s.walls and len(document.selection) == 1)
    label = plain_label(
        "Links", "Each link's gain includes its walls, but no fading. Reflections are left to the fading."
    )

    def show(scenario: Scenario) -> None:
        links = [link for node in scenario.nodes if node.id in document.selection for link in links_of(scenario, node)]
        lines = [link_text(scenario, link) for link in links[:_MOST_LINKS]]
        lines += [f"and {len(links) - _MOST_LINKS} more"] if len(links) > _MOST_LINKS else []
        label.setText("\n".join(lines) or "None yet.")

    section.fields["links"] = label
    section.add(label, update=show)
    return section
