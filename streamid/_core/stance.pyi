import numpy as np
from numpy.typing import NDArray

from streamid.arrays import Floats

def resample(rows: Floats, columns: NDArray[np.intp], first: float, last: float, count: int) -> Floats: ...

class Stances:
    def __init__(self, rate: float, wait: float) -> None: ...
    def take_due(self, count: int) -> list[tuple[int, int, int, bool]]: ...
