"""Map layers: what an eavesdropper at each point of the canvas would get."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from relaygui.model.maps.image import LAYER_LABELS, Grid, Layer, MapImage, share_of_view
from relaygui.model.maps.slots import SLOT_NAMES, is_unheard, named_slot, sent_in
from relaygui.model.maps.solved_layers import adapted_map, placement_map
from relaygui.model.radio.areas import regions
from relaygui.model.radio.field import Field
from relaygui.model.radio.listeners import described
from relaygui.model.radio.methods import method_of
from relaygui.model.scenario.figure import TimeSlot
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.units import to_db
from relaygui.model.solving.result import Result
from solvers import Array, Progress, unwatched

_CANCELLED_DB = 18
"""More room on the colour scale, since a listener that cancels the noise hears far more near the senders."""


def why_no_map(scenario: Scenario, layer: Layer, sends_noise: bool = False) -> str | None:
    """Why the layer cannot be drawn, or None. `sends_noise` says that the design does, whatever its method."""
    if not scenario.placed:
        return "Positions play no part with these channels, so there is no map."
    if layer == "noise" and not (sends_noise or (method := method_of(scenario)).adds_noise or method.covers):
        return "This method sends no artificial noise."
    if layer != "adapted":
        return None
    if scenario.protected:
        return "A guard zone or an area is too slow to solve again at every pixel."
    return None if scenario.having("eavesdropper") else "The adapted map moves an eavesdropper, and there is none."


def compute_map(
    result: Result,
    layer: Layer,
    grid: Grid,
    progress: Progress = unwatched,
    *,
    draft: bool = False,
    moving: Collection[str] = (),
    averaged: bool = False,
    slot: TimeSlot = "both",
) -> MapImage:
    """A map of `result` on the pixels of `grid`. The layers are those of `LAYER_LABELS`.

    A `draft`, for the frames of a drag, trades the depth of nulls for speed. The placement layer moves the nodes whose
    ids are in `moving`. The adapted layer can be `averaged` over fading, and over the places within each pixel.
    With a `slot` of "first" or "second" the listener hears only that time slot. The layers that solve again at every
    pixel always count both.
    """
    if layer not in LAYER_LABELS:
        raise SceneError(f"There is no map layer {layer!r}; the layers are {', '.join(LAYER_LABELS)}.")
    if reason := why_no_map(result.scenario, layer, result.sends_noise):
        raise SceneError(reason)
    named = named_slot(result, slot)
    if layer == "placement":
        image = placement_map(result, grid, moving, progress)
    elif layer == "adapted":
        image = adapted_map(result, grid, averaged, progress)
    else:
        return replace(_fixed(result, layer, grid, slot, progress, draft), slot=named)
    return (
        replace(image, caption=f"{image.caption}; this map always counts both slots", slot="both") if named else image
    )


def _slot_phrase(layer: Layer, slot: TimeSlot | None) -> str:
    if slot is None:
        return ""
    if slot == "both":
        return {"noise": ", summed over both slots"}.get(layer, ", both slots combined")
    return f", if only the {SLOT_NAMES[slot]} is overheard" if layer == "secrecy" else f" in the {SLOT_NAMES[slot]}"


def _insecure_share(scenario: Scenario, grid: Grid, insecure: Array) -> tuple[float | None, str]:
    """The share of the ground where an eavesdropper may stand that has no secrecy, and the same in words.

    That ground is the guard zone and the areas. Without any, it is the whole view.
    """
    if not scenario.protected:
        return float(insecure.mean()), f"no secrecy in {share_of_view(insecure.mean())}"
    allowed = np.any([region.contains(grid.points()) for region in regions(scenario)], axis=0)
    if not allowed.any():
        return None, "no ground where an eavesdropper may stand is in view"
    share = float(insecure[allowed].mean())
    return share, f"no secrecy in {share_of_view(share, 'the ground shown where an eavesdropper may stand')}"


def _fixed(result: Result, layer: Layer, grid: Grid, slot: TimeSlot, progress: Progress, draft: bool) -> MapImage:
    scenario, solution = result.scenario, result.solution
    field = Field.of(scenario, sent_in(result, slot), result.known.mean_law, result.map_listener, result.draft)
    samples = field.sample(grid.points(), grid.spacing, draft, progress)
    shape = grid.rows, grid.columns
    blurred = samples.blurred.reshape(shape)
    fades, quantity = result.known.mean_law is not None, "SINR" if result.sends_noise else "SNR"
    title = f"Received {quantity}" if layer == "snr" else LAYER_LABELS[layer]
    title += _slot_phrase(layer, named_slot(result, slot))
    listener, chance = result.map_listener, "errors" if result.known.areas is None else "fading"
    if listener.antennas > 1 or listener.gain_db:
        title += f", for {described(listener)}"
    title = f"{title}, from mean power over {chance}" if fades else title
    caption = [f"Draft: {title}" if result.draft else title]
    if is_unheard(result, slot):
        caption.append("without direct links, only the relays hear this slot")
    elif layer == "noise" and slot != "both" and not samples.noise.any():
        caption.append("none is sent in this slot")

    def rate(sinrs: Array) -> Array:
        return result.sent.rates_against(sinrs, scenario.design.half_rate)

    rates = rate(samples.peak).reshape(shape)
    if layer in ("snr", "noise"):
        if blurred.any():
            caption.append(f"averaged where lobes are finer than pixels ({share_of_view(blurred.mean())})")
        top = float(to_db(solution.destination_snr)) + (_CANCELLED_DB if field.cancels else 0)
        levels, quantity = (samples.mean, quantity) if layer == "snr" else (samples.noise, "Over receiver noise")
        return MapImage(
            layer, grid, to_db(levels).reshape(shape), rates, blurred, "; ".join(caption), top, None, quantity
        )
    insecure, words = _insecure_share(scenario, grid, rate(samples.exact).ravel() == 0)
    caption.append(f"{words} (a fade can be worse)" if fades and insecure is not None else words)
    if blurred.any():
        caption.append(f"worst case shown where lobes are finer than pixels ({share_of_view(blurred.mean())})")
    return MapImage(layer, grid, rates, rates, blurred, "; ".join(caption), float(rate(np.zeros(1))[0]), insecure)
