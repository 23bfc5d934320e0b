"""What the window and the command line say about an arrangement of the relays, and its chart."""

import numpy as np

from relaygui.figures.chart import Chart, Line
from relaygui.model.arranging.arrangement import Arrangement
from relaygui.model.arranging.rating import MeanRate
from relaygui.model.arranging.site import MOUNTING_ERROR_M, counted
from relaygui.model.scenario.records import Scenario
from relaygui.model.solving.throughput import mbit_text, rate_words, shared_mbit_per_bit

COUNT_PLOT = "relay-count"
"""What the chart's style is saved under."""


def _rate_text(scenario: Scenario, rate: float, margin: float = 0.0) -> str:
    mbit = shared_mbit_per_bit(scenario)
    give_or_take = f" ± {margin:.2f}" if margin >= 0.005 else ""
    return f"{rate:.2f}{give_or_take} bit/symbol" + (f" ({mbit_text(rate * mbit)})" if mbit else "")


def _mean_text(scenario: Scenario, rate: MeanRate) -> str:
    return _rate_text(scenario, rate.mean, rate.margin)


def _averaged(scenario: Scenario) -> str:
    error = f"a mounting error of up to {MOUNTING_ERROR_M * 100:g} cm"
    return f"the fading and {error}" if scenario.is_random else error


def _was_better(found: Arrangement) -> bool:
    return bool(found.before and found.rate and found.before.mean > found.rate.mean + found.rate.margin)


def verdict(found: Arrangement) -> str:
    """The answer of a finished search, in a sentence or two."""
    scenario, rate, relays = found.scenario, found.rate, counted(found.relays, "relay")
    assert rate is not None
    mean = _mean_text(scenario, rate)
    if found.source_suffices:
        return found.notes[0]
    if found.target is not None:
        target = rate_words(scenario, found.target)
        if found.reached:
            return f"The target of {target} takes {relays}, for a mean secrecy rate of {mean}."
        said = f"The target of {target} is out of reach. The best found is a mean of {mean}, with {relays}."
        if found.before and _was_better(found):
            said += f" That is less than the {_mean_text(scenario, found.before)} of the layout that it replaces."
        return said
    if found.before is rate:
        return f"No better layout was found, so the relays stay. Their mean secrecy rate is {mean}."
    before = f" Before, it was {_mean_text(scenario, found.before)}." if found.before else ""
    return f"The best layout found for {relays} has a mean secrecy rate of {mean}.{before}"


def explanation(found: Arrangement) -> list[str]:
    """The sentences that follow the `verdict`."""
    scenario, rate, sentences = found.scenario, found.rate, []
    assert rate is not None
    if found.source_suffices:
        placed = f"The best layout found for {counted(found.relays, 'relay')} is in place all the same"
        sentences.append(f"{placed}, with a mean of {_mean_text(scenario, rate)}.")
    elif limit := found.limit:
        eased = f"{counted(limit.relays, 'relay')} would have {_mean_text(scenario, limit.rate)} {limit.condition}"
        sentences.append(f"{limit.cause} {eased}, in place of {found.by_count[limit.relays].mean:.2f}.")
    elif found.target is not None and (share := rate.share_reaching(found.target)) < 1:
        sentences.append(f"About {share:.0%} of the draws reach the target. For a larger share, set a higher target.")
    if found.target is None and _was_better(found):
        sentences.append("The earlier layout was better, so try more relays or more places for them.")
    sentences += found.notes[1:] if found.source_suffices else found.notes
    sentences.append(
        f"Means are over {_averaged(scenario)}, on draws that the search did not use, and ± is their 95% interval. "
        "The scenario's own secrecy rate is that of one draw, so it can differ."
    )
    return sentences


def count_chart(found: Arrangement) -> Chart | None:
    """The rate against the number of relays; None unless the fewest were sought, and one number has been tried."""
    if found.target is None or not found.by_count:
        return None
    counts = np.array(list(found.by_count), float)
    means, margins = np.array([(rate.mean, rate.margin) for rate in found.by_count.values()]).T
    interval = np.array([np.maximum(means - margins, 0), means + margins])
    ends = np.array([0.5, counts.max() + 0.5])
    lines = [
        Line("best found", counts, means, 0, dots=True, interval=interval),
        Line("target", ends, np.full(2, found.target), None, dash=1),
    ]
    return Chart(
        "Number of relays",
        "Mean secrecy rate (bit/symbol)",
        lines,
        y_top=1.1 * max(interval.max(), found.target),
        whole_x=True,
        caption=(f"Means over {_averaged(found.scenario)}, with their 95% confidence intervals.",),
        mbit_y=shared_mbit_per_bit(found.scenario),
    )
