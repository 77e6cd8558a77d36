"""The search for the steadiest rule that takes one amount of water, at a given shift or at any."""

import math
from typing import Literal, NamedTuple, TypeAlias

from .fixed_shift import TIE, FixedShift
from .free_shift import FreeShift
from .limits import Candidate, Limits
from .linear import linear_h
from .reach import TOLERANCE, Reach

Shift: TypeAlias = float | Literal["optimal"]


class Found(NamedTuple):
    """The steadiest rule that was found, and what is known of others."""

    rule: Candidate
    # The limits barred a steadier one.
    is_held_back: bool
    # It reaches the foresight bound with no budget.
    is_unbeatable: bool = False


class Search:
    """What it has tried is kept for other limits, and changes no answer past the tenth digit."""

    def __init__(self, reach: Reach, water: float, shift: Shift) -> None:
        self.reach, self.water, self.shift = reach, water, shift
        # A free shift tries 0 as well, so that it is never worse.
        self._fixed_shift = 0.0 if shift == "optimal" else shift
        self._fixed = FixedShift(reach, water, self._fixed_shift)
        has_choice = reach.offers(water) and water * (1 - TOLERANCE) > reach.least_water
        self._free = FreeShift(reach, water) if shift == "optimal" and has_choice else None

    def for_water(self, water: float) -> "Search":
        """The same search for another amount."""
        return Search(self.reach, water, self.shift)

    def is_feasible(self, limits: Limits) -> bool:
        """Whether some rule keeps the limits. If so, `steadiest` finds one."""
        return any(search.allowed(limits) for search in (self._fixed, self._free) if search)

    def promised(self, limits: Limits) -> float:
        """About the most water that its thriftiest rule would take within the limits."""
        rules = (search.thriftiest(limits) for search in (self._fixed, self._free) if search)
        rule = min(rules, key=lambda rule: rule.use(limits))
        if rule.variance == math.inf:
            return 0.0
        return self.reach.most_within(rule, limits, by_shift=rule.shift != self._fixed_shift)

    def steadiest(self, limits: Limits) -> Found | None:
        """The allowed rule of least variance, if there is one."""
        if not self.reach.offers(self.water):
            return None
        best, tried = None, list[Candidate]()
        if self._free:
            if level := self._free.unbeatable(limits):
                return Found(level, is_held_back=False, is_unbeatable=True)
            best, tried = self._free.steadiest(limits)
        if best is None or self._fixed.may_beat(best.variance, limits):
            start = linear_h(self.reach.inflow, self.water, limits, self._fixed_shift)
            other, others = self._fixed.steadiest(limits, start)
            tried += others
            if other and other.variance <= (best.variance if best else math.inf):
                best = other
        if best is None:
            return None
        to_beat = best.variance * (1 - TIE)
        return Found(best, any(rule.variance < to_beat and rule.use(limits) > 1 for rule in tried))
