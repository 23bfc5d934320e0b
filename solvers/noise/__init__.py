"""Designs in which the relays also send artificial noise."""
