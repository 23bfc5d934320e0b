"""Colours. Roles and series use the Okabe-Ito palette, which colour-blind readers can tell apart."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette

from relaygui.figures.colours import SERIES_COLOURS


@dataclass(frozen=True)
class Theme:
    window: str
    background: str
    text: str
    faint: str
    grid: str
    accent: str
    series: tuple[str, ...]

    def veil(self, opacity: float) -> QColor:
        colour = QColor(self.background)
        colour.setAlphaF(opacity)
        return colour

    def palette(self) -> QPalette:
        palette, role = QPalette(QColor(self.window), QColor(self.window)), QPalette.ColorRole
        for roles, colour in (
            ((role.Base, role.ToolTipBase, role.HighlightedText), self.background),
            ((role.Text, role.WindowText, role.ButtonText, role.ToolTipText), self.text),
            ((role.Highlight, role.Link, role.Accent), self.accent),
            ((role.AlternateBase,), self.window),
            ((role.PlaceholderText,), self.faint),
        ):
            for one in roles:
                palette.setColor(one, QColor(colour))
        for one in (role.Text, role.WindowText, role.ButtonText):
            palette.setColor(QPalette.ColorGroup.Disabled, one, QColor("#8a8d91"))
        palette.setColor(QPalette.ColorGroup.Disabled, role.Base, QColor(self.window))
        return palette

    def tick_boxes(self) -> str:
        """A style sheet for empty tick boxes. Fusion's edge is lost on a dark window, and the same when disabled."""

        def rule(state: str, edge: str, fill: str) -> str:
            owners = ("QCheckBox", "QGroupBox", "QAbstractItemView")
            boxes = ", ".join(f"{owner}::indicator:{state}" for owner in owners)
            return f"{boxes} {{ width: 12px; height: 12px; border: 1px {edge}; background: {fill}; }}"

        enabled = rule("unchecked", f"solid {self.faint}", self.background)
        return enabled + rule("unchecked:disabled", f"solid {self.grid}", "transparent")


LIGHT = Theme("#f1f2f4", "#ffffff", "#1b1d21", "#5c6168", "#d5d8dc", "#0072b2", SERIES_COLOURS)
_ON_DARK = ("#56b4e9", *SERIES_COLOURS[1:5], "#f0e442", "#ffffff")
DARK = Theme("#2c2f34", "#1c1e22", "#e8eaed", "#a9aeb5", "#44484f", "#56b4e9", _ON_DARK)


def theme_for(choice: str) -> Theme:
    """The theme for "light", "dark" or "system"."""
    follows_dark = choice == "system" and QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    return DARK if choice == "dark" or follows_dark else LIGHT
