"""Steps and their measures."""
