"""Moved to protection.py."""

from relaygui.model.analysis.protection import worst_case  # noqa: F401
