"""What a report found: the answer, how to read the map, where the relays go, and what if an assumption fails."""

import re

from relaygui.figures.report.basis import against_whom
from relaygui.figures.report.blocks import Block, Column, Paragraph, Table
from relaygui.figures.report.outlook import outlook, random_part
from relaygui.figures.what_if import rate_text, star_notes
from relaygui.files.examples import is_example_note
from relaygui.model.arranging.rating import MeanRate
from relaygui.model.maps.image import MapImage, share_of_view
from relaygui.model.radio.network import members
from relaygui.model.scenario.records import Node
from relaygui.model.scenario.units import format_watts, to_dbm
from relaygui.model.solving.certainty import promise
from relaygui.model.solving.remarks import NOTICEABLE_BITS
from relaygui.model.solving.result import Result
from relaygui.model.solving.throughput import mbit_text, rate_mbit_s, rate_words, slots_used
from relaygui.model.solving.what_if import Row, WhatIf
from relaygui.model.studies.settings import counted
from solvers import Array

_SILENT = 1e-9
"""A share of the strongest relay's power that is only what a solver left over."""
_LONGEST_NAME = 40
_MOST_LISTED_EAVESDROPPERS = 8
_MOST_ROWS_WITH_WATTS = 24


def _end(result: Result, role: str) -> str:
    nodes = [node for node in result.scenario.nodes if node.role == role and result.scenario.placed]
    return f"the {role} {nodes[0].name}".strip() if nodes else f"the {role}"


def answer(result: Result) -> str:
    """The result in one sentence, with the probability that it holds."""
    rate, mbit_s, assurance = result.solution.end_to_end_rate, rate_mbit_s(result), promise(result)
    source, destination = _end(result, "source"), _end(result, "destination")
    helped = "Without relays"
    if result.method.scheme.uses_relays:
        helped = f"With {counted(result.channels.relays, 'relay')}"
    if result.scenario.is_random:
        helped = f"In one random example of {random_part(result.scenario)}, {helped.lower()}"
    if rate == 0:
        if assurance and assurance != "guaranteed":
            return f"{helped}, this design has no secret rate from {source} to {destination} that holds {assurance}."
        return f"{helped}, this design can send nothing in secret from {source} to {destination}."
    bits = f"{rate:.2f} bit/symbol" if rate >= 0.01 else f"{rate:.2g} bit/symbol"
    amount = bits if mbit_s is None else f"{mbit_text(mbit_s)} ({bits})"
    if not result.listeners():
        return f"{helped}, {source} can send {amount} to {destination}; no eavesdropper is taken into account."
    if result.zone and not result.zone.resolved:
        assurance = ", ".join(filter(None, [assurance, "at the places that could be searched"]))
    elif assurance is None:
        assurance = "with certainty if the channels are exactly as assumed"
    elif assurance == "guaranteed":
        assurance = "with certainty if the channel errors stay within their stated bounds"
    return f"{helped}, {source} can send {amount} in secret to {destination}, {assurance}."


def opening(result: Result, found: WhatIf, others: MeanRate | None) -> list[Block]:
    scenario, worst = result.scenario, found.worst
    blocks: list[Block] = [Paragraph("Secrecy report", "title"), Paragraph(answer(result), "answer")]
    blocks += outlook(result, others)
    caveats = [re.sub("^Against", "The figures hold against", against_whom(result))]
    if result.zone and not result.zone.resolved:
        caveats.append("The area was too large to search completely, so the true rate may be lower.")
    if worst and worst.kept is not None and worst.kept < found.rate - NOTICEABLE_BITS:
        left = f"the rate falls to {rate_words(result, worst.kept)}" if worst.kept else "nothing stays secret"
        caveats.append(f"The weakest assumption: if {worst.condition}, {left}.")
    blocks.append(Paragraph(" ".join(caveats)))
    meaning = (
        "“In secret” means that, with a suitable code, an eavesdropper learns nothing of the message, however much "
        "computing power it has. No key is needed: the radios are set so that the destination hears the message better "
        "than any eavesdropper, and the secrecy rate measures that advantage. A bit/symbol is one bit per second in "
        "each hertz of bandwidth."
    )
    if result.time_slots() < slots_used(result):
        meaning += " Relaying takes two time slots, so half of that is delivered."
        meaning += "" if rate_mbit_s(result) is None else " The figure in Mbit/s allows for this."
    blocks.append(Paragraph(meaning, "small"))
    # An example's note tells what to click, which means nothing to the reader of a report.
    if scenario.description.strip() and not is_example_note(scenario.description):
        blocks.append(Paragraph(f"The author's note: {scenario.description}", "small"))
    return blocks


def map_guide(result: Result, image: MapImage) -> Paragraph:
    """How to read the map."""
    scenario, ground = result.scenario, "the ground shown"
    said = ["The colour of a point is the secrecy rate that would remain if an eavesdropper stood there: dark is none."]
    if scenario.protected:
        marked = "the eavesdroppers marked, and against " if scenario.having("eavesdropper") else ""
        looks = [look for look, used in (("hatched", scenario.areas), ("ringed", scenario.zone)) if used]
        places = f"{marked}one who stands anywhere on the {' or the '.join(looks)} ground"
        said.append(f"The answer holds against {places}. It says nothing of an eavesdropper elsewhere.")
        ground = "that ground, as far as it is shown"
    elif result.listeners():
        said.append("The answer holds only for the eavesdroppers marked, exactly where they stand.")
    if image.insecure_share == 0:
        some = "Some" if result.known.mean_law is None else "At average signal strengths, some"
        said.append(f"{some} secrecy remains on all of {ground}.")
    elif image.insecure_share is not None:
        said.append(f"There is no secrecy on {share_of_view(image.insecure_share, ground)}.")
    if result.zone:
        said.append("The worst point is where listening does most harm.")
    if result.known.mean_law is not None:
        said.append("The colours come from average signal strengths, so a point can at times be worse.")
    if image.blurred.any():
        said.append("Where the pattern is too fine to draw, its worst value is shown.")
    if scenario.floor_plan:
        walls = "Only the walls in the legend count" if scenario.walls else "No wall is taken into account"
        said.append(f"{walls}: the faint lines are a picture of the floor, and shield nothing.")
    return Paragraph(" ".join(said), "small")


def with_short_names(blocks: list[Block], result: Result) -> list[Block]:
    """`blocks` with very long names of nodes and areas cut in the middle, so that the sentences stay readable."""
    names = {*(node.name for node in result.scenario.nodes), *(area.name for area in result.scenario.areas)}
    long = sorted((name for name in names if len(name) > _LONGEST_NAME), key=lambda name: (-len(name), name))

    def short(text: str) -> str:
        for name in long:
            text = text.replace(name, f"{name[: _LONGEST_NAME - 9]}…{name[-8:]}")
        return text

    return [
        block._replace(rows=[list(map(short, row)) for row in block.rows])
        if isinstance(block, Table)
        else block._replace(text=short(block.text))
        for block in blocks
    ]


def _signed(value: float, digits: int) -> str:
    return f"{round(value, digits) + 0.0:.{digits}f}".replace("-", "−")


def _job(result: Result, relay: int, message: bool, noise: bool) -> str:
    scheme = result.method.scheme
    if message and result.solution.active[relay]:
        return "decodes" if scheme.decodes else "amplifies"
    return "jams" if noise else "silent"


def placement(result: Result) -> list[Block]:
    """Each node's place, and its power in each time slot."""
    scenario, solution, scheme = result.scenario, result.solution, result.method.scheme
    relays, two_slots = members(scenario, "relay"), scheme.relays_message
    cover = solution.cover_powers
    floor = _SILENT * max(solution.powers.max(initial=0), cover.max(initial=0))
    nodes: list[Node] = list(scenario.nodes) if scenario.placed else []
    places, gains = {node.id: node for node in nodes}, any(node.gain_db for node in nodes)
    mounts = {(mount.x, mount.y): mount.name for mount in scenario.mounts}
    noisy = two_slots and solution.noise_powers.any()
    roomy = len(relays) <= _MOST_ROWS_WITH_WATTS

    def power(watts: float) -> str:
        if watts <= floor:
            return "–"
        return f"{_signed(to_dbm(watts), 1)} dBm ({format_watts(watts)})" if roomy else _signed(to_dbm(watts), 1)

    def row(name: str, job: str, node: Node | None, first: float = 0, second: float = 0, noise: float = 0) -> list[str]:
        cells = [name, job, *([_signed(node.x, 2), _signed(node.y, 2)] if node else [])]
        cells += [_signed(node.gain_db, 1)] if node and gains else []
        cells += [power(first), power(second)] if two_slots else [power(first + second)]
        if noisy:
            cells.append(f"{noise / second:.0%}" if second > floor else "–")
        return cells

    sent = {"source": float(solution.source_power), "destination": float(solution.destination_power)}
    if scenario.placed:
        rows = [row(node.name, node.role, node, sent[node.role]) for node in nodes if node.role in sent]
    else:
        rows = [row("S", "source", None, sent["source"])] if result.channels.g is not None else []
        rows += [row("D", "destination", None, sent["destination"])] if sent["destination"] else []
    for n, relay in enumerate(relays):
        total, noise = solution.powers[n], solution.noise_powers[n]
        job = _job(result, n, abs(solution.weights[n]) ** 2 > floor, noise + cover[n] > floor)
        node = places.get(relay.id)
        mount = node and mounts.get((node.x, node.y))
        rows.append(row(f"{relay.name}, at {mount}" if mount else relay.name, job, node, cover[n], total, noise))
    listeners = [node for node in nodes if node.role == "eavesdropper"]
    if len(listeners) <= _MOST_LISTED_EAVESDROPPERS:
        rows += [row(node.name, "eavesdropper" if roomy else "listens", node) for node in listeners]

    headings = ["x (m)", "y (m)"] if scenario.placed else []
    headings += ["Antenna\ngain (dB)" if roomy else "Gain\n(dB)"] if gains else []
    if roomy:
        headings += ["Power in\ntime slot 1", "Power in\ntime slot 2"] if two_slots else ["Power"]
    else:
        headings += ["Slot 1\n(dBm)", "Slot 2\n(dBm)"] if two_slots else ["Power\n(dBm)"]
    headings += ["Noise in\nslot 2"] if noisy else []
    columns = [Column("Name", gives_way=True), Column("Job"), *(Column(text, numeric=True) for text in headings)]
    title = "Where each relay goes, and its power" if scenario.placed else "The power of each relay"
    return [Paragraph(title, "heading"), Paragraph(_how_it_works(result, cover)), Table(columns, rows)]


def _how_it_works(result: Result, cover: Array) -> str:
    scheme, solution = result.method.scheme, result.solution
    first = f"{format_watts(float(cover.sum()))} in the first slot, and then " if cover.any() else ""
    total = f" The relays together send {first}{format_watts(float(solution.powers.sum()))}."
    if not scheme.uses_relays or (scheme.relays_message and not solution.active.any()):
        return "The source sends straight to the destination, and the relays stay silent."
    if not (solution.powers.any() or cover.any()):
        return "The relays stay silent."
    if not scheme.relays_message:
        return f"The source sends straight to the destination, while the relays jam with noise.{total}"
    text = "In time slot 1 the source sends the message"
    if cover.any():
        text += ", while the relays that do not decode jam the eavesdroppers with noise"
    if solution.destination_power:
        text += ", while the destination jams with noise that only it can remove again"
    work = "that decoded it send it on" if scheme.decodes else "amplify what they heard and send it on"
    text += f". In time slot 2 the relays {work}, in step, so that it adds up at the destination.{total}"
    if solution.noise_powers.any():
        text += " The last column is the share of a relay's power that goes into noise, to drown out eavesdroppers."
    return text


def _rate(row: Row, rate: float | None, mbit_per_bit: float | None) -> str:
    if rate is None:
        return "–"
    return rate_text(row, rate) + (f" ({mbit_text(rate * mbit_per_bit)})" if mbit_per_bit else "")


def what_if_section(found: WhatIf) -> list[Block]:
    redesigns = any(row.redesigned is not None for row in found.rows)
    anew = ", and the rate of a new design made for that case" if redesigns else ""
    mbit = f" ({mbit_text(found.rate * found.mbit_per_bit)})" if found.mbit_per_bit else ""
    text = (
        f"Each row breaks one assumption. It gives the secrecy rate that the present design keeps{anew}. "
        f"If nothing fails, the rate is {found.rate:.2f} bit/symbol{mbit}."
    )
    notes = list(dict.fromkeys(row.note for row in found.rows if row.note))
    columns = [Column("What if…", gives_way=True), Column("Present design\n(bit/symbol)", numeric=True)]
    columns += [Column("New design\n(bit/symbol)", numeric=True)] if redesigns else []
    rows = []
    for row in found.rows:
        mark = f" [{notes.index(row.note) + 1}]" if row.note else ""
        new = [_rate(row, row.redesigned, row.mbit_per_bit)] if redesigns else []
        rows.append([row.condition + mark, _rate(row, row.kept, found.mbit_per_bit), *new])
    small = " ".join([*star_notes(found), *(f"[{n}] {note}" for n, note in enumerate(notes, 1))])
    blocks: list[Block] = [Paragraph("What if an assumption fails?", "heading"), Paragraph(text), Table(columns, rows)]
    return [*blocks, Paragraph(small, "small")] if small else blocks
