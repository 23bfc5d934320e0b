"""Scenarios and all that is computed from them. No Qt and no files."""
