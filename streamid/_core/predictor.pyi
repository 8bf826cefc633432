from streamid._core.history import History
from streamid._core.legs import Legs
from streamid.arrays import Floats

class Predictor:
    def __init__(
        self, history: History, legs: Legs, rate: float, cutoff: float, mass: float, up: Floats
    ) -> None: ...
    def state(self) -> str: ...
