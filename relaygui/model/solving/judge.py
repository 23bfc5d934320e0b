"""The judge: what any weights achieve in the whole scenario. Every rate that a user sees comes from here."""

import time
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from relaygui.model.radio.gains import build_channels
from relaygui.model.radio.knowledge import Knowledge, knowledge
from relaygui.model.radio.listeners import Gains, gains_at
from relaygui.model.radio.methods import method_of, require_complete
from relaygui.model.radio.network import error_options, power_limits
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import AUTO, SceneError
from relaygui.model.solving.area_search import AreaSearch
from relaygui.model.solving.result import Result
from solvers import (
    Array,
    BatchSolution,
    Channels,
    Method,
    PowerLimits,
    Progress,
    Transmission,
    best_method,
    find_scheme,
    unwatched,
)


def rate(
    scenario: Scenario,
    method: Method,
    known: Knowledge,
    channels: Channels,
    limits: PowerLimits,
    sent: Transmission,
    worst: Gains | None = None,
    sinr: Array | None = None,
) -> BatchSolution:
    """What `sent` achieves against the eavesdropper nodes, and against the worst point of the areas.

    That point has the gains `worst`, and the `sinr` if that is known already. It acts alone, and is the last
    eavesdropper of the answer. `method` gives only its name and the channel errors that it allows for.
    """
    options = error_options(scenario, method, channels, limits, known.non_outage)
    options |= {"colluding": scenario.design.colluding, "half_rate": scenario.design.half_rate}
    # With imperfections the search gives a figure that has them in it, and the answer shows the SINR without.
    sinr = None if known.imperfections else sinr
    outsider = sent.outsider(worst.z, worst.direct, known.areas, sinr, worst.destination_z) if worst else None
    rated = sent.rated(method, known.nodes, known.imperfections, outsider, **options)
    if worst and not scenario.having("eavesdropper"):
        # Channels need a row of `z`, so without a node there is one that hears nothing.
        return replace(rated, eavesdropper_snrs=rated.eavesdropper_snrs[:, 1:])
    return rated


def judge(
    scenario: Scenario,
    weights: ArrayLike,
    noise_weights: ArrayLike | None = None,
    *,
    relaying: str | None = None,
    active: ArrayLike | None = None,
    source_power: float | None = None,
    cover_weights: ArrayLike | None = None,
    destination_power: float | None = None,
    progress: Progress = unwatched,
) -> Result:
    """Rate your own weights in the whole scenario: every eavesdropper, area, wall and direct link, and the fading.

    The weights are rated as they are, in square roots of watts; `remarks` says if they are over the limits. If the
    scenario's method allows for channel errors or unknown fading, so does the rate.

    Args:
        weights: complex, one for each relay. The destination receives `sum(h * weights)`.
        noise_weights: the artificial noise, (relays, streams).
        relaying: "DF", "AF", "jam" or "direct"; by default the scenario's.
        active: the relays that decode, all by default. The weights of the others count as 0.
        source_power: in watts; by default the scenario's.
        cover_weights: for DF, the noise that relays send in the first slot, (relays, streams).
        destination_power: for AF, the watts of noise that the destination sends in the first slot.
    """
    start = time.perf_counter()
    require_complete(scenario)
    scheme = scenario.scheme if relaying is None else find_scheme(relaying)
    method = best_method(scheme)
    if scheme is scenario.scheme and scenario.design.method != AUTO:
        method = method_of(scenario)
    if method.errors and noise_weights is not None and np.any(noise_weights):
        raise SceneError(
            "The channel errors of the robust methods do not cover artificial noise. Choose another method."
        )
    if scheme is not scenario.scheme:
        scenario = scenario.with_value("design.method", method.name)
    known, limits = knowledge(scenario, method), power_limits(scenario)
    channels = build_channels(scenario, hidden=known.nodes is not None)
    if scheme.needs_direct_links and not channels.has_direct_links:
        raise SceneError(f"{scheme.label} needs the direct links from the source, direct_h and direct_z.")
    extras = {"noise_weights": noise_weights, "active": active, "source_power": source_power}
    extras |= {"cover_weights": cover_weights, "destination_power": destination_power}
    sent = Transmission(channels, weights, scheme.name, **extras)
    if sent.scheme.covers and not (method.errors or method.unknown_fading):
        method = best_method(sent.scheme)
    worst = sinr = zone = None
    if scenario.protected:
        search = AreaSearch(scenario, progress)
        peaks = search.peaks(sent, known)
        worst, sinr, zone = gains_at(scenario, peaks.points[:1]), peaks.levels[:1], search.report(peaks)
        zone = search.with_error_free(zone, sent, known)
    solution = rate(scenario, method, known, channels, limits, sent, worst, sinr)[0]
    return Result(scenario, channels, limits, solution, zone, time.perf_counter() - start)
