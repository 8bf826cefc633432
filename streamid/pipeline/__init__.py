"""From markers and plate samples to loads. Knows nothing of sockets, files or the command line."""
