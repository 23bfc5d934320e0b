"""Worker lanes, and what decides which job runs."""
