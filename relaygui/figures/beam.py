"""What the beam pattern's plot shows, as plain data."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relaygui.figures.colours import NOISE_COLOUR, ROLE_COLOURS
from relaygui.figures.ranges import Range
from relaygui.model.maps.envelope import envelope, too_fine
from relaygui.model.maps.pattern import Cut, Marker, Pattern
from relaygui.model.maps.slots import SLOT_NAMES, is_unheard
from solvers import Array

BEARING = "Bearing from the relays' centre (°)"
WHOLE_CIRCLE = (-180.0, 180.0)
SILENT = "The relays send nothing, so there is no beam pattern."
ENVELOPE = "Lines join the peaks of many fine lobes."
SPAN_DB = 60
SHADE = 0.13
"""The opacity of the ground beneath an envelope."""
_MOST_LABELS = 5
_NULL_DB = -150


class BeamLine(NamedTuple):
    """A `shaded` line is an envelope, and the lobes fill the ground beneath it. For `alias`, see `Sheet.renamed`."""

    label: str
    colour: str
    bearing_deg: Array
    level_db: Array
    shaded: bool = False
    alias: str = ""


@dataclass(frozen=True)
class Beam:
    """`labels` go with the first of the markers. The scale must reach from `floor_db` to `peak_db`."""

    quantity: str
    lines: list[BeamLine]
    markers: list[Marker]
    labels: list[str]
    notes: list[str]
    peak_db: float
    floor_db: float
    sector: Range | None
    enveloped: bool
    slot_title: str  # which time slot it shows, if there is a choice

    @property
    def y_label(self) -> str:
        return f"{self.quantity} (dB)"

    def levels(self, top: float | None = None) -> Range:
        """The scale's ends, in whole tens of dB."""
        top = 10 * math.ceil(self.peak_db / 10) if top is None else top
        return min(top - SPAN_DB, 10 * math.floor(self.floor_db / 10)), top


def is_silent(pattern: Pattern) -> bool:
    """With direct links the source alone can still make a pattern."""
    return not pattern.result.solution.powers.any() and all(cut.snr_db.max() <= _NULL_DB for cut in pattern.cuts)


def beam_of(pattern: Pattern) -> Beam:
    last = pattern.cuts[-1]
    quantity = "SNR" if last.noise_db is None else "SINR"
    lines = [
        BeamLine(
            f"{quantity} at {cut.range_m:.3g} m, the range of {cut.name}",
            ROLE_COLOURS[cut.role],
            cut.bearing_deg,
            cut.snr_db,
        )
        for cut in pattern.cuts
    ]
    levels = [cut.snr_db for cut in pattern.cuts] + ([] if last.noise_db is None else [last.noise_db])
    if enveloped := any(map(too_fine, levels)):
        lines = [_enveloped(line)._replace(shaded=True) for line in lines]
    if last.noise_db is not None:
        label = f"Artificial noise at {last.range_m:.3g} m, above thermal"
        alias = f"Noise alone at {last.range_m:.3g} m, over thermal"
        noise = BeamLine(label, NOISE_COLOUR, last.bearing_deg, last.noise_db, alias=alias)
        lines.append(_enveloped(noise) if enveloped else noise)
    jams = pattern.slot == "first" and pattern.result.sent.scheme.destination_sends
    labels = [_label(marker, jams) for marker in pattern.markers[:_MOST_LABELS]]
    # A cut that brushes past a relay has a spike there, which must not set the scale.
    # Nor must the destination's noise, which is very loud where a cut passes the destination.
    scaled = lines[: len(pattern.cuts)] if pattern.result.sent.scheme.destination_sends else lines
    tops = [np.partition(line.level_db, -3)[-3] for line in scaled]
    peak = max(tops + [marker.snr_db for marker in pattern.markers])
    peak = peak if peak > _NULL_DB else 0
    sector = None if pattern.sector == WHOLE_CIRCLE else pattern.sector
    # A narrow sector can lie wholly inside a null.
    floor = max(np.quantile(last.snr_db, 0.05), peak - 200) if sector else peak
    notes = _notes(pattern, enveloped)
    title = SLOT_NAMES[pattern.slot].capitalize() if pattern.slot else ""
    return Beam(quantity, lines, pattern.markers, labels, notes, float(peak), float(floor), sector, enveloped, title)


def _enveloped(line: BeamLine) -> BeamLine:
    bearing_deg, level_db = envelope(line.bearing_deg, line.level_db)
    return line._replace(bearing_deg=bearing_deg, level_db=level_db)


def _notes(pattern: Pattern, enveloped: bool) -> list[str]:
    """Each is short enough for one line of the panel."""
    notes = []
    if enveloped:
        notes.append(ENVELOPE)
    if any(cut.listener.antennas > 1 or cut.listener.gain_db for cut in pattern.cuts):
        notes += [_whom_for(cut) for cut in pattern.cuts]
    if pattern.result.scenario.imperfections.has_errors:
        notes.append(
            "Markers are error-free; lines are means." if pattern.mean_power else "Powers are averaged over the errors."
        )
    if pattern.mean_power:
        notes.append("Fading is averaged, except at the markers.")
    if is_unheard(pattern.result, pattern.slot):
        notes.append("Only the relays hear this slot.")
    elif pattern.result.sent.scheme.destination_sends and pattern.slot != "first":
        notes.append("The destination removes its own noise.")
    if pattern.result.scenario.walls:
        notes.append("Steps are the shadows of walls.")
    return notes


def _whom_for(cut: Cut) -> str:
    count, gain_db = cut.listener.antennas, cut.listener.gain_db
    antennas = ("one antenna" if count == 1 else f"{count} antennas") + (f" of {gain_db:g} dB" if gain_db else "")
    return f"The line through {cut.name} is for {antennas}."


def _label(marker: Marker, destination_jams: bool) -> str:
    if destination_jams and marker.role == "destination":
        return f"{marker.name}: jams"
    if marker.snr_db <= _NULL_DB:
        return f"{marker.name}: null"
    return marker.name + f": {round(marker.snr_db)} dB".replace("-", "−")


def sector_around(pattern: Pattern, cut: Cut) -> Range:
    """A few lobes on each side of the receiver that a cut goes through."""
    half = min(4 * pattern.lobe_deg, 30)
    return cut.through_deg - half, cut.through_deg + half
