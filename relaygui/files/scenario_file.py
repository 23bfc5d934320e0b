"""The scenario file: JSON with a format name and a version."""

import json
import re
from pathlib import Path
from typing import Any

from relaygui.files.disk import FileError, naming, read_bytes, write_files
from relaygui.files.text import decode
from relaygui.model.scenario.records import Scenario

FORMAT = "relaygui-scenario"
VERSION = 1
MAX_DEPTH = 20


def parse_scenario(data: bytes, encoding: str | None = None) -> tuple[Scenario, list[str]]:
    """The scenario, and notes on anything that had to be assumed."""
    text, notes = decode(data, encoding)
    if not text.strip():
        raise FileError("it is empty")
    try:
        values = json.loads(text, object_pairs_hook=_normal_keys)
        _require_shallow(values, MAX_DEPTH)
    except RecursionError:
        raise FileError(f"it is nested deeper than the limit of {MAX_DEPTH} levels") from None
    except json.JSONDecodeError as error:
        cut_short = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "it ends too early, so it was probably cut short" if cut_short else f"it is not valid JSON: {error.msg}"
        raise FileError(f"{cause} (line {error.lineno}, column {error.colno})") from None
    if not isinstance(values, dict) or str(values.pop("format", "")).strip().lower() != FORMAT:
        raise FileError(f'it is not a RelayGUI scenario: it lacks "format": "{FORMAT}"')
    version = str(values.pop("version", "missing")).strip().removesuffix(".0")
    if version.isdecimal() and int(version) > VERSION:
        raise FileError(f"it has version {version}, newer than the version {VERSION} that this RelayGUI reads")
    if version != str(VERSION):
        raise FileError(f"its version should be {VERSION}, but is {version:.40}")
    return Scenario.checked(values), notes


def _normal_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        normal = re.sub(r"[\s-]+", "_", key.strip().lower())
        if normal in values:
            raise FileError(f"the key {key!r} appears twice in one object")
        values[normal] = value.strip().lower() if normal == "kind" and isinstance(value, str) else value
    return values


def _require_shallow(value: Any, room: int) -> None:
    if isinstance(value, dict | list):
        if room == 0:
            raise RecursionError
        for item in value.values() if isinstance(value, dict) else value:
            _require_shallow(item, room - 1)


def scenario_bytes(scenario: Scenario) -> bytes:
    """Every value is written, so that a later change of a default cannot change a saved result."""
    values = {"format": FORMAT, "version": VERSION, **scenario.model_dump(mode="json")}
    return (_laid_out(values, "") + "\n").encode()


def _laid_out(value: Any, indent: str) -> str:
    """JSON with one line for each node or other short item."""
    flat = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, dict | list) or len(flat) <= 120:
        return flat
    inner = indent + "  "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _laid_out(item, inner) for item in value) + f"\n{indent}]"
    return "{\n" + ",\n".join(f'{inner}"{k}": {_laid_out(v, inner)}' for k, v in value.items()) + f"\n{indent}}}"


def load_scenario(path: str | Path) -> Scenario:
    with naming("open", Path(path)):
        return parse_scenario(read_bytes(Path(path)))[0]


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    write_files({Path(path): scenario_bytes(scenario)})
