"""Joint forces and moments from live motion capture and force plates."""

from streamid.chain import Chain
from streamid.errors import StreamidError

__all__ = ["Chain", "StreamidError"]
