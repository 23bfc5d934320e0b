"""The canvas on which nodes are placed."""
