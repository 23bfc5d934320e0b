"""The scenario file: JSON with a format name and a version."""

import json
import re
import warnings
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, Any

from relaygui.files.disk import MAX_ARRAY_BYTES, MAX_BYTES, FileError, naming, require_small, write_files
from relaygui.files.plugin_paths import make_absolute, make_relative
from relaygui.files.stored_draws import needs_new_file, npz_bytes, restored, stored
from relaygui.files.stored_results import LEFT_OUT, read_beside, too_large_inside, weights_too_large_inside
from relaygui.files.text import decode, require_few_values
from relaygui.model.scenario.link_axes import LINK_AXES
from relaygui.model.scenario.plugins import with_plugins
from relaygui.model.scenario.records import Scenario
from solvers import Progress, unwatched

FORMAT = "relaygui-scenario"
VERSION = 1
MAX_DEPTH = 20


def _require_small(data: bytes, what: str) -> None:
    """A floor plan's image comes on top of everything else."""
    require_small(len(data), MAX_BYTES * (2 if b'"floor_plan": {' in data else 1), what)


def scenario_data(file: IO[bytes]) -> bytes:
    data = file.read(2 * MAX_BYTES + 1)
    _require_small(data, "it is")
    return data


def parse_scenario(
    data: bytes,
    encoding: str | None = None,
    folder: Path | None = None,
    draws_file: Path | None = None,
    progress: Progress = unwatched,
) -> tuple[Scenario, list[str]]:
    """The scenario, and notes on anything that had to be assumed.

    A file of draws that it refers to is looked for from `folder`, unless `draws_file` says where it is.
    """
    text, notes = decode(data, encoding)
    if not text.strip():
        raise FileError("it is empty")
    require_few_values(text)
    try:
        values = json.loads(text, object_pairs_hook=_normal_keys)
        _require_shallow(values)
    except RecursionError:
        raise FileError(f"it is nested deeper than the limit of {MAX_DEPTH} levels") from None
    except json.JSONDecodeError as error:
        cut_short = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "it ends too early, so it was probably cut short" if cut_short else f"it is not valid JSON: {error.msg}"
        raise FileError(f"{cause} (line {error.lineno}, column {error.colno})") from None
    except FileError:
        raise
    except ValueError:
        raise FileError("it holds a whole number of thousands of digits") from None
    if not isinstance(values, dict) or str(values.pop("format", "")).strip().lower() != FORMAT:
        raise FileError(f'it is not a RelayGUI scenario: it lacks "format": "{FORMAT}"')
    version = str(values.pop("version", "missing")).strip().removesuffix(".0")
    if version.isdecimal() and float(version) > VERSION:
        raise FileError(f"it has version {version:.40}, newer than the version {VERSION} that this RelayGUI reads")
    if version != str(VERSION):
        raise FileError(f"its version should be {VERSION}, but is {version:.40}")
    table = values.get("channels")
    if isinstance(table, dict) and table.get("draws") is not None:
        table["draws"] = restored(table, folder, draws_file, progress)
        table["draw"] = table.get("draw") or 1
    for key in LEFT_OUT:
        if reference := values.pop(f"{key}_file", None):
            values[key], missing = read_beside(key, reference, folder)
            notes = notes + missing
    make_absolute(values.get("plugins"), folder)
    return Scenario.checked(values), notes


@lru_cache(maxsize=1000)
def _normal(key: str) -> str:
    return re.sub(r"[\s-]+", "_", key.strip().lower())


def _normal_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        normal = _normal(key)
        if normal in values:
            raise FileError(f"the key {key!r} appears twice in one object")
        values[normal] = value.strip().lower() if normal == "kind" and isinstance(value, str) else value
    return values


def _require_shallow(values: Any) -> None:
    level = [[values]]
    for _ in range(MAX_DEPTH + 1):
        inside = (outer.values() if type(outer) is dict else outer for outer in level)
        level = [item for items in inside for item in items if type(item) in (dict, list)]
    if level:
        raise RecursionError


def scenario_parts(scenario: Scenario, name: str, folder: Path | None = None) -> dict[str, Callable[[], bytes]]:
    """What makes the scenario file `name` in `folder`, and each file that must stand beside it, by name.

    Those hold large results or weights, and many draws whose own file is gone or has changed. Their names include a
    digest, so one that is already there need not be made again. Imported weights that no study uses are left out.
    """
    stem, draws = Path(name).stem, scenario.at("channels.draws")
    parts: dict[str, Callable[[], bytes]] = {}
    draws_file, beside = None, {}
    if needs_new_file(draws):
        draws_file = f"{stem}.{draws.digest[:8]}.npz"
        parts[draws_file] = partial(npz_bytes, draws)
    used = {curve.weights for study in scenario.studies for curve in study.curves}
    weights = tuple(one for one in scenario.imported_weights if one.name in used)
    scenario = scenario.model_copy(update={"imported_weights": weights})
    for key, suffix, large in (
        ("results", "results", too_large_inside(scenario.results)),
        ("imported_weights", "weights", weights_too_large_inside(weights)),
    ):
        if large:
            require_small(len(large.data), MAX_ARRAY_BYTES, f"The {suffix} could not be opened again, as they are")
            file = f"{stem}.{large.digest[:8]}.{suffix}"
            beside[f"{key}_file"], parts[file] = {"file": file, "digest": large.digest}, partial(bytes, large.data)
            scenario = scenario.model_copy(update={key: ()})
    return parts | {name: partial(scenario_bytes, scenario, folder, draws_file, beside)}


def scenario_files(scenario: Scenario, name: str, folder: Path | None = None) -> dict[str, bytes]:
    """The contents of the `scenario_parts`."""
    return {name: make() for name, make in scenario_parts(scenario, name, folder).items()}


def with_one_draw(scenario: Scenario) -> Scenario:
    """`scenario` with only the draw on show, out of the many of a file."""
    return scenario.changed(channels=scenario.at("channels").changed(draws=None, draw=1), imported_weights=())


def scenario_bytes(
    scenario: Scenario,
    folder: Path | None = None,
    draws_file: str | None = None,
    beside: dict[str, dict[str, str]] | None = None,
) -> bytes:
    """The JSON alone. Every value is written, so that a later change of a default cannot change a saved result."""
    values = {"format": FORMAT, "version": VERSION, **with_plugins(scenario).model_dump(mode="json")}
    make_relative(values["plugins"], folder)
    if draws := scenario.at("channels.draws"):
        # The current draw's coefficients are among the draws, and an edit of a copy would have no effect.
        table = {key: value for key, value in values["channels"].items() if key not in LINK_AXES}
        values["channels"] = table | {"draws": stored(draws, folder, draws_file, table["antennas"])}
    return (_laid_out(values | (beside or {}), "") + "\n").encode()


def _laid_out(value: Any, indent: str) -> str:
    """JSON with one line for each node or other short item."""
    flat = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, dict | list) or len(flat) <= 120:
        return flat
    inner = indent + "  "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _laid_out(item, inner) for item in value) + f"\n{indent}]"
    return "{\n" + ",\n".join(f'{inner}"{k}": {_laid_out(v, inner)}' for k, v in value.items()) + f"\n{indent}}}"


def load_scenario(path: str | Path, *, draws_file: str | Path | None = None) -> Scenario:
    """Read a scenario file. `draws_file` says where the file of its draws is, if that has moved."""
    path, located = Path(path), Path(draws_file) if draws_file else None
    with naming("open", path), path.open("rb") as file:
        scenario, notes = parse_scenario(scenario_data(file), None, path.absolute().parent, located)
    for note in notes:
        if note.startswith(tuple(LEFT_OUT.values())):
            warnings.warn(note, stacklevel=2)
    return scenario


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write the scenario file, and beside it any draws or results that are too large for it."""
    path = Path(path)
    with naming("write", path):
        files = scenario_files(scenario, path.name, path.absolute().parent)
        _require_small(files[path.name], "it could not be opened again, as it would be")
    write_files({path.parent / name: data for name, data in files.items()})
