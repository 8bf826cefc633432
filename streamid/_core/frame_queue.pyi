from collections.abc import Sequence

class FrameQueue:
    length: int
    pace: float
    off_pace: bool
    lost: int
    late: int
    breaks: int
    def __init__(self, columns: Sequence[int], scale: float, rate: float, seconds: float) -> None: ...
