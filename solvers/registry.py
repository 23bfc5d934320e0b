"""The methods. Menus, studies and the command line all read this one table."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np

from solvers.af import designs as af
from solvers.covered.designs import af_covered, df_covered
from solvers.df import optimal as df
from solvers.df import simple
from solvers.errors import InputError
from solvers.inputs import LINK_WORDS, MAX_COVERING_RELAYS, MAX_EAVESDROPPERS
from solvers.noise import optimal as noise
from solvers.noise.null import null_noise
from solvers.noise.outage import outage
from solvers.problem import Design, Problem, Progress
from solvers.schemes import DF, SCHEMES
from solvers.schemes.scheme import Scheme
from solvers.tolerant.design import tolerant
from solvers.typed import typed
from solvers.uncertainty import Uncertainty

_MAX_SELECTED_WITH_NOISE = 200
"""Each subset that is tried has a noise matrix of its own."""

IMPERFECTIONS: dict[str, Any] = dict.fromkeys(
    ("phase_error_deg", "gain_error_db", "estimate_error_h", "estimate_error_z"), 0.0
)
IMPERFECTIONS |= {"non_outage": 0.9, "seed": 0}
"""The options that state `Imperfections`, with their defaults."""


@dataclass(frozen=True)
class Situation:
    """All that decides whether a method applies. It can be described without any channel values.

    `eavesdroppers` leaves out the sample points of `areas`. `colluding` means that several of them pool what they hear.
    `arrays` means that some listener has several antennas. `missing_links` names those of `relay_links` and
    `destination_z` that the channels lack.
    """

    relays: int
    eavesdroppers: int = 1
    has_first_hop: bool = True
    per_relay_limits: bool = True
    direct_links: bool = False
    shared_budget: bool = False
    select_relays: bool = False
    target_rate: bool = False
    areas: bool = False
    colluding: bool = False
    arrays: bool = False
    choose_source_power: bool = False
    missing_links: tuple[str, ...] = ()


@dataclass(frozen=True)
class Method:
    """One way to choose the weights.

    Attributes:
        relaying: the name of its `scheme`.
        options: the method's own keyword options, with their defaults.
        errors: "bounded" or "gaussian" for a robust design.
        fast_twin: for the paper's cvxpy routes, the fast method that solves the same problem.
        exact: whether it aims at the optimum, so that a gap is a shortcoming and not a choice.
        needs_per_relay: whether it has no meaning without per-relay limits.
        keeps_beam: whether it transmits even where silence would do as well.
        grows_with_power: whether more power never lowers its rate, although it is not exact.
        batched: whether many problems solve together in little more time than one.
        areas: whether it can protect the many points of an area.
        adds_noise: whether the relays may send artificial noise.
        unknown_fading: whether `abs(z)` is only the rms gain of a Rayleigh link.
        collusion: whether it can face eavesdroppers that pool what they hear.
        arrays: whether it can face listeners with several antennas.
        draft: an instant method that may stand in for it while the mouse moves.
        split: how it shares a budget with the source. A "scan" suits any method. With a proof: "crossing" needs a
            bound from each solve, and "cuts" also its multipliers.
        beside: for a design that follows a rule, the optimal method whose bound shows what the rule gives away.
        group: where menus list it; a key of `GROUPS`.
        covers: whether noise covers the first slot.
        uncovered: for a method that chooses the decoders and all powers itself, the optimal one with a beam or noise in
            the second slot alone, whose rate it never falls below.
    """

    name: str
    label: str
    relaying: str
    description: str
    run: Callable[..., Design] = field(repr=False)
    max_relays: int = 10_000
    options: Mapping[str, Any] = field(default_factory=dict)
    errors: str | None = None
    fast_twin: str | None = None
    exact: bool = False
    several_eavesdroppers: bool = False
    direct_links: bool = False
    needs_per_relay: bool = False
    keeps_beam: bool = False
    grows_with_power: bool = False
    batched: bool = False
    areas: bool = False
    adds_noise: bool = False
    unknown_fading: bool = False
    draft: str | None = None
    collusion: bool = True
    arrays: bool = False
    split: str = "scan"
    beside: str | None = None
    group: str = "designs"
    covers: bool = False
    uncovered: str | None = None

    @property
    def scheme(self) -> Scheme:
        """Who sends what in each time slot."""
        scheme = SCHEMES[self.relaying]
        return scheme.covered if self.covers and scheme.covered else scheme

    @property
    def relays_message(self) -> bool:
        """Whether the relays pass the message on, in a second time slot."""
        return self.scheme.relays_message

    @property
    def tolerant(self) -> bool:
        """Whether it designs for `Imperfections`, and for unknown fading of any law."""
        return "phase_error_deg" in self.options

    @property
    def certifies(self) -> bool:
        """Whether its bound costs extra, and comes only with the option `certify`."""
        return "certify" in self.options

    @property
    def slow(self) -> bool:
        """Whether it is one of the paper's cvxpy routes, which take seconds."""
        return self.fast_twin is not None

    def time_slots(self, half_rate: bool) -> int:
        """What its rates are divided by. Direct transmission and jamming need only one slot."""
        return self.scheme.time_slots(half_rate)

    def why_not(self, situation: Situation) -> str | None:
        """A sentence that says why `solve` would refuse the method here, or None."""
        s = situation
        plain = s.eavesdroppers == 1 and not (s.direct_links or s.areas or s.arrays or self.needs_per_relay)
        searched = s.shared_budget or s.select_relays or s.target_rate
        if plain and not searched and self.scheme.decodes and s.relays <= self.max_relays:
            return None  # The paper's own case, for which a single solve would feel the work below.
        return self.why_impossible(s) or self._first(self._beyond_its_design(s))

    def why_impossible(self, s: Situation) -> str | None:
        """As `why_not`, but only for missing data and size limits, which no simpler problem gets round."""
        scheme, too_many = self.scheme, f"takes at most {self.max_relays} relays, and here are {s.relays}"
        return self._first(
            [
                (s.relays > self.max_relays, f"{too_many}; use {self.fast_twin}" if self.slow else too_many),
                (s.eavesdroppers > MAX_EAVESDROPPERS, f"takes at most {MAX_EAVESDROPPERS} eavesdroppers"),
                (scheme.needs_first_hop and not s.has_first_hop, "needs the source-to-relay channels g"),
                (
                    scheme.needs_direct_links and not s.direct_links,
                    "needs the direct links from the source, direct_h and direct_z",
                ),
                (
                    s.direct_links and s.has_first_hop and scheme.cover_link in s.missing_links,
                    f"needs {LINK_WORDS.get(scheme.cover_link or '')}",
                ),
                (
                    s.shared_budget and not s.has_first_hop and (scheme.relays_message or not scheme.uses_relays),
                    "needs the channels g to split a shared budget",
                ),
            ]
        )

    def _first(self, reasons: list[tuple[bool, str]]) -> str | None:
        return next((f"{self.name} {text}." for applies, text in reasons if applies), None)

    def _beyond_its_design(self, s: Situation) -> list[tuple[bool, str]]:
        scheme, colluding = self.scheme, s.colluding and s.eavesdroppers > 1
        instead = f"use {self.fast_twin or best_method(scheme if scheme.relays_message else DF).name}"
        *able, last = (method.name for method in METHODS.values() if method.areas)
        return [
            (s.areas and not self.areas, f"cannot protect an area; {', '.join(able)} and {last} can"),
            (
                self.needs_per_relay and not s.per_relay_limits,
                f"needs per-relay limits; under a total limit alone it is {self.beside}",
            ),
            (s.eavesdroppers > 1 and not self.several_eavesdroppers, "is defined for one eavesdropper only"),
            (s.arrays and not self.arrays, "is for eavesdroppers with one antenna"),
            (s.direct_links and not self.direct_links, "has no direct links in its model"),
            (colluding and not self.collusion, f"is for eavesdroppers that act alone; against collusion {instead}"),
            (
                s.select_relays and scheme.uses_relays and not scheme.decodes,
                "needs no relay selection: its relays do not decode",
            ),
            (
                self.adds_noise and s.select_relays and s.relays > _MAX_SELECTED_WITH_NOISE,
                f"can select among at most {_MAX_SELECTED_WITH_NOISE} relays, and here are {s.relays}",
            ),
            (s.target_rate and scheme.needs_first_hop, "cannot take a target rate, which is for DF"),
            (
                self.slow and (s.shared_budget or s.select_relays or s.target_rate),
                f"is too slow to repeat for a selection, split or target; {instead}",
            ),
            (
                s.target_rate and scheme.decodes and not (self.exact or self.grows_with_power),
                "cannot find the least power for a target, as its rate need not grow with power",
            ),
        ]


def _bisection(semidefinite: bool) -> Callable[..., Design]:
    def run(problem: Problem, progress: Progress, errors: Uncertainty | None = None) -> Design:
        from solvers.paper.df_bisection import bisect

        return bisect(problem, progress, semidefinite, errors)

    return run


def _af_search(problem: Problem, progress: Progress, steps: int) -> Design:
    from solvers.paper.af_search import search

    return search(problem, progress, steps)


def _silent_relays(problem: Problem, progress: Progress) -> Design:
    return Design(np.zeros_like(problem.h))


_BOUNDED: dict[str, Any] = {"errors": "bounded", "options": {"eps_h": 0.0, "eps_z": 0.0}, "exact": True}
_GAUSSIAN: dict[str, Any] = {
    "errors": "gaussian",
    "options": {"var_h": 0.0, "var_z": 0.0, "non_outage": 0.9},
    "exact": True,
}
_GENERAL: dict[str, Any] = {"several_eavesdroppers": True, "direct_links": True, "arrays": True}
_RULE: dict[str, Any] = {"batched": True, "beside": "df-optimal", "group": "baselines"}
_NOISY: dict[str, Any] = {"several_eavesdroppers": True, "areas": True, "adds_noise": True}
_TOLERANT = IMPERFECTIONS | {"fading": None, "area_fading": None, "outages": 6500, "instant": False}
_TOLERANT |= {"rate_errors": True}

# fmt: off
_METHODS = [
    Method("df-optimal", "Optimal", "DF", "The highest secrecy rate, with a proof.",
           df.optimal, exact=True, batched=True, areas=True, split="cuts", **_GENERAL),
    Method("df-null-space", "Null space", "DF", "Sends nothing towards the eavesdropper; best at high SNR.",
           simple.null_space, grows_with_power=True, split="cuts", **_RULE, **_GENERAL),
    Method("df-low-snr", "Low-SNR design", "DF", "The direction that is best as the power vanishes.",
           simple.low_snr, direct_links=True, **_RULE),
    Method("df-scaled", "Simplified (scaled)", "DF", "The total-limit optimum, scaled into per-relay limits.",
           simple.scaled, needs_per_relay=True, direct_links=True, **_RULE),
    Method("df-matched", "Matched baseline", "DF", "Aims at the destination and ignores the eavesdropper.",
           simple.matched, keeps_beam=True, **_RULE, **_GENERAL),
    Method("df-worst-case", "Robust, worst case", "DF", "A rate that holds for every channel error up to a size.",
           df.robust, batched=True, split="crossing", **_BOUNDED),
    Method("df-statistical", "Robust, statistical", "DF", "A rate that holds with a chosen probability.",
           df.robust, batched=True, split="crossing", **_GAUSSIAN),
    Method("df-noise", "Optimal with noise", "DF", "The best signal and artificial noise together, with a proof.",
           noise.with_noise, 64, exact=True, direct_links=True, arrays=True, draft="df-noise-null", split="crossing",
           **_NOISY),
    Method("df-noise-null", "Null-space noise", "DF", "A beam at the destination, and noise that it does not hear.",
           null_noise, 1000, batched=True, direct_links=True, collusion=False, **_NOISY),
    Method("df-outage", "Noise, unknown fading", "DF", "A rate that holds with a chosen probability, whatever the "
           "eavesdropper's fading.",
           outage, 32, {"non_outage": 0.9, "instant": False},
           unknown_fading=True, direct_links=True, collusion=False, **_NOISY),
    Method("df-tolerant", "Tolerant, with noise", "DF", "A rate that holds with a chosen probability, despite "
           "imperfect radios, wrong estimates and unknown fading.",
           tolerant, 64, _TOLERANT, direct_links=True, arrays=True, **_NOISY),
    Method("df-covered", "Noise in both slots", "DF", "Some relays decode, while the others hide the source with "
           "noise. A local optimum.",
           df_covered, MAX_COVERING_RELAYS, _TOLERANT, covers=True, uncovered="df-noise", direct_links=True,
           arrays=True, **_NOISY),
    Method("df-socp", "Paper's SOCP", "DF", "The optimum by the paper's cone bisection. Slow.",
           _bisection(False), 200, group="paper", fast_twin="df-optimal", exact=True),
    Method("df-sdr", "Paper's SDR", "DF", "The optimum by the paper's semidefinite bisection. Slow.",
           _bisection(True), 20, group="paper", fast_twin="df-optimal", exact=True),
    Method("df-worst-case-sdr", "Worst-case SDR", "DF", "The worst-case design by the paper's route. Slow.",
           _bisection(True), 20, group="paper", fast_twin="df-worst-case", **_BOUNDED),
    Method("df-statistical-sdr", "Statistical SDR", "DF", "The statistical design by the paper's route. Slow.",
           _bisection(True), 16, group="paper", fast_twin="df-statistical", **_GAUSSIAN),
    Method("af-optimal", "Optimal", "AF", "The best of several local searches, followed by a proven bound.",
           af.optimal, 100, {"certify": False, "start_only": False}, exact=True, batched=True, **_GENERAL),
    Method("af-tolerant", "Tolerant", "AF", "A rate that holds with a chosen probability, despite imperfect radios, "
           "wrong estimates and unknown fading. A local optimum.",
           af_covered, MAX_COVERING_RELAYS, _TOLERANT, uncovered="af-optimal", areas=True, **_GENERAL),
    Method("af-covered", "Destination's noise", "AF", "The destination hides the source with noise, and "
           "removes it afterwards. A local optimum.",
           af_covered, MAX_COVERING_RELAYS, _TOLERANT, covers=True, uncovered="af-optimal", areas=True, **_GENERAL),
    Method("af-achievable", "Achievable", "AF", "The paper's simple design: the highest ratio of received powers.",
           af.achievable, 100, batched=True, group="baselines"),
    Method("af-sdr", "Paper's 2-D search", "AF", "The paper's search over two ratios. Slow.",
           _af_search, 16, {"steps": 100}, group="paper", fast_twin="af-optimal", exact=True),
    Method("jam", "Optimal jamming", "jam", "The source sends directly while the relays send only noise, with a proof.",
           noise.jam, 64, exact=True, direct_links=True, arrays=True, **_NOISY),
    Method("direct", "Direct transmission", "direct", "The source alone, in one time slot: a baseline.",
           _silent_relays, batched=True, areas=True, group="baselines", **_GENERAL),
]
_TYPED = [
    Method(f"{scheme.name.lower()}-typed", "Typed weights", scheme.name, "The weights that you typed or pasted.",
           typed, options={"weights": None, "certify": False} | noise_option,
           batched=True, areas=True, keeps_beam=True, group="own", **_GENERAL)
    for scheme, noise_option in ((DF, {"noise_weights": None}), (SCHEMES["AF"], {}))
]
# fmt: on

TYPED_METHODS: Mapping[str, Method] = MappingProxyType({method.name: method for method in _TYPED})
"""The methods that send the weights which they are given, by name."""

_BUILT_IN = {method.name: method for method in _METHODS}
_BY_NAME = dict(_BUILT_IN)


class _Methods(Mapping[str, Method]):
    def __getitem__(self, name: str) -> Method:
        return _BY_NAME.get(name) or TYPED_METHODS[name]

    def __iter__(self) -> Iterator[str]:
        return iter(_BY_NAME)

    def __len__(self) -> int:
        return len(_BY_NAME)


METHODS: Mapping[str, Method] = _Methods()
"""Every method, by name: the built-in ones, then those that were registered.

It finds the `TYPED_METHODS` too, but a loop over it leaves them out, as they cannot solve a problem by themselves.
"""

GROUPS: Mapping[str, str] = MappingProxyType(
    {"designs": "Further designs", "baselines": "Baselines", "paper": "The paper's own solvers", "own": "Your designs"}
)
"""The headings under which menus list the methods."""


def register(method: Method) -> None:
    """Add `method` to `METHODS`, in place of any that was registered under its name before."""
    if method.name in (*_BUILT_IN, *TYPED_METHODS, "auto"):
        raise InputError(f"{method.name} is the name of a built-in method; choose another")
    _BY_NAME[method.name] = method


def registered() -> list[Method]:
    """The methods that are not built in. A worker process registers them again."""
    return [method for name, method in METHODS.items() if name not in _BUILT_IN]


def best_method(scheme: Scheme) -> Method:
    """The method that aims at the best rate under `scheme`, against known channels and with the least means."""
    return next(method for method in _METHODS if method.scheme is scheme)


def find_method(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"unknown method {name!r}; the methods are {', '.join(METHODS)}")
    return METHODS[name]
