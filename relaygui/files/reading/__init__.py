"""Channel data in other people's files."""
