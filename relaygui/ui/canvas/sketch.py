"""What is being drawn: the corners of a shape, a known length on the floor plan, or one mount after another."""

import math
from dataclasses import dataclass, field
from typing import Literal

from relaygui.model.scenario.edits import Point
from relaygui.ui.forms.key_names import native

Purpose = Literal["area", "fence", "wall", "length", "relay region", "mount"]

_OPENINGS: dict[Purpose, str] = {
    "area": "Click the corners of the area where an eavesdropper may be, or drag a rectangle.",
    "fence": "Click the fence's corners, or drag a rectangle. An eavesdropper may be anywhere outside it.",
    "wall": "Click the wall's corners. They snap to other walls unless you hold Ctrl.",
    "length": "Click both ends of something on the plan whose length you know.",
    "relay region": "Click the corners of the region in which relays may go, or drag a rectangle.",
}


@dataclass
class Sketch:
    """`cursor` is where the next corner would go."""

    purpose: Purpose
    cursor: Point
    corners: list[Point] = field(default_factory=list)
    finished: bool = False
    taken_back: list[Point] = field(default_factory=list)

    @property
    def closed(self) -> bool:
        return self.purpose in ("area", "fence", "relay region")

    @property
    def enough(self) -> bool:
        return self.purpose == "mount" or len(self.corners) >= (3 if self.closed else 2)

    def hint(self) -> str:
        if self.purpose == "mount":
            return native("Click each spot where a relay could be mounted. Esc ends, and Ctrl+L arranges the relays.")
        if not self.corners:
            return native(f"{_OPENINGS[self.purpose]} Esc cancels.")
        length = f"{math.dist(self.corners[-1], self.cursor):.3g} m."
        if not self.enough:
            return f"{length} Click the {'other end' if self.purpose == 'length' else 'next corner'}. Esc cancels."
        return f"{length} Double-click or press Enter to finish. Backspace removes the last corner. Esc cancels."

    def add_corner(self) -> None:
        """A second click on the last corner, or one on the first, finishes the chain."""
        if self.corners and self.cursor == self.corners[-1]:
            self.finished = self.enough
        elif len(self.corners) > 2 and self.cursor == self.corners[0]:
            self.corners += [] if self.closed else [self.cursor]
            self.finished = True
        else:
            self.corners.append(self.cursor)
            self.taken_back.clear()
            self.finished = self.purpose == "length" and self.enough

    def dragged_out(self) -> list[Point]:
        """What one drag from the first corner makes: a rectangle, or a single piece."""
        (x0, y0), (x1, y1) = self.corners[0], self.cursor
        return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)] if self.closed else [(x0, y0), (x1, y1)]

    def preview(self, dragging: bool) -> list[Point]:
        if dragging and len(self.corners) == 1 and self.closed:
            return [*self.dragged_out(), self.corners[0]]
        return [*self.corners, self.cursor]
