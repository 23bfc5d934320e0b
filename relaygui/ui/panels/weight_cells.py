"""What text in the Relay table's Power and Weight columns does to the weights."""

import re
from typing import NamedTuple

import numpy as np

from relaygui.files.pasted_weights import parse_weights, split_cells
from relaygui.model.radio.typed import typed_arrays
from relaygui.model.scenario.quantities import parse_quantity
from relaygui.model.scenario.schema import MAX_DB
from relaygui.model.scenario.units import to_watts
from relaygui.model.solving.result import Result
from relaygui.model.studies.settings import counted
from solvers import TYPED_METHODS, Array

POWER, WEIGHT = "Power", "Weight w"
_ANGLE = re.compile(r"[∠<@].*|[^∠<@]*\d ?(°|deg|rad)\w*", re.IGNORECASE)


class Beam(NamedTuple):
    """The weights and noise weights that the cells show. After an edit, `note` is a sentence on what else it did."""

    weights: Array
    noise: Array
    note: str = ""

    @property
    def powers(self) -> Array:
        return np.abs(self.weights) ** 2 + (np.abs(self.noise) ** 2).sum(1)


def beam_of(result: Result) -> Beam:
    """Typed weights are shown as they were typed. Scaled ones would shift under the user between two cells."""
    if result.method.name in TYPED_METHODS:
        return Beam(*typed_arrays(result.scenario))
    return Beam(result.solution.weights, result.solution.noise_weights)


def edited(beam: Beam, column: str, row: int | None, text: str) -> Beam:
    """`beam` after `text`, which has a value for each relay, or one for `row`. Raises ValueError with the cause.

    A power keeps the relay's phase, and an angle alone keeps its power.
    """
    weights, noise, note = beam.weights.astype(complex), beam.noise.astype(complex), ""
    cells = [cell for line in split_cells(text) for cell in line] or [""]
    are_phases = all(map(_ANGLE.fullmatch, cells))
    if are_phases:
        values = np.radians([parse_quantity(cell.lstrip("∠<@"), "°") for cell in cells])
    elif column == POWER:
        values = np.array([_watts(cell) for cell in cells])
    else:
        values, note = parse_weights(text)
    if len(values) == len(weights):
        rows = slice(None)
    elif len(values) == 1 and row is not None:
        rows = slice(row, row + 1)
    else:
        given, needed = counted(len(values), "value"), counted(len(weights), "relay")
        raise ValueError(f"the text has {given}, and the scenario has {needed}")
    if are_phases:
        if not weights[rows].any():
            raise ValueError("a weight of zero has no phase; give the relay some power first")
        weights[rows] = np.abs(weights[rows]) * np.exp(1j * values)
    elif column == POWER:
        weights[rows] += beam.powers[rows] == 0
        factors = np.sqrt(values / Beam(weights, noise).powers[rows])
        weights[rows] *= factors
        noise[rows] *= factors[:, None]
    else:
        weights[rows] = values
        # A whole new beam is the user's own design, and another design's noise is no part of it.
        if len(values) > 1 and noise.any():
            noise, note = noise[:, :0], f"{note} The artificial noise of the earlier design is off.".lstrip()
    return Beam(weights, noise, note)


def _watts(text: str) -> float:
    """The column shows µW in one row and mW in the next, so a number needs its unit."""
    dbm = parse_quantity(text, "dBm")
    if not text.strip()[-1].isalpha():
        if dbm:
            raise ValueError(f"give {text} a unit, such as mW or dBm")
        return 0.0
    if dbm > MAX_DB:
        raise ValueError(f"a power must be at most {MAX_DB} dBm")
    return to_watts(dbm)
