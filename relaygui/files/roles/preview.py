"""What an import would give, worked out before anything changes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from relaygui.files.disk import BAD_INPUT
from relaygui.files.formats.contents import Contents
from relaygui.files.roles.assembly import Imported, assemble
from relaygui.files.roles.axes import Proposal, settle_axes
from relaygui.files.roles.doubts import ask_about_magnitudes
from relaygui.files.roles.gains import BadDrawsError
from relaygui.files.roles.nodes import guessed_roles
from relaygui.files.roles.proposal import propose
from relaygui.files.roles.uses import NONE, Use, checked_axes, numbered
from relaygui.files.vocabulary import LINKS
from relaygui.model.scenario.imported_weights import ImportedWeights
from relaygui.model.scenario.records import DesignSettings, Scenario
from relaygui.model.scenario.units import format_watts, to_watts
from relaygui.model.solving.solve import solve_scenario
from relaygui.model.studies.imported_curves import RELAYINGS, default_relaying, first_rates, with_weights
from solvers import Progress, SolverError


class FirstRates(NamedTuple):
    """The mean rates of weights in the first `draws`."""

    draws: int
    as_given: float
    conjugated: float


@dataclass(frozen=True)
class Preview:
    """Without `imported`, `problem` says why. `choices` give the same reading on the command line."""

    proposal: Proposal
    imported: Imported | None = None
    problem: str = ""
    rate: str = ""
    choices: tuple[str, ...] = ()
    has_bad_draws: bool = False
    scores: dict[str, FirstRates | str] = field(default_factory=dict)
    """For each way to relay, what imported weights achieve or why they cannot be rated. The likeliest is first."""


def preview(contents: Contents, uses: Sequence[Use] | None, scenario: Scenario, progress: Progress) -> Preview:
    """The result of importing exactly `uses` into `scenario`, or with None, of importing what is proposed."""
    proposal = Proposal(list(uses or ()))
    try:
        proposed = propose(contents)
        if uses is None:
            proposal = proposed
        else:
            proposal.uses = numbered(proposal.uses)
            for use in uses:
                if use.entry and use.axes:
                    checked_axes(use.role, use.entry, use.axes)
            settle_axes(proposal, contents)
            subjects = {use.role.subject: use for use in proposal.uses}
            if {"x", "y"} <= set(subjects) and "role" not in subjects:
                proposal.uses.append(guessed_roles(subjects["x"].length("relay") or 1, None))
            ask_about_magnitudes(proposal, given=set(LINKS))
        imported = assemble(contents, proposal, progress)
        scenario = imported.applied_to(scenario)
    except (*BAD_INPUT, OSError) as problem:
        return Preview(proposal, problem=str(problem), has_bad_draws=isinstance(problem, BadDrawsError))
    left_out = ({use.role.subject for use in proposed.uses} | proposed.in_doubt) - {
        use.role.subject for use in proposal.uses
    }
    choices = (*map(str, proposal.uses), *(f"{role}={NONE}" for role in sorted(left_out)))
    if imported.weights is None:
        return Preview(proposal, imported, rate=_rate(scenario, progress), choices=choices)
    relayings = dict.fromkeys([default_relaying(scenario), *RELAYINGS])
    scores = {name: _score(scenario, imported.weights, name, progress) for name in relayings}
    return Preview(proposal, imported, choices=choices, scores=scores)


def _score(scenario: Scenario, weights: ImportedWeights, relaying: str, progress: Progress) -> FirstRates | str:
    try:
        given, conjugated = first_rates(with_weights(scenario, weights, relaying), progress)
    except (*BAD_INPUT, SolverError) as problem:
        return str(problem)
    return FirstRates(len(given), float(given.mean()), float(conjugated.mean()))


def _rate(scenario: Scenario, progress: Progress) -> str:
    """By the default method, which is quick and applies to all channels."""
    try:
        result = solve_scenario(scenario.changed(design=DesignSettings()), progress)
    except (*BAD_INPUT, SolverError) as problem:
        return f"No rate yet. {problem}"
    which = "Secrecy rate of draw 1" if scenario.at("channels.draws") else "Secrecy rate"
    used, noise = result.solution.powers.sum(), to_watts(scenario.radio.noise_dbm)
    return (
        f"{which}: {result.solution.end_to_end_rate:.3f} bit/symbol, by optimal DF "
        f"with {format_watts(used)} at the relays and {format_watts(noise)} of noise."
    )
