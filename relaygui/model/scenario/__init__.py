"""What the user states: records, edits and units."""
