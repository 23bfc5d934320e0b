"""From a scenario to gains: propagation, random draws and fields."""
