"""Writing a scenario's channel draws for a program of the user's own, with all that it takes to score its weights."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from relaygui.files.disk import MAX_ARRAY_BYTES, FileError, Writer, require_small, require_writable, write_files
from relaygui.files.matlab import write_mat
from relaygui.files.roles.own_draws import AXES, SETTINGS_NAME, settings_text
from relaygui.files.vocabulary import ANTENNAS
from relaygui.model.radio.gains import build_channels
from relaygui.model.radio.network import members, power_limits
from relaygui.model.scenario.records import Scenario
from relaygui.model.studies.training import WITHOUT_FADING, all_gains, drawn, gains_of, labels
from relaygui.model.workers.pool import Pool
from solvers import Array, Progress, portion, unwatched

DRAWS_FORMATS = {"mat": "MATLAB", "npz": "NumPy"}
_NO_AREA = "The protected area plays no part in these draws, their labels or their scores."
_TOO_LARGE = "Ask for fewer draws. The file could not be opened again, as it would be"


class DrawsWanted(NamedTuple):
    """Which draws to write, and whose designs as labels. The fields are arguments of `write_draws`."""

    draws: int | None
    fading: str | None
    seed: int
    method: str | None


def draws_format(path: Path) -> str:
    """The key in `DRAWS_FORMATS` that the name ends in."""
    kind = path.suffix[1:].lower()
    if kind not in DRAWS_FORMATS:
        raise FileError(f"Cannot write {path}: the name of a file of draws ends in .mat or .npz.")
    return kind


def draws_writer(
    scenario: Scenario, kind: str, wanted: DrawsWanted, progress: Progress, workers: int | Pool
) -> tuple[Writer, list[str]]:
    """Make the draws. Returns what `write_files` needs to write them in the format `kind`, and sentences on them."""
    has_area, method = scenario.protected, wanted.method
    if method:
        scenario = scenario.with_value("design.method", method)
    scenario, count = drawn(scenario, wanted.draws, wanted.fading, wanted.seed)
    channels, limits, one = build_channels(scenario), power_limits(scenario), gains_of(scenario, range(1))
    each = sum(values.nbytes for values in one.values()) + (one["h"].nbytes + 16 if method else 0)
    require_small(count * each, MAX_ARRAY_BYTES, _TOO_LARGE)
    arrays = all_gains(scenario, count, portion(progress, 0, 10 if method else 1))
    if method:
        arrays |= labels(scenario, count, portion(progress, 1, 10, 9), workers)
        require_small(sum(values.nbytes for values in arrays.values()), MAX_ARRAY_BYTES, _TOO_LARGE)
    notes = [f"It holds {', '.join(arrays)} for {count:,} draws of {channels.relays:,} relays."]
    if has_area:
        notes.append(_NO_AREA)
    if method and (failed := int(np.isnan(arrays["rate"]).sum())):
        notes.append(f"The solver failed on {failed:,} draws, whose labels are NaN.")
    names = [relay.name for relay in members(scenario, "relay")]
    variables: dict[str, Any] = {
        "noise": channels.noise,
        "relay_noise": channels.relay_noise,
        "source_power": channels.source_power,
        "total_power": limits.total,
        "max_power": limits.per_relay,
        "shared_power": limits.shared,
        "max_destination_power": limits.destination,
        ANTENNAS: channels.antennas and np.array(channels.antennas, float),
        SETTINGS_NAME: settings_text(scenario, kind),
    }
    if kind == "mat":
        if limits.per_relay is not None:
            variables["max_power"] = limits.per_relay[:, None]
        arrays = {name: _for_matlab(name, values) for name, values in arrays.items()}
        return partial(write_mat, arrays | variables | {"names": np.array(names, object)}), notes
    variables = {name: value for name, value in variables.items() if value is not None}
    return partial(np.savez, **(arrays | variables), names=np.array(names, str)), notes  # type: ignore[arg-type]


def _for_matlab(name: str, values: Array) -> Array:
    if values.ndim == 1:
        return values
    axes = AXES[name.removesuffix(WITHOUT_FADING)]
    left = list(axes["npz"])
    order = []
    for meaning in axes["mat"]:
        order.append(left.index(meaning))
        left[order[-1]] = ""
    moved = values.transpose(order)
    # MATLAB has no last axis of length 1, and a reader in Python should see the same shape.
    return moved[:, :, 0] if moved.shape[2:] == (1,) else moved


def write_draws(
    scenario: Scenario,
    path: str | Path,
    draws: int | None = None,
    *,
    fading: str | None = None,
    seed: int = 0,
    method: str | None = None,
    progress: Progress = unwatched,
    workers: int | Pool = 0,
) -> None:
    """Write channel draws as `.mat` or `.npz`, with the noise, limits and settings that scoring needs.

    They are the draws of a Monte Carlo study with this `fading` and `seed`. A protected area is left out.

    Args:
        draws: how many; by default all of an imported file's, or else 1,000.
        method: also write its weights `w` and the `rate` that they achieve in each draw, as training labels.
        workers: processes for the labels, as in `run_study`.
    """
    path = Path(path)
    kind = draws_format(path)
    require_writable([path])
    write, _ = draws_writer(scenario, kind, DrawsWanted(draws, fading, seed, method), progress, workers)
    write_files({path: write})
    if scenario.protected:
        warnings.warn(_NO_AREA, stacklevel=2)
