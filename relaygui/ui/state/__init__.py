"""The open document and its history."""
