"""The pieces from which a report's pages are filled. All text is plain."""

from typing import Literal, NamedTuple


class Paragraph(NamedTuple):
    """`label` stands in the margin beside it, as a bullet or the name of a setting does."""

    text: str
    look: Literal["title", "answer", "heading", "body", "small"] = "body"
    label: str = ""


class Column(NamedTuple):
    """Numbers stand to the right. A column that `gives_way` wraps or shortens its text when the page is too narrow."""

    heading: str
    numeric: bool = False
    gives_way: bool = False


class Table(NamedTuple):
    columns: list[Column]
    rows: list[list[str]]


Block = Paragraph | Table


def bullets(sentences: list[str]) -> list[Block]:
    return [Paragraph(sentence, label="•") for sentence in sentences]
