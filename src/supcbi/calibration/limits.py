"""A rule that was tried on a record, and how much of the limits it uses."""

import math
from typing import NamedTuple


class Limits(NamedTuple):
    """The limits on the measured cost and alteration."""

    max_cost: float = math.inf
    max_alteration: float = math.inf


class Candidate(NamedTuple):
    """A rule and its measures, which are infinite where no such rule takes the water."""

    gain: float
    h: float
    shift: float
    variance: float
    cost: float
    alteration: float
    # Of its mean intake, in the gain or the shift that was tuned: a start for its neighbours.
    slope: float = math.nan

    def use(self, limits: Limits) -> float:
        """The larger share of a limit that the rule uses. Above 1, it is not allowed."""
        if self.variance == math.inf:
            return math.inf
        cost = share_of(self.cost, limits.max_cost)
        alteration = share_of(self.alteration, limits.max_alteration)
        return cost if cost > alteration else alteration


def share_of(value: float, limit: float) -> float:
    """`value / limit`, where a limit of 0 is used up by 0 and broken by anything more."""
    if limit == 0:
        return math.inf if value else 1.0
    return value / limit
