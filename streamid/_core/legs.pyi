from collections.abc import Sequence

from streamid.arrays import Floats
from streamid.model.subject import Segment

class Legs:
    def __init__(self, segments: Sequence[Segment], soles: Sequence[Floats], gravity: Floats) -> None: ...
