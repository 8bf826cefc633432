class History:
    capacity: int
    count: int
    def __init__(self, rate: float, cutoff: float, seconds: float) -> None: ...
