"""Designs that cover the first time slot with noise, from the relays that do not decode or from the destination."""
