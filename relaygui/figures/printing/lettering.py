"""Text on paper: finding its fonts, measuring it, and wrapping or shortening it to a width."""

from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from relaygui.figures.printing.fonts import Fonts
from relaygui.figures.printing.formulas import Formula, outside_formulas, words_of


class Lettering:
    """The text of one figure, whose `settings` must always list every font that the text needs."""

    def __init__(self, figure: Figure, settings: dict[Any, Any], fonts: Fonts, size_pt: float) -> None:
        self.fonts, self.size_pt = fonts, size_pt
        self._settings, self._canvas = settings, FigureCanvasAgg(figure)
        self.plain("")

    def plain(self, text: str) -> str:
        """Every word passes through here before it is drawn, so that there is a font for it."""
        text = self.fonts.cover(text)
        matplotlib.rcParams["font.family"] = self._settings["font.family"] = list(self.fonts.families)
        return text

    def write(self, label: Text, text: str, width_in: float) -> None:
        """Put `text` into `label`, wrapped to this width."""
        if isinstance(text, Formula):
            family = self.fonts.one_for(outside_formulas(text))
            label.set(text=self._wrapped_formula(text, width_in), fontfamily=[family], parse_math=True)
        else:
            label.set(text=self.wrapped(text, width_in), fontfamily=self.fonts.families)

    def _wrapped_formula(self, text: str, width_in: float) -> str:
        lines = []
        for paragraph in text.split("\n"):
            line, *words = words_of(paragraph) or [""]
            for word in words:
                if self.width_in(f"{line} {word}", math=True) > width_in:
                    lines.append(line)
                    line = word
                else:
                    line += f" {word}"
            lines.append(line)
        return "\n".join(lines)

    def width_in(self, text: str, math: bool = False) -> float:
        font = FontProperties(family=self.fonts.families, size=self.size_pt)
        renderer = self._canvas.get_renderer()
        return renderer.get_text_width_height_descent(text, font, math)[0] / renderer.dpi

    def wrapped(self, text: str, width_in: float) -> str:
        """Broken at spaces, or anywhere in a word that is too long."""
        lines = []
        for rest in self.plain(text).split("\n"):
            while len(rest) > 1 and (width := self.width_in(rest)) > width_in:
                end = max(int(len(rest) * width_in / width), 1)
                while end > 1 and self.width_in(rest[:end]) > width_in:
                    end -= 1
                space = rest.rfind(" ", 1, end + 1)
                end = space if space > 0 else end
                lines.append(rest[:end])
                rest = rest[end:].lstrip()
            lines.append(rest)
        return "\n".join(lines)

    def shortened(self, text: str, width_in: float) -> str:
        text = self.plain(" ".join(text.split()))
        if (width := self.width_in(text)) <= width_in:
            return text
        end = max(int(len(text) * width_in / width), 1)
        while end > 1 and self.width_in(text[:end] + "…") > width_in:
            end -= 1
        return text[:end] + "…"
