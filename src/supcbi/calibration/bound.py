"""The foresight bound: the steadiest flow that an operator who knew the future could leave.

For a weight mu on the intake's changes and a level L, the core finds the series that minimizes
sum (I - L - c)^2 + mu sum (change of c)^2. Any mu and L give a true bound, the Lagrange dual.
Newton's steps in log mu and L make the series take the water and use the budget, and so make the
bound tight.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support.checks import FloatArray
from ..control import Permit
from ..errors import InfeasibleError
from ..records import as_record
from .reach import TOLERANCE, Reach
from .refusal import too_little_water
from .terms import Asked, permit_given, request_of

_MOST_STEPS = 200
# Until this step, mu may change before the level has settled.
_HASTY_STEPS = 20
_LONGEST_LOG_STEP = 3.0
# The series uses all of the budget but between one and three times this share.
_UNUSED = 1e-8
# Where mu passes this times the square of the record's length, the series has stopped changing.
_STIFFEST = 1e8
# Taken off the bound, relative to the sums that it comes from.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Bound:
    """No intake that meets the request leaves less than `variance`, in (m³/s)².

    `intake` is the series that leaves it, in m³/s, with NaN in the record's gaps.
    """

    variance: float
    intake: FloatArray

    def __repr__(self) -> str:
        return f"<Bound: variance {self.variance:.6g}>"


def foresight_bound(
    data: object,
    *,
    abstraction: float | str,
    max_cost: float = math.inf,
    max_ramp: float | None = None,
    min_flow: ArrayLike = 0.0,
    max_intake: ArrayLike | None = None,
    permit: Permit | None = None,
    step: float | None = None,
) -> Bound:
    """The least variance that any series of intakes could leave, chosen with perfect foresight.

    The arguments are those of `calibrate`. A permit's `max_rise` and `max_fall` are left out, and
    with them its `min_intake`: the result is then still a bound, but may be out of reach.
    `InfeasibleError` means that no series at all meets the request.

    >>> bound = foresight_bound([2.0, 10.0, 6.0], step=1, abstraction=2)
    >>> round(bound.variance, 9), bound.intake.round(9).tolist()
    (2.0, [0.0, 5.0, 1.0])
    """
    record = as_record(data, step)
    reach = Reach(record, permit_given(min_flow, max_intake, permit))
    request = request_of(record, abstraction, max_cost, max_ramp)
    if request.limits.max_cost < math.inf:
        reach.require_neighbours()
    return _Corridor(reach, request).bound()


class _Point(NamedTuple):
    """The core's series for one mu and level."""

    dual: float
    # The sum of the intakes less the water, and of the squares of their changes.
    miss: float
    changes: float
    # As in the core: the slopes of those two follow from these.
    ones: float
    mixed: float
    residuals: float


class _Corridor:
    def __init__(self, reach: Reach, request: Asked) -> None:
        record, term = reach.record, request.water_term
        if not reach.offers(request.water):
            raise InfeasibleError(
                too_little_water(reach, request)
                if request.water < reach.least_water
                else f"no intake takes {request.water_text} from this record: the most water that "
                f"can be had is {term.text(term.rounded_down(reach.most_water))}"
            )
        self._request, self._mean, self._size = request, record.mean, record.n_valid
        self._water = min(max(request.water, reach.least_water), reach.most_water)
        self._valid = ~np.isnan(record.discharge)
        self._corridor = reach.corridor.compress(self._valid, axis=1)
        breaks = np.flatnonzero(np.diff(np.flatnonzero(self._valid)) > 1) + 1
        self._ends = np.append(breaks, self._size)
        self._changes_a_cost = (self._size - self._ends.size) * record.step**2
        self._budget = (
            request.limits.max_cost * self._changes_a_cost if self._changes_a_cost else math.inf
        )
        self._intake = np.empty(self._size)
        self._space = np.empty((8, int(np.diff(self._ends, prepend=0).max()) + 3))
        self._spread = float(self._corridor[0].std())
        # No series of intakes with this mean leaves more.
        self._worst = 1.01 * (self._spread + math.sqrt(self._water * self._corridor[2].max())) ** 2

    def bound(self) -> Bound:
        level, point = self._levelled(0.0, self._mean - self._water)
        dual = point.dual if point.changes <= self._budget else self._tightened(level, point)
        intake = np.full(self._valid.size, math.nan)
        intake[self._valid] = self._intake
        return Bound(max(dual, 0.0), intake)

    def _tightened(self, level: float, point: _Point) -> float:
        """The bound where the budget binds, from the point at mu = 0."""
        aim, best = self._budget * (1 - 2 * _UNUSED), point.dual
        stiffest = math.log(_STIFFEST * self._size**2)
        low, high = -math.inf, math.inf
        log_mu = min(math.log(point.changes / aim - 1), _LONGEST_LOG_STEP) if aim else 0.0
        least_changes = point.changes
        for step in range(_MOST_STEPS):
            hasty = step < _HASTY_STEPS and best <= self._worst
            level, point = self._levelled(math.exp(log_mu), level, hasty)
            best = max(best, point.dual)
            changes, slope, level_miss, level_slope = _outlook(point, math.exp(log_mu))
            if self._is_settled(point):
                least_changes = min(least_changes, point.changes)
                if abs(point.changes - aim) <= _UNUSED * self._budget:
                    break
                # Out of reach, and the cost has all but stopped falling.
                if best > self._worst and -slope < 1e-4 * changes:
                    break
                low, high = (log_mu, high) if point.changes > aim else (low, log_mu)
            elif not hasty:
                # The level is as near as floats allow.
                break
            if low >= stiffest or high - low < 1e-12:
                break
            move = math.copysign(_LONGEST_LOG_STEP, changes - aim)
            if slope < 0 < min(changes, aim):
                move = max(min(math.log(aim / changes) * changes / slope, abs(move)), -abs(move))
            following = min(log_mu + move, stiffest)
            if not low < following < high:
                following = (max(low, log_mu - abs(move)) + min(high, log_mu + abs(move))) / 2
            level += level_miss + level_slope * (following - log_mu)
            log_mu = following
        if best > self._worst:
            raise self._refusal(least_changes)
        return best

    def _levelled(self, mu: float, level: float, hasty: bool = False) -> tuple[float, _Point]:
        """The level at which the series takes the water, or in haste one that is near enough."""
        low, high, reach = -math.inf, math.inf, self._spread + self._water + abs(level)
        for _ in range(_MOST_STEPS):
            point = self._at(mu, level)
            if self._is_settled(point) or (hasty and self._is_near(point, mu)):
                break
            low, high = (level, high) if point.miss > 0 else (low, level)
            following = level + (point.miss / point.ones if point.ones else math.nan)
            if high - low < math.inf and not low < following < high:
                following = (low + high) / 2
            elif high - low == math.inf and not abs(following - level) < reach:
                following, reach = level + math.copysign(reach, point.miss), 4 * reach
            if not low < following < high:
                break
            level = following
        return level, point

    def _is_settled(self, point: _Point) -> bool:
        return abs(point.miss) <= TOLERANCE * self._water * self._size

    def _is_near(self, point: _Point, mu: float) -> bool:
        """Whether the miss of the budget outweighs what the miss of the water adds to it."""
        changes = _outlook(point, mu)[0]
        return (
            abs(point.miss) < 0.1 * self._water * self._size
            and point.ones > 0
            and abs(changes - point.changes) < 0.5 * abs(changes - self._budget)
            and abs(changes - self._budget) > 10 * _UNUSED * self._budget
        )

    def _at(self, mu: float, level: float) -> _Point:
        size, left = self._size, self._mean - self._water
        taken, squares, changes, *slopes = _core.smoothest(
            self._corridor, self._ends, mu, level, left, self._intake, self._space
        )
        miss = taken - size * self._water
        # The dual with the square of (left - level) cancelled, as the level can be huge.
        terms = [squares, 2 * (level - left) * miss, mu * changes, -mu * self._budget if mu else 0]
        rounding = _ROUNDING * (sum(map(abs, terms)) + abs(level - left) * taken)
        rounding += size * (_ROUNDING * self._mean) ** 2
        return _Point((sum(terms) - rounding) / size, miss, changes, *slopes)

    def _refusal(self, changes: float) -> InfeasibleError:
        term = self._request.cost_term
        least = term.rounded_up(changes / self._changes_a_cost * (1 + 1e-6))
        return InfeasibleError(
            f"no intake takes {self._request.water_text} from this record within the budget, even "
            f"with perfect foresight. It needs {term.name} of at least {term.text(least)}"
        )


def _outlook(point: _Point, mu: float) -> tuple[float, float, float, float]:
    """With the water met: the changes, the level's correction, and each one's slope in log mu."""
    if not point.ones:
        return point.changes, 0.0, 0.0, 0.0
    level_miss, level_slope = point.miss / point.ones, -point.mixed / point.ones
    changes = point.changes - 2 * point.mixed / mu * level_miss
    return changes, -2 * (point.residuals + point.mixed * level_slope) / mu, level_miss, level_slope
