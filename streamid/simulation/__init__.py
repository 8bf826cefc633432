"""A simulated walker on a split-belt treadmill, with known true loads."""
