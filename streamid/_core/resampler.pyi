class Resampler:
    late: int
    holes: int
    pace: float
    off_pace: bool
    def __init__(self, plates: int, rate: float, seconds: float) -> None: ...
