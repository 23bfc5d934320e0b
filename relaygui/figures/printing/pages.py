"""Paragraphs and tables that flow down A4 pages. Lengths are in inches, from the top left corner of the text."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from matplotlib.lines import Line2D

from relaygui.figures.printing.sheet import INK, PaperFigure, Sheet
from relaygui.figures.report.blocks import Block, Paragraph, Table

A4_IN = (8.27, 11.69)
MARGIN_IN = 0.7
WIDTH_IN, HEIGHT_IN = A4_IN[0] - 2 * MARGIN_IN, A4_IN[1] - 2 * MARGIN_IN
_GREY = "#505050"
_LEADING = 1.35 / 72
"""The height of a line, for each point of type."""
_LABEL_IN, _BULLET_IN, _GAP_IN = 1.1, 0.16, 0.07
_MOST_ROWS_IN_ONE_BLOCK = 36
_BETWEEN_BLOCKS_IN = 0.3
_NARROWEST_IN = 0.45
_LEAST_TABLE_IN = 1.0
_MOST_LINES = 22
"""Of one paragraph. Only a user's text of very wide letters is longer."""


class _Look(NamedTuple):
    size_pt: float
    above_in: float = 0.06
    bold: bool = False
    colour: str = INK


_LOOKS = {
    "title": _Look(18, 0, bold=True),
    "answer": _Look(13, 0.1),
    "heading": _Look(11, 0.2, bold=True),
    "body": _Look(8.5),
    "small": _Look(7.5, colour=_GREY),
}
_CELL, _SMALL_CELL = _Look(8), _Look(6.5)


class Pages:
    """The first of `figures` is that of `sheet`, whose fonts all of them share. `y` is how far the last is filled."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self.figures, self.y = sheet, [sheet.figure], 0.0

    def height_of(self, paragraph: Paragraph) -> float:
        look = _LOOKS[paragraph.look]
        return look.above_in + len(self._paragraph_lines(paragraph)) * look.size_pt * _LEADING

    def add(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            if isinstance(block, Table):
                self._table(block)
            else:
                self._paragraph(block)

    def add_together(self, blocks: list[Block]) -> None:
        """Start a new page if these would otherwise be split, unless they are long and can begin here."""
        tables = sum(self._height_of_table(block) for block in blocks if isinstance(block, Table))
        height = tables + sum(self.height_of(block) for block in blocks if isinstance(block, Paragraph))
        opening = sum(self.height_of(block) for block in blocks[:2] if isinstance(block, Paragraph))
        # A gap at the foot of a later page could cost a fourth.
        is_short = height < HEIGHT_IN / (3 if len(self.figures) == 1 else 4)
        self._make_room(height if is_short else opening + _LEAST_TABLE_IN)
        self.add(blocks)

    def add_footers(self, text: str) -> None:
        for number, figure in enumerate(self.figures, 1):
            self._write(text, 0, HEIGHT_IN + 0.15, _LOOKS["small"], figure=figure)
            page = f"Page {number} of {len(self.figures)}"
            self._write(page, WIDTH_IN, HEIGHT_IN + 0.15, _LOOKS["small"], "right", figure)

    def _make_room(self, height: float) -> None:
        if self.y + height > HEIGHT_IN:
            self.start_page()

    def start_page(self) -> None:
        figure = PaperFigure(A4_IN)
        figure.settings, figure.fonts = self.figures[0].settings, self.figures[0].fonts
        self.figures.append(figure)
        self.y = 0.0

    def _write(
        self, line: str, x: float, top: float, look: _Look, align: str = "left", figure: PaperFigure | None = None
    ) -> None:
        figure = figure or self.figures[-1]
        at = MARGIN_IN + x, A4_IN[1] - MARGIN_IN - top - look.size_pt / 72
        style = {"size": look.size_pt, "weight": "bold" if look.bold else "normal", "color": look.colour, "ha": align}
        line = self._sheet.plain(line)
        family = self._sheet.fonts.families[:1] if look.bold else list(self._sheet.fonts.families)
        figure.text(*at, line, style, family=family, transform=figure.dpi_scale_trans, in_layout=False)

    def _width(self, text: str, look: _Look) -> float:
        lines = self._sheet.plain(text).split("\n")
        return max(map(self._sheet.width_in, lines)) * look.size_pt / self._sheet.size_pt

    def _lines(self, text: str, width: float, look: _Look) -> list[str]:
        return self._sheet.wrapped(" ".join(text.split()), width * self._sheet.size_pt / look.size_pt).split("\n")

    def _paragraph_lines(self, paragraph: Paragraph) -> list[str]:
        lines = self._lines(paragraph.text, WIDTH_IN - _indent(paragraph), _LOOKS[paragraph.look])
        return lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 1], "…"]

    def _paragraph(self, paragraph: Paragraph) -> None:
        look = _LOOKS[paragraph.look]
        self._make_room(self.height_of(paragraph))
        self.y += look.above_in if self.y else 0
        if paragraph.label:
            self._write(paragraph.label, 0, self.y, look._replace(colour=_GREY))
        for line in self._paragraph_lines(paragraph):
            self._write(line, _indent(paragraph), self.y, look)
            self.y += look.size_pt * _LEADING

    def _column_widths(self, table: Table, look: _Look, room: float) -> list[float] | None:
        """Each column's share of `room`, with its gap. None if the table cannot be made that narrow."""
        cells = zip([column.heading for column in table.columns], *table.rows, strict=True)
        gap = _GAP_IN if look is _SMALL_CELL else 2 * _GAP_IN
        widths = [max(self._width(text, look) for text in set(texts)) + gap for texts in cells]
        spare = room - sum(widths)
        if spare >= 0:
            return [width + spare / len(widths) for width in widths]
        yielding = next(n for n, column in enumerate(table.columns) if column.gives_way)
        widths[yielding] += spare
        return widths if widths[yielding] >= _NARROWEST_IN else None

    def _laid_out(self, table: Table) -> tuple[_Look, int, list[float], list[list[list[str]]]]:
        """The type, the number of blocks side by side, the columns' widths, and the lines of each row's cells.

        A long table is set small, in two blocks if they fit, and shortens the names that a short table wraps.
        """
        long = len(table.rows) > _MOST_ROWS_IN_ONE_BLOCK
        for look, blocks in [(_SMALL_CELL, 2) if long else (_CELL, 1), (_SMALL_CELL, 1)]:
            if widths := self._column_widths(table, look, (WIDTH_IN - _BETWEEN_BLOCKS_IN * (blocks - 1)) / blocks):
                break
        assert widths is not None
        most_lines = 1 if len(table.rows) > 12 else 4

        def lines(text: str, width: float) -> list[str]:
            wrapped = self._lines(text, width - _GAP_IN / 2, look)
            if len(wrapped) <= most_lines:
                return wrapped
            # Long names often differ only at their ends.
            tail = f"…{text.strip()[-4:]}"
            last = self._lines(wrapped[most_lines - 1], width - _GAP_IN / 2 - self._width(tail, look), look)[0]
            return [*wrapped[: most_lines - 1], last + tail]

        rows = [
            [
                lines(text, width) if column.gives_way else [text]
                for text, width, column in zip(row, widths, table.columns, strict=True)
            ]
            for row in table.rows
        ]
        return look, blocks, widths, rows

    def _height_of_table(self, table: Table) -> float:
        look, blocks, _, rows = self._laid_out(table)
        return (sum(_row_height(row, look) for row in rows) / blocks) + 0.45

    def _table(self, table: Table) -> None:
        look, blocks, widths, rows = self._laid_out(table)
        headings = [column.heading.split("\n") for column in table.columns]

        def draw(row: list[list[str]], x: float, top: float, colour: str, rule: str) -> float:
            bottom, left = top + _row_height(row, look), x
            for lines, width, column in zip(row, widths, table.columns, strict=True):
                for n, line in enumerate(lines):
                    at = x + width if column.numeric else x, top + (n + 0.15) * look.size_pt * _LEADING
                    self._write(line, *at, look._replace(colour=colour), "right" if column.numeric else "left")
                x += width
            figure, level = self.figures[-1], A4_IN[1] - MARGIN_IN - bottom
            ends = [MARGIN_IN + left, MARGIN_IN + x]
            figure.add_artist(Line2D(ends, [level] * 2, color=rule, lw=0.4, transform=figure.dpi_scale_trans))
            return bottom

        while rows:
            self._make_room(_LEAST_TABLE_IN)
            top, each = self.y + 0.08, math.ceil(len(rows) / blocks)
            for block in range(blocks):
                if not rows:
                    break
                x = block * (sum(widths) + _BETWEEN_BLOCKS_IN)
                y = draw(headings, x, top, _GREY, INK)
                for _ in range(each):
                    if rows and y + _row_height(rows[0], look) <= HEIGHT_IN:
                        y = draw(rows.pop(0), x, y, INK, "#d9d9d9")
                self.y = max(self.y, y)


def _indent(paragraph: Paragraph) -> float:
    return {"": 0, "•": _BULLET_IN}.get(paragraph.label, _LABEL_IN)


def _row_height(row: list[list[str]], look: _Look) -> float:
    return (max(map(len, row)) + (0.3 if look is _CELL else 0.1)) * look.size_pt * _LEADING
