"""Marker names and inertia, as TOML tables."""
