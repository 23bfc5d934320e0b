"""The example scenarios and other files that ship with the app."""

from functools import cache
from importlib import resources
from importlib.resources.abc import Traversable
from importlib.util import find_spec

from relaygui.files.scenario_file import parse_scenario
from relaygui.model.scenario.records import Scenario

EXAMPLES = {
    "first-scene": "A null through the eavesdropper",
    "stronger-eavesdropper": "A stronger eavesdropper",
    "in-line": "An eavesdropper in line with the destination",
    "weak-first-hop": "A weak first hop, where AF wins",
    "four-antennas": "An eavesdropper with four antennas",
    "phase-errors": "Phases that are off by 10°",
    "first-slot": "An eavesdropper that hears the source",
    "channel-errors": "Channel errors",
    "fence": "Noise beyond a fence",
    "jamming": "Relays that only jam",
    "office": "An office with walls",
    "large-array": "A large array",
    "dong-2010-figure-3": "Dong et al. 2010, Figure 3",
}


def resource(*parts: str) -> Traversable:
    # The folder is installed under a longer name. A checkout that is run in place has only the short one.
    package = "relaygui_resources" if find_spec("relaygui_resources") else "resources"
    return resources.files(package).joinpath(*parts)


def load_example(name: str = "first-scene") -> Scenario:
    """One of the example scenarios, by its name in `EXAMPLES`, such as "first-scene", "fence" or "office"."""
    return parse_scenario(resource("examples", f"{name}.json").read_bytes())[0]


@cache
def _example_notes() -> set[str]:
    return {load_example(name).description for name in EXAMPLES}


def is_example_note(description: str) -> bool:
    """Whether `description` came with an example, and so is not the user's own."""
    return description in _example_notes()
