"""What the columns of a channel table mean."""

import re
import unicodedata
from dataclasses import dataclass, field

from relaygui.files.disk import FileError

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
_WORD = "|".join(sorted(_PARTS, key=len, reverse=True))
_COEFFICIENT = re.compile(rf"({_WORD})?([gh]|z\d{{0,2}})({_WORD})?")
_NAMES = ("name", "relayname", "label", "relay")
_LIMITS = {"maxpowerw": "w", "maxpowermw": "mw", "maxpowerdbm": "dbm", "maxpowerdbw": "dbw", "maxpower": "w"}
FORMS = (("",), ("re", "im"), ("db", "deg"), ("db", "rad"), ("abs", "deg"), ("abs", "rad"))


@dataclass
class Header:
    """`parts` maps a coefficient (g, h, z, z2, ...) to the column of each of its parts."""

    labels: list[str]
    parts: dict[str, dict[str, int]] = field(default_factory=dict)
    name: int | None = None
    limit: tuple[int, str] | None = None
    repeated: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, cells: list[str]) -> "Header":
        header = cls([cell.strip().lstrip("#%").strip() for cell in cells])
        keys = [re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", c).lower().replace("°", "deg")) for c in cells]
        header.name = next((keys.index(word) for word in _NAMES if word in keys), None)
        for column, key in enumerate(keys):
            if key in _LIMITS:
                header.repeated += [header.labels[column]] * bool(header.limit)
                header.limit = column, _LIMITS[key]
            elif match := _COEFFICIENT.fullmatch(key):
                part = _PARTS.get((match[1] or "") + (match[3] or ""), "abs" if cells[column].count("|") == 2 else "")
                if match[1] and match[3] and not part:
                    continue
                known = header.parts.setdefault(match[2], {})
                header.repeated += [header.labels[column]] * (part in known)
                known[part] = column
        return header

    def listeners(self) -> list[str]:
        return sorted((key for key in self.parts if key[0] == "z"), key=lambda key: int(key[1:] or -1))

    def forms(self, coefficient: str) -> list[tuple[str, ...]]:
        """The complete ways in which the columns give `coefficient`."""
        return [form for form in FORMS if all(part in self.parts[coefficient] for part in form)]

    def numeric_columns(self) -> list[int]:
        columns = [column for parts in self.parts.values() for column in parts.values()]
        return columns + ([self.limit[0]] if self.limit else [])

    def check(self, line: int) -> None:
        if self.repeated:
            raise FileError(f"line {line}, column {self.repeated[0]}: this column appears twice; keep one")
        for wanted, present in (("h", "h" in self.parts), ("z", self.listeners())):
            if not present:
                raise FileError(f"line {line}: the column {wanted} is missing (or {wanted}_re and {wanted}_im)")
        for key, parts in self.parts.items():
            complete = self.forms(key)
            if "phase" in parts and not complete:
                raise FileError(
                    f"line {line}, column {self.labels[parts['phase']]}: it could be in degrees or radians; "
                    f"call it {key}_deg or {key}_rad"
                )
            if not complete or ("re" in parts) != ("im" in parts):
                partner = {"re": "im", "im": "re", "db": "deg", "abs": "deg", "deg": "db", "rad": "db"}
                part = next(part for part in partner if part in parts)
                raise FileError(f"line {line}: the column {key}_{partner[part]} is missing beside {key}_{part}")
