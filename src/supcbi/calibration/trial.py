"""A rule that was tried on a record, and how much of the limits it uses."""

import math
from typing import NamedTuple

from ..control import Controller


class Limits(NamedTuple):
    """The limits on the measured cost and alteration."""

    max_cost: float
    max_alteration: float


class Trial(NamedTuple):
    """A rule and its measures. Where no gain takes the water, there is none and they are inf."""

    controller: Controller | None
    variance: float
    cost: float
    alteration: float

    def use(self, limits: Limits) -> float:
        """The larger share of a limit that the rule uses. Above 1, it is not allowed."""
        if self.controller is None:
            return math.inf
        return max(map(share_of, (self.cost, self.alteration), limits))


def share_of(value: float, limit: float) -> float:
    """`value / limit`, where a limit of 0 is used up by 0 and broken by anything more."""
    if limit == 0:
        return math.inf if value else 1.0
    return value / limit
