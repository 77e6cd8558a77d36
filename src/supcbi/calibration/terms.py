"""A request in the units that it was made in, so that a refusal can answer in the same."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from typing import NamedTuple

from numpy.typing import ArrayLike

from .._support.checks import LIMIT, Domain, checked_float
from ..control import Permit, permit_of
from ..records import Record
from .limits import Limits

# Of the figures in an error.
DIGITS = 4
_WATER = Domain(0, math.inf, "[)", "A clipped rule never adds water; for that, use solve")


class Term(NamedTuple):
    """An argument, which may have been given as a percentage `of` a flow, or as a square root."""

    name: str
    unit: str
    of: float | None = None
    is_root: bool = False

    def meant(self, figure: float) -> float:
        """In the library's units."""
        if self.of is not None:
            return self.of * figure / 100
        return figure * figure if self.is_root else figure

    def figure(self, value: float) -> float:
        """In the user's units."""
        if self.of is not None:
            return 100 * value / self.of
        return math.sqrt(value) if self.is_root else value

    def rounded_down(self, value: float) -> float:
        """The largest printed figure for at most `value`. A round one loses no digit by noise."""
        return printed(self.figure(value) * (1 + 1e-12), ROUND_FLOOR)

    def rounded_up(self, value: float) -> float:
        """The smallest printed figure for at least `value`."""
        return printed(self.figure(value) * (1 - 1e-12), ROUND_CEILING)

    def text(self, figure: float) -> str:
        """With its unit."""
        return f"{figure:g}{self.unit}"


class Asked(NamedTuple):
    """How much water, and within which limits."""

    water: float
    limits: Limits
    water_term: Term = Term("abstraction", " m³/s")
    cost_term: Term = Term("max_cost", " (m³/s per hour)²")
    alteration_term: Term = Term("max_alteration", " (m³/s)²")

    @property
    def water_text(self) -> str:
        """The abstraction, as it was asked for."""
        return self.water_term.text(self.water_term.figure(self.water))


def request_of(
    record: Record,
    abstraction: float | str,
    max_cost: float = math.inf,
    max_ramp: float | None = None,
    max_alteration: float = math.inf,
) -> Asked:
    """The checked arguments."""
    terms = Asked(0, Limits())
    if isinstance(abstraction, str) and abstraction.strip().endswith("%"):
        if not record.mean > 0:
            raise ValueError("abstraction must be in m³/s, as this record has no positive mean")
        terms = terms._replace(water_term=Term("abstraction", "% of the mean flow", record.mean))
        try:
            abstraction = float(abstraction.strip()[:-1])
        except ValueError:
            raise ValueError(
                f"abstraction must be in m³/s or a share such as '20%', got {abstraction!r:.80}"
            ) from None
    max_cost = checked_float("max_cost", max_cost, LIMIT)
    if max_ramp is not None:
        if max_cost < math.inf:
            raise ValueError("give max_cost or its square root max_ramp, not both")
        terms = terms._replace(cost_term=Term("max_ramp", " m³/s per hour", is_root=True))
        max_cost = terms.cost_term.meant(checked_float("max_ramp", max_ramp, LIMIT))
    return terms._replace(
        water=terms.water_term.meant(checked_float("abstraction", abstraction, _WATER)),
        limits=Limits(max_cost, checked_float("max_alteration", max_alteration, LIMIT)),
    )


def permit_given(
    min_flow: ArrayLike, max_intake: ArrayLike | None, permit: Permit | None
) -> Permit:
    """Where `min_flow` is 0 by default: even with no condition, the intake is clipped."""
    unset = isinstance(min_flow, int | float) and min_flow == 0
    return permit_of(None if unset else min_flow, max_intake, permit) or Permit()


def printed(value: float, rounding: str = ROUND_HALF_EVEN) -> float:
    """As an error shows it."""
    return float(Context(DIGITS, rounding).create_decimal(value))


def next_printed(value: float) -> float:
    """The next larger figure that an error can show."""
    return float(Context(DIGITS).create_decimal(value).next_plus(Context(DIGITS)))
