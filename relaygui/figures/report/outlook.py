"""What to expect on site when the links are random, and whether the target is reached."""

import numpy as np

from relaygui.figures.report.blocks import Block, Paragraph
from relaygui.model.arranging.arrangement import mean_rate
from relaygui.model.arranging.rating import MeanRate, rate_over_draws
from relaygui.model.arranging.site import MOUNTING_ERROR_M
from relaygui.model.scenario.records import Scenario
from relaygui.model.solving.certainty import promise
from relaygui.model.solving.result import Result
from relaygui.model.solving.solve import UNSOLVED
from relaygui.model.solving.throughput import mbit_text, rate_words, reaches, shared_mbit_per_bit
from solvers import Progress

_MOST_QUICK_RELAYS = 24
_FEW_DRAWS = 8
_ENOUGH_FOR_QUANTILES = 20


def random_part(scenario: Scenario) -> str:
    """What differs from one random example to the next."""
    if not scenario.placed:
        return "the channels"
    return "the shadowing" if scenario.propagation.fading == "none" else "the fading"


def is_slow(scenario: Scenario) -> bool:
    """Whether it has an area and so many relays that a report can afford only a few solves."""
    return bool(scenario.protected) and len(scenario.having("relay")) > _MOST_QUICK_RELAYS


def _has_mounting_error(scenario: Scenario) -> bool:
    return scenario.placed and scenario.scheme.uses_relays and not is_slow(scenario)


def other_examples(scenario: Scenario, progress: Progress) -> MeanRate | None:
    """The rates in other draws, by the judge. None if nothing is random, or a draw fails."""
    if not scenario.is_random:
        return None
    try:
        if _has_mounting_error(scenario):
            return mean_rate(scenario, progress)
        return rate_over_draws(scenario, progress, _FEW_DRAWS if is_slow(scenario) else None)
    except UNSOLVED:
        return None


def _expected(scenario: Scenario, others: MeanRate) -> str:
    mbit = shared_mbit_per_bit(scenario)
    many = len(others.rates) >= _ENOUGH_FOR_QUANTILES
    figures = others.mean, *np.quantile(others.rates, [0.1, 0.9] if many else [0, 1], method="hazen")
    mean, low, high = (mbit_text(rate * mbit) if mbit else f"{rate:.2f} bit/symbol" for rate in figures)
    opening = f"{'On site' if scenario.placed else 'In general'}, expect {mean} on average"
    if low == high:
        return f"{opening}."
    span = f"{low.split()[0]} to {high}"
    return f"{opening}, and {span} in about 8 cases of 10." if many else f"{opening}. The examples gave {span}."


def _how_found(result: Result, others: MeanRate) -> str:
    scenario, assurance = result.scenario, promise(result)
    text = f"The average and range come from {len(others.rates)} other examples, each with its own design"
    if scenario.design.target_rate is not None:
        text += " for the highest rate"
    if _has_mounting_error(scenario):
        text += f" and with the relays up to {MOUNTING_ERROR_M * 100:g} cm from their places"
    if assurance and "probability" in assurance:
        text += f"; each of their rates holds {assurance}"
    return f"{text}. All other figures, the powers too, belong to the first example."


def _target(result: Result, others: MeanRate | None) -> str:
    scenario, target = result.scenario, result.scenario.design.target_rate
    if target is None:
        return ""
    reached = reaches(result, result.solution.end_to_end_rate, scenario, target)
    text = f"The target of {rate_words(scenario, target)} is {'reached' if reached else 'not reached'}"
    if not scenario.is_random:
        return f"{text}."
    # Where some examples take one time slot and others two, their bit/symbol do not tell their Mbit/s.
    if others is None or (scenario.radio.bandwidth_hz and not shared_mbit_per_bit(scenario)):
        return f"{text} in this example."
    return f"{text} in this example. Of {len(others.rates)} others, {sum(r >= target for r in others.rates)} reach it."


def outlook(result: Result, others: MeanRate | None) -> list[Block]:
    """What follows the answer's first sentence. `others` is from `other_examples`."""
    target = _target(result, others)
    if others:
        expected = f"{_expected(result.scenario, others)} {target}".strip()
        return [Paragraph(expected, "answer"), Paragraph(_how_found(result, others))]
    blocks: list[Block] = [Paragraph(target, "answer")] if target else []
    if result.scenario.is_random:
        blocks.append(Paragraph("Other examples can give a far lower rate. Not all of those tried could be solved."))
    return blocks
