"""The colours that screen and paper share. Roles and series use the Okabe-Ito palette, for colour-blind readers."""

ROLE_COLOURS = {"source": "#e69f00", "relay": "#56b4e9", "destination": "#009e73", "eavesdropper": "#d55e00"}
SERIES_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
IDLE_COLOUR = "#b4b4b4"
NOISE_COLOUR = "#cc79a7"
COVER_COLOUR = "#8256c8"
"""Of the relays' noise in the first time slot."""
CONTOUR_COLOUR = "#ff5fa2"
WALL_COLOUR = "#1b1d21"
