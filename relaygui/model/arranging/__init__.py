"""Arranging the relays: where they may go, what a layout is worth, and the searches for the best and the fewest."""
