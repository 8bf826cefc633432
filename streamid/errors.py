"""The one error that users are meant to see."""


class StreamidError(ValueError):
    """Input that streamid cannot use. The message is one line that names the cause and the remedy."""
