"""Searches around a method: which relays decode, how to split a budget, how little power will do.

Each takes a `Solver` and returns one, so they nest in any method.
"""
