"""Reading and writing scenarios, channel tables and exports. No Qt."""
