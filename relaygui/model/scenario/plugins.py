"""What a scenario records of the user's own designs: their files, and the values of their parameters.

A record never runs anything. Until its file is loaded, each of its methods stands in `METHODS` by name alone, so that
the scenario and its saved curves open whole.
"""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import PureWindowsPath
from typing import Annotated, Any, NoReturn, TypeVar

from pydantic import AfterValidator, Field

from relaygui.model.scenario.schema import AUTO, Name, Real, Record, SceneError
from solvers import METHODS, InputError, OwnMethod, find_scheme, register, registered

MAX_PLUGINS = 100
PARAMETERS = "parameters."
"""The start of a path such as "parameters.my_design.share", by which a study varies a parameter."""

Identifier = Annotated[Name, Field(pattern=r"^\w+$")]
Scene = TypeVar("Scene", bound=Any)


class Parameter(Record):
    """The value of a keyword argument of a user's function."""

    method: Name
    name: Name
    value: Real


class PluginMethod(Record):
    name: Name
    label: Name = ""
    relaying: Annotated[str, AfterValidator(lambda name: find_scheme(name).name)] = "DF"
    defaults: tuple[tuple[Identifier, int | float], ...] = ()


class Plugin(Record):
    """A Python file, its SHA-256 digest, and the methods that it had."""

    path: Annotated[str, Field(min_length=1, max_length=4096)]
    digest: Name = ""
    methods: Annotated[tuple[PluginMethod, ...], Field(max_length=MAX_PLUGINS)] = ()

    @property
    def file_name(self) -> str:
        return PureWindowsPath(self.path).name  # It takes the separators of either system.

    @property
    def names(self) -> set[str]:
        return {method.name for method in self.methods}


def own_methods() -> list[OwnMethod]:
    return [method for method in registered() if isinstance(method, OwnMethod)]


def _cannot_run(*_: Any, **__: Any) -> NoReturn:
    raise InputError("this method's file is not loaded")


def _not_loaded(plugin: Plugin) -> str:
    return f"needs {plugin.file_name}, which is not loaded. Load it with File > Load design, or with --plugin."


def awaited_file(name: str) -> Plugin | None:
    """The file of the method `name`, if the method lacks only that this file be loaded."""
    method = METHODS.get(name)
    waits = isinstance(method, OwnMethod) and method.origin and method.missing == _not_loaded(method.origin)
    return method.origin if waits else None  # type: ignore[union-attr]


def stand_in(plugin: Plugin, methods: Iterable[PluginMethod], why: str | None = None) -> None:
    """List `methods` by name alone. `why` continues a sentence that starts with a method's name."""
    why = why or _not_loaded(plugin)
    for method in methods:
        known = {"parameters": dict(method.defaults), "missing": why, "origin": plugin}
        text = f"A design in {plugin.file_name}."
        with contextlib.suppress(InputError):  # The name of a built-in method stays that method's.
            register(
                OwnMethod.running(_cannot_run, method.name, method.label or method.name, method.relaying, text, **known)
            )


def _items(values: Any, key: str) -> list[dict[str, Any]]:
    """The objects under `key`, in values that have not been checked yet."""
    found = values.get(key) if isinstance(values, dict) else None
    return [item for item in (found if isinstance(found, list | tuple) else [found]) if isinstance(item, dict)]


def _mentioned(values: dict[str, Any]) -> Iterator[Any]:
    for design in _items(values, "design"):
        compared = design.get("compare")
        yield from (design.get("method"), *(compared if isinstance(compared, list) else ()))
    for study in _items(values, "studies") + [s for saved in _items(values, "results") for s in _items(saved, "study")]:
        yield from (curve.get("method") for curve in _items(study, "curves"))


def declare_methods(values: Any) -> Any:
    """Before the values of a scenario file are checked: make the names of its plug-ins' methods known."""
    records = _items(values, "plugins")
    records += [r for saved in _items(values, "results") for r in _items(saved.get("settings"), "plugins")]
    plugins = []
    for record in records[:MAX_PLUGINS]:
        with contextlib.suppress(SceneError):  # The check of the whole scenario names the fault.
            plugins.append(Plugin.checked(record))
    for plugin in plugins:
        stand_in(plugin, [method for method in plugin.methods if method.name not in METHODS])
    # A record that was written by hand lists no methods, so any unknown name may be in its file.
    if unlisted := next((plugin for plugin in plugins if not plugin.methods), None):
        names = dict.fromkeys(name for name in _mentioned(values) if isinstance(name, str) and name.isidentifier())
        known = {name.lower().replace("-", "_") for name in (AUTO, *METHODS)}
        stand_in(unlisted, [PluginMethod(name=name[:200]) for name in names if name.lower() not in known][:MAX_PLUGINS])
    return values


def used_methods(scenario: Any, *studies: Any) -> set[str]:
    """The names of the methods that `scenario` has chosen, compares or studies, and those in further `studies`."""
    curves = {curve.method for study in (*scenario.studies, *studies) for curve in study.curves}
    return {scenario.design.method, *scenario.design.compare, *curves} - {AUTO}


def expected_methods(scenario: Any, plugin: Plugin) -> tuple[PluginMethod, ...]:
    """The methods that `scenario` expects in one of its files.

    A record that was written by hand lists none. It stands for each design in use that no recorded file accounts for.
    """
    paths = {record.path for record in scenario.plugins}
    unrecorded = used_methods(scenario).difference(*(record.names for record in scenario.plugins))
    foreign = (m for m in own_methods() if m.name in unrecorded and m.origin and m.origin.path not in paths)
    return plugin.methods or tuple(PluginMethod(name=method.name) for method in foreign)


def with_plugins(scenario: Scene, *studies: Any) -> Scene:
    """`scenario` with a record of each loaded file that it uses, as that file is now. If it has those, itself."""
    loaded = {method.name: method.origin for method in own_methods() if method.origin and not method.missing}
    if not loaded:
        return scenario
    records, used = list(scenario.plugins), used_methods(scenario, *studies)
    for plugin in dict.fromkeys(loaded.values()):
        # A file that has moved takes the place of its old record.
        moved = [old for old in records if old.names & plugin.names or old.digest == plugin.digest]
        same = [old for old in records if old.path == plugin.path] or [o for o in moved if o not in loaded.values()]
        if same:
            records[records.index(same[0])] = _keeping_used(plugin, same[0], used)
        elif any(loaded.get(name) is plugin for name in used):
            records.append(plugin)
    return scenario if tuple(records) == scenario.plugins else scenario.model_copy(update={"plugins": tuple(records)})


def _keeping_used(new: Plugin, old: Plugin, used: set[str]) -> Plugin:
    """A function may have left its file while a study still names it, and the scenario must open all the same."""
    gone = [method for method in old.methods if method.name in used - new.names]
    return new.model_copy(update={"methods": (*new.methods, *gone)}) if gone else new


def without_plugin(scenario: Scene, plugin: Plugin) -> Scene:
    """`scenario` with no record of this file, and none of its designs or parameters. Automatic takes their place."""
    names = plugin.names | {m.name for m in own_methods() if m.origin and m.origin.path == plugin.path}
    paths = tuple(f"{PARAMETERS}{name}." for name in names)
    for study in scenario.studies:
        if any(curve.method in names for curve in study.curves) or any(p.startswith(paths) for p in study.parameters):
            # Changing the study here would cost it the results of its other curves.
            raise SceneError(f"The study “{study.name}” uses {plugin.file_name}. Edit or delete that study first.")
    design = scenario.design.changed(compare=[name for name in scenario.design.compare if name not in names])
    return scenario.changed(
        design=design.changed(method=AUTO, relaying=scenario.scheme.name) if design.method in names else design,
        plugins=[other for other in scenario.plugins if other.path != plugin.path],
        parameters=[parameter for parameter in scenario.parameters if parameter.method not in names],
    )


def why_not_loaded(study: Any) -> str | None:
    """Why a design in `study` cannot run, or None. Running the study would only replace its curves by failures."""
    methods = (METHODS.get(curve.method) for curve in study.curves)
    return next((f"{m.name} {m.missing}" for m in methods if isinstance(m, OwnMethod) and m.missing), None)


def digests(scenario: Any, study: Any) -> set[str]:
    """The versions of the files on which the curves of `study` depend."""
    names = {curve.method for curve in study.curves}
    return {plugin.digest for plugin in scenario.plugins if plugin.names & names}


def parameter_values(scenario: Any, method: str) -> dict[str, float]:
    """Each parameter of a method with the scenario's value for it, or else its default."""
    defaults = getattr(METHODS.get(method), "parameters", {})
    return {**defaults, **{p.name: p.value for p in scenario.parameters if p.method == method and p.name in defaults}}


def parameter_paths(scenario: Any, methods: Iterable[str]) -> dict[str, float]:
    """The values of these methods' parameters, by path."""
    return {f"{PARAMETERS}{m}.{name}": v for m in methods for name, v in parameter_values(scenario, m).items()}


def paths_named(name: str) -> list[str]:
    """The paths of the parameters that are called `name`, in any method that has been loaded."""
    return [f"{PARAMETERS}{m.name}.{name}" for m in own_methods() if name in m.parameters and not m.missing]


def with_parameter(scenario: Scene, path: str, value: float | None) -> Scene:
    """`scenario` with the parameter at `path` set. With None, the function's own default holds again."""
    method, _, name = path.removeprefix(PARAMETERS).rpartition(".")
    if name not in parameter_values(scenario, method):
        raise SceneError(f"No loaded design {method} has a parameter {name}.")
    others = [p for p in scenario.parameters if (p.method, p.name) != (method, name)]
    given = [] if value is None else [{"method": method, "name": name, "value": value}]
    return scenario.changed(parameters=[*others, *given])
