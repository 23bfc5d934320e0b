"""What a design may see of the channels. All else is hidden from it, and drawn when it is rated."""

from dataclasses import replace
from typing import Any, NamedTuple

from relaygui.model.radio.propagation import fading_law
from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.scenario.records import Scenario
from solvers import FadingLaw, Imperfections, Method, UnknownFading


class Knowledge(NamedTuple):
    """What is unknown. None means known exactly.

    Attributes:
        nodes: the fading of the links to the eavesdropper nodes.
        areas: the fading of the links to any point of the canvas.
        imperfections: the errors of the radios and of the estimates. With them the nodes count together.
        non_outage: the probability that each matter of chance must hold with, for the rate to hold with the chosen one.
    """

    nodes: UnknownFading | None = None
    areas: UnknownFading | None = None
    imperfections: Imperfections | None = None
    non_outage: float = 0.9

    @property
    def mean_law(self) -> FadingLaw | None:
        """A fading law that gives a point of the canvas its mean powers, over all that is unknown there."""
        law = self.areas.law if self.areas else None
        return self.imperfections.as_fading(law) if self.imperfections else law

    def changed(self, **changes: Any) -> "Knowledge":
        """The same, with these fields of `Promise` changed in each part."""
        nodes, areas, imperfections = (part and replace(part, **changes) for part in self[:3])
        return Knowledge(nodes, areas, imperfections, self.non_outage)  # type: ignore[arg-type]

    def estimated(self, outages: int) -> "Knowledge":
        """The same, for a quick estimate from draws of which about so many are outages. It is no promise."""
        return self.changed(outages=outages, confidence=0.5)


def knowledge(scenario: Scenario, method: Method) -> Knowledge:
    """Nobody knows the fading in an area. That of the nodes is known, unless the scenario or `method` hides it."""
    model, chance, stated = scenario.propagation, scenario.design.errors.non_outage, scenario.imperfections
    law = fading_law(model) if scenario.placed and model.is_random else None
    if method.unknown_fading and (law is None or model.fading == "none"):
        law = FadingLaw(shadowing_db=law.shadowing_db if law else 0)
    if method.errors == "gaussian" and (scenario.direct_links or stated.any or (law and scenario.protected)):
        # The errors must also spare the first hop, or something else must hold too: each gets half of the outage.
        chance = (1 + chance) / 2
    own = FadingLaw() if isinstance(scenario.channels, GaussianChannels) else law
    if isinstance(scenario.channels, ChannelTable) and scenario.channels.fading:
        own = scenario.channels.fading.law
    hides = own is not None and stated.unknown_fading
    nodes = UnknownFading(non_outage=chance, law=own) if own and (hides or method.unknown_fading) else None
    errors = Imperfections(non_outage=chance, **stated.sizes) if hides or stated.has_errors else None
    return Knowledge(nodes, UnknownFading(non_outage=chance, law=law) if law else None, errors, chance)
