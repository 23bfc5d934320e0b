"""The roles that an array can have, and the names that people give to such arrays."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from solvers import Array

LINKS = ("g", "h", "z")
WEIGHTS = {
    "w": "weights",
    "noise_weights": "noise_weights",
    "cover_weights": "cover_weights",
    "active": "active",
    "chosen_source_power": "source_power",
    "chosen_destination_power": "destination_power",
}
"""The roles of the parts of a design that was made elsewhere, each with its name in `ImportedWeights`."""
COMPANIONS: dict[str, tuple[str, ...]] = {
    "direct_h": (),
    "direct_z": ("eavesdropper",),
    "relay_links": ("relay", "relay"),
    "destination_z": ("eavesdropper",),
    "w": ("relay",),
    "noise_weights": ("relay", "stream"),
    "cover_weights": ("relay", "stream"),
    "active": ("relay",),
    "chosen_source_power": (),
    "chosen_destination_power": (),
}
"""The arrays that may go with g, h and z, each with what its axes count in one draw."""
FORMS: tuple[tuple[str, ...], ...] = (("",), ("re", "im"), ("db", "deg"), ("db", "rad"), ("abs", "deg"), ("abs", "rad"))
"""The sets of parts that give a complex coefficient."""
MAGNITUDES = ("db", "abs")
SETTINGS = {
    "noise": "radio.noise_dbm",
    "relay_noise": "radio.relay_noise_dbm",
    "source_power": "radio.source_power_dbm",
    "total_power": "power.total_dbm",
}
"""The single powers that a file can give, and their places in a scenario."""
POWERS = ("max_power", *SETTINGS)
UNITS = {"w": "W", "mw": "mW", "dbm": "dBm", "dbw": "dBW"}
PLAIN = ("name", "relay", "draw", "role", "x", "y", "antennas")
ANTENNAS = "eavesdropper_antennas"
"""The name, in an export, of the counts that group the rows of z into arrays."""
EXPORTED_SCENARIO = "scenario_json"
"""The variable of a .mat export that holds its scenario."""
BAD_DRAWS = "bad_draws"
"""The choice bad_draws=skip leaves out the draws that hold NaN or infinity."""
BLOCKS = "blocks"
"""The name of the column that numbers a table's blocks of rows."""

_PART_WORDS = {
    "re": "re real realpart",
    "im": "im imag imaginary imagpart imaginarypart",
    "db": "db magdb magnitudedb gaindb absdb",
    "abs": "abs mag magnitude amplitude",
    "deg": "deg degree degrees phasedeg phasedegrees angledeg argdeg",
    "rad": "rad radians phaserad anglerad argrad",
    "phase": "phase angle arg",
}
_PARTS = {word: part for part, words in _PART_WORDS.items() for word in words.split()}
_PART = "|".join(sorted(_PARTS, key=len, reverse=True))
_GENERAL = "h|g|ch|chan|channels?|csi|gains?|coeffs?"


def _usual(letters: str, words: str) -> str:
    return rf"(?:{_GENERAL})(?:{letters})|(?:{_GENERAL})?(?:relay)?(?:to)?(?:{words})(?:{_GENERAL})??"


_STEMS = [
    ("g", "g"),
    ("h", "h"),
    ("z", "z"),
    ("g", _usual("sr|ar", "(?:source|src|alice)(?:to)?relays?|firsthop")),
    ("h", _usual("b|d|rd|rb|ab", "bob|dest|destination|legit|legitimate|main|user")),
    ("z", _usual("e|re|ae", "z?eves?|z?eav|z?eavesdroppers?|wiretap|ze")),
]
_COEFFICIENTS = [(link, re.compile(rf"({_PART})?({stem})([0-9]{{0,2}})({_PART})?")) for link, stem in _STEMS]
_HINTS = [
    {
        "h": r"\w*bob\w*|dest|destination|legit\w*|main|intended",
        "z": r"eves?|eav\w*|wiretap\w*|attack\w*|adversary|spy|intruder|malicious|mallory|trudy",
    },
    {"z": "z"},
    {"h": "r?[bd]|ab", "z": "[ra]?e"},
]
"""Words that hint at a receiver, the strongest first."""
_DERIVED = re.compile(
    r"\b(est|hat|err|true|norm|mean|avg|conj|old|copy|pos|loc|coord|dist|noise|sig|snr|null|proj|cov|abs|mag|db"
    r"|precod|weight|beam|w\b|tau|delay|toa|freq|time)"
)
_UNIT = "(w|watts?|mw|dbm|dbw|db)?"
_NAMES = {
    "max_power": "maxpower|powerlimits?|limits?|perrelaypower|pmax",
    "noise": "noise|noise(?:power|var|variance|floor)|n0|sigma(?:2|sq|n2|2n)|pnoise",
    "relay_noise": "relaynoise(?:power)?|sigma(?:r2|2r)",
    "source_power": "sourcepower|ps|psource",
    "total_power": "totalpower|totallimit|power|p|pt|ptot|ptotal",
}
_COMPANION_NAMES = {
    "direct_h": "directh|hdirect|[gh]sd",
    "direct_z": "directz|zdirect|[ghz]se",
    "relay_links": "relaylinks|[gh]rr",
    "destination_z": "destinationz|[ghz]de",
    "w": "w|weights?",
    "noise_weights": "noiseweights?|wnoise|artificialnoise",
    "cover_weights": "coverweights?",
    "active": "active",
    "chosen_source_power": "chosensourcepowerw?",
    "chosen_destination_power": "chosendestinationpowerw?",
}
_DRAW = (
    "draw|trial|reali[sz]ation|run|sample|snapshot|iteration|iter|frame|seed"
    "|experiment|rep|repetition|mc|montecarlo|sim|simulation|subcarrier|packet"
)
_COUNTS = {"relay": "m|nr|nt|(?:n|num)?(?:relay|antenna|ant)s?", "draw": f"(?:n|num)?(?:{_DRAW})s?"}
_PLAIN_NAMES = {
    "name": "name|names|relayname|relaynames|nodename|label|relay",
    "relay": "(?:relay|antenna|ant|node|element)(?:id|index|idx|no|number)?|index|id",
    "draw": f"(?:{_DRAW})s?(?:id|index|idx|no|number)?",
    "antennas": "eavesdropperantennas",
    "role": "(?:node)?(?:role|type|kind)",
    "x": "(?:pos|position)?x(?:pos|position|coord|coordinate)?(?:m|metres|meters)?",
    "y": "(?:pos|position)?y(?:pos|position|coord|coordinate)?(?:m|metres|meters)?",
}
NODE_ROLES = {
    "source": "source src s alice tx transmitter",
    "relay": "relay r",
    "destination": "destination dest dst d bob rx receiver",
    "eavesdropper": "eavesdropper eve eav e",
}
"""The roles of nodes, each with the words for it."""
_NODE_WORDS = {word: role for role, words in NODE_ROLES.items() for word in words.split()}
HEIGHT = re.compile(r"(?:(?:pos|position)?z(?:pos|position|coord|coordinate)?|h|height|alt|altitude|elevation)m?")
DELAYS = re.compile(r"(?:path_?)?(?:tau|delay|toa)", re.IGNORECASE)
ABOUT_POWER = re.compile(r"noise|power|sigma|snr|dbm|^p(?:[a-z]?|max|tx|tot|total|relays?)(?:db|m?w)?$|^n0")


class Role(NamedTuple):
    """`detail` is the part of a coefficient, or the unit of a power."""

    subject: str
    detail: str = ""

    def __str__(self) -> str:
        is_plain = not self.detail or (self.subject in SETTINGS and self.detail == "w")
        return self.subject if is_plain else f"{self.subject}_{self.detail}"


class Coefficient(NamedTuple):
    """What a name says. Names with one `stem` belong together, as z and z2 do; `number` is -1 without one."""

    link: str
    stem: str
    number: int
    part: str


def key(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name[:300]).lower().replace("°", "deg"))


def coefficient_named(name: str) -> Coefficient | None:
    text = key(name)
    for link, pattern in _COEFFICIENTS:
        match = pattern.fullmatch(text)
        if not match or (match[3] and link != "z"):
            continue
        part = _PARTS.get((match[1] or "") + (match[4] or ""), "abs" if name.count("|") == 2 else "")
        if part or not (match[1] and match[4]):
            return Coefficient(link, match[2], int(match[3] or -1), part)
    return None


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name[:300])]


def split_part(name: str) -> tuple[str, str]:
    """A name such as rx1_imag as rx1 and im. The part is empty if it ends in none."""
    match = re.fullmatch(rf"(.+?)[\W_]+({_PART})\W*", name[:300], re.IGNORECASE)
    return (match[1], _PARTS[key(match[2])]) if match and key(match[2]) in _PARTS else (name, "")


def companion_named(name: str) -> Role | None:
    """The role in `COMPANIONS` that a name such as weights or w_re stands for."""
    for stem, part in ((name, ""), split_part(name)):
        for subject, words in _COMPANION_NAMES.items():
            if re.fullmatch(words, key(stem)) and part != "phase":
                return Role(subject, part)
    return None


def hinted_link(name: str) -> str | None:
    """Whether a name such as T_bob or E2csi hints at h or at z. That is enough for a guess, but not for a reading."""
    # After another word, as in direct_z or accel_z, a z names no receiver.
    words = _words(re.sub(r"(?<=[^\W_])[_ ][zZ](?![A-Za-z])", "", split_part(name)[0]))
    for hints in _HINTS:
        patterns = {link: rf"(?:{_GENERAL})?(?:{hint})(?:{_GENERAL})?" for link, hint in hints.items()}
        if links := [link for link, pattern in patterns.items() if any(re.fullmatch(pattern, w) for w in words)]:
            return links[0]
    return None


def is_derived(name: str) -> bool:
    """Whether the name is that of something beside a channel, such as its estimate, its delays or a beam."""
    return bool(_DERIVED.search(" ".join(_words(name))))


def power_named(name: str) -> Role | None:
    """The unit is empty if the name has none."""
    for subject, words in _NAMES.items():
        if match := re.fullmatch(f"(?:{words}){_UNIT}", key(name)):
            return Role(subject, {"db": "dbw", "watt": "w", "watts": "w"}.get(match[1], match[1] or ""))
    return None


def plain_named(name: str) -> str | None:
    return next((role for role, words in _PLAIN_NAMES.items() if re.fullmatch(words, key(name))), None)


def role_named(word: str) -> str | None:
    """The role of a node that is called `word`, such as Bob or R2."""
    return _NODE_WORDS.get(key(word).rstrip("0123456789"))


def is_draw_caption(line: str) -> bool:
    """Whether it is a line such as "Trial 2" or "# run 7"."""
    match = re.fullmatch(r"\W*([^\W\d]+)\W*\d+\W*", line[:80])
    return match is not None and plain_named(match[1]) == "draw"


def counted_by_name(name: str) -> str | None:
    """Whether a single number with this name says how many relays or draws there are."""
    return next((counted for counted, words in _COUNTS.items() if re.fullmatch(words, key(name))), None)


def in_watts(values: Array, unit: str) -> Array:
    if not unit.startswith("db"):
        return values * (1e-3 if unit == "mw" else 1)
    with np.errstate(over="ignore"):
        return 10 ** ((values - (30 if unit == "dbm" else 0)) / 10)


def is_our_export(names: list[str]) -> bool:
    """Whether these are the columns of relays.csv, or the variables of the .mat export."""
    return {"index", "w_re", "active"} <= set(names) or EXPORTED_SCENARIO in names
