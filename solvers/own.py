"""A user's function as a method."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral, Real
from typing import Any, Self, TypeVar

import numpy as np

from solvers.errors import InputError
from solvers.inputs import Array, Channels, PowerLimits, checked_array
from solvers.options import COMMON
from solvers.problem import Design, Problem, Progress
from solvers.registry import Method, Situation, register
from solvers.schemes import find_scheme
from solvers.schemes.scheme import Scheme
from solvers.solution import stacked_noise

Function = TypeVar("Function", bound=Callable[..., Any])

_RESERVED = {*COMMON, "certify", "method", "progress", "channels", "limits"}
"""The keywords that `solve` takes for itself."""


@dataclass(frozen=True)
class OwnMethod(Method):
    """The entry in `METHODS` of a user's function.

    Attributes:
        parameters: the function's keyword arguments that have numbers as defaults. `solve` passes them on.
        missing: if the function is known only by name, a sentence that says where it is. It then gives no result.
        origin: a record of the file that it came from, if it was loaded from one.
    """

    parameters: Mapping[str, float] = field(default_factory=dict)
    missing: str | None = None
    origin: Any = None

    @classmethod
    def running(
        cls, run: Callable[..., Design], name: str, label: str, relaying: str, description: str, **more: Any
    ) -> Self:
        """An entry that takes on any problem, and whose weights are rated even if silence would do as well."""
        scheme = find_scheme(relaying)
        takes: dict[str, Any] = dict.fromkeys(
            ("several_eavesdroppers", "direct_links", "areas", "arrays", "keeps_beam"), True
        )
        options = {"certify": not scheme.needs_first_hop}
        return cls(name, label, scheme.name, description, run, options=options, group="own", **(takes | more))

    def why_not(self, situation: Situation) -> str | None:
        return self.why_impossible(situation) or super().why_not(situation)

    def why_impossible(self, s: Situation) -> str | None:
        return f"{self.name} {self.missing}" if self.missing else super().why_impossible(s)

    def with_arguments(self, given: dict[str, Any]) -> tuple[Self, dict[str, Any]]:
        """The method with those of `given` that are its parameters filled in, and the rest of `given`."""
        values, rest = {}, {}
        for name, value in given.items():
            if name in self.parameters:
                if not _is_number(value):
                    raise InputError(f"{name} must be a finite number, not {value!r}")
                whole = isinstance(self.parameters[name], int) and value == int(value)
                values[name] = int(value) if whole else float(value)
            elif name in COMMON or name in self.options:
                rest[name] = value
            else:
                known = ", ".join([*self.parameters, *COMMON, *self.options])
                raise InputError(f"{self.name} has no option {name!r}; it takes {known}")
        return replace(self, run=partial(self.run, **values)) if values else self, rest


def own_method(label: str | None = None, relaying: str = "DF", batched: bool = False) -> Callable[[Function], Function]:
    """A decorator that adds `f(channels, limits)` to `METHODS`, under the function's name.

    The function returns `weights`, or `(weights, noise_weights)`. They are scaled into the limits and rated like any
    others. Its channels are scaled so that every noise power is 1, and `z` has a row for each eavesdropper. Keyword
    arguments with numbers as defaults become options of `solve`.

    Args:
        label: its name in menus and legends.
        relaying: a name in `SCHEMES`.
        batched: whether it takes many problems at once, with a leading axis as in `solve_batch`.
    """
    if callable(label):  # The decorator was written without brackets.
        return own_method()(label)
    find_scheme(relaying)

    def add(function: Function) -> Function:
        function.__dict__["_own_method"] = label, relaying, batched
        register(as_method(function))
        return function

    return add


def as_method(function: Callable[..., Any]) -> OwnMethod:
    """The method that runs `function`. Unless `own_method` has said otherwise, it is for one DF problem at a time."""
    inner = function.func if isinstance(function, partial) else function
    label, relaying, batched = getattr(inner, "_own_method", (None, "DF", False))
    name = getattr(inner, "__name__", type(inner).__name__)
    text = (inner.__doc__ or "").strip().partition("\n")[0] or "Your own design."
    run = partial(_run, function, name, find_scheme(relaying), batched)
    parameters = _parameters(function, name)
    return OwnMethod.running(run, name, str(label or name), relaying, text, batched=batched, parameters=parameters)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _parameters(function: Callable[..., Any], name: str) -> dict[str, float]:
    signature = inspect.signature(function)
    try:
        taken = signature.bind(None, None).arguments
    except TypeError:
        raise InputError(f"{name} must take (channels, limits), and have a default for any other argument") from None
    defaults = {key: part.default for key, part in signature.parameters.items() if key not in taken}
    numbers = {key: int(v) if isinstance(v, Integral) else float(v) for key, v in defaults.items() if _is_number(v)}
    if clash := sorted(numbers.keys() & _RESERVED):
        raise InputError(f"the argument {clash[0]} of {name} needs another name, as every method has that option")
    return numbers


def _run(
    function: Callable[..., Any],
    name: str,
    scheme: Scheme,
    batched: bool,
    problem: Problem,
    progress: Progress,
    /,
    **arguments: float,
) -> Design:
    def answer(rows: int | slice) -> tuple[Array, Array]:
        return _checked(function(*_posed(problem, rows), **arguments), name, scheme, problem.cap[rows] > 0)

    if batched:
        weights, noise = answer(slice(None))
        return Design(weights, noise=noise)
    answers = []
    for row in range(len(problem)):
        progress(row / len(problem))
        answers.append(answer(row))
    return Design(np.array([w for w, _ in answers]), noise=stacked_noise([noise[None] for _, noise in answers]))


def _posed(problem: Problem, rows: int | slice) -> tuple[Channels, PowerLimits]:
    """What the function sees. Both hold copies, so it cannot change the problem on which it is rated."""
    direct = [None, None] if problem.direct is None else [problem.direct[rows, 0], problem.direct[rows, 1:]]
    channels = Channels(
        problem.h[rows],
        problem.z[rows],
        None if problem.g is None else problem.g[rows],
        problem.source_power[rows],
        direct_h=direct[0],
        direct_z=direct[1],
        antennas=problem.antennas,
    )
    total = problem.total[rows] if np.isfinite(problem.total).all() else None
    return channels, PowerLimits(total, problem.cap[rows] ** 2 if problem.has_per_relay else None)


def _checked(answer: Any, name: str, scheme: Scheme, powered: Array) -> tuple[Array, Array]:
    """The weights and noise weights in `answer`. `powered` marks the relays that may send."""
    paired = isinstance(answer, tuple) and len(answer) == 2 and np.ndim(answer[0]) > 0
    weights, noise = answer if paired else (answer, None)
    if weights is None:
        raise InputError(f"the function {name} returned nothing; it must return the weights")
    if isinstance(weights, np.ndarray) and weights.shape == powered.shape and not powered.all():
        weights = np.where(powered, weights, 0)  # A relay that is left out has h = 0, and h / abs(h) is NaN there.
    weights = checked_array(f"the answer of {name}", weights, complex)
    if weights.shape != powered.shape:
        raise InputError(
            f"the answer of {name} has shape {weights.shape}, but needs a weight for each relay: shape {powered.shape}"
        )
    noise = np.zeros((*weights.shape, 0)) if noise is None else noise
    noise = checked_array(f"the noise of {name}", noise, complex)
    noise = noise[..., None] if noise.shape == weights.shape else noise
    if noise.shape[:-1] != weights.shape:
        raise InputError(f"the noise weights of {name} need one row per relay, not shape {noise.shape}")
    if noise.any() and not scheme.carries_noise:
        raise InputError(f"the function {name} returned noise weights, but {scheme.name} has no artificial noise")
    return weights * scheme.relays_message, noise.copy()
