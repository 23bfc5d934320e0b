"""Undo history. Scenarios are immutable and share their parts, so a step is just the one before and the one after.

QUndoStack is not used because PySide never frees the Python side of its commands.
"""

from collections import deque
from typing import NamedTuple

from relaygui.model.scenario.records import Scenario

_MOST_STEPS = 500


class Step(NamedTuple):
    text: str
    before: Scenario
    after: Scenario
    gesture: object


class History:
    def __init__(self) -> None:
        self.done: deque[Step] = deque(maxlen=_MOST_STEPS)
        self.undone: list[Step] = []

    def record(self, step: Step) -> None:
        """Steps of one gesture merge into one."""
        if self._continues(step.gesture):
            step = step._replace(before=self.done.pop().before)
        self.done.append(step)
        self.undone.clear()

    def retract(self, gesture: object) -> Scenario | None:
        """Forget the step that `gesture` is making, if any, and return the scenario before it."""
        return self.done.pop().before if self._continues(gesture) else None

    def _continues(self, gesture: object) -> bool:
        return gesture is not None and bool(self.done) and self.done[-1].gesture is gesture

    def undo(self) -> Scenario:
        self.undone.append(self.done.pop())
        return self.undone[-1].before

    def redo(self) -> Scenario:
        self.done.append(self.undone.pop())
        return self.done[-1].after
