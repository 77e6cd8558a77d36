from numpy.typing import ArrayLike

from ._checks import FloatArray

MAX_ALPHA: float
MIN_SCALE: float
MAX_SCALE: float

def statistics(
    c1: ArrayLike, c2: ArrayLike, A: ArrayLike, B: ArrayLike, alpha: ArrayLike, beta: ArrayLike
) -> FloatArray: ...
