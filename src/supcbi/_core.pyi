from numpy.typing import ArrayLike

from ._checks import FloatArray

MAX_ALPHA: float
MIN_SCALE: float
MAX_SCALE: float

def statistics(
    c1: ArrayLike, c2: ArrayLike, A: ArrayLike, B: ArrayLike, alpha: ArrayLike, beta: ArrayLike
) -> FloatArray: ...

MAX_LIFT_NODES: int
SIMD: str
SIMD_AVAILABLE: tuple[str, ...]

class PreparedLift:
    @property
    def R(self) -> float: ...
    def __init__(self, rates: FloatArray, probabilities: FloatArray) -> None: ...

def gamma_quantiles(shapes: FloatArray, p: FloatArray, quantiles: FloatArray) -> None: ...
def quantile_rates(alpha: float, n: int) -> FloatArray: ...
def quantile_sums(alphas: FloatArray, n: int, sums: FloatArray) -> None: ...
