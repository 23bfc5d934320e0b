"""Plain descriptions of what plots show. No Qt."""
