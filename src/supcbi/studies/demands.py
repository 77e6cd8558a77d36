"""Flows as users give them, and the example that stands in for a river."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from .._support.checks import Domain, checked_float
from ..errors import InfeasibleError
from ..model import Inflow, SupCBI, hii_river
from ..solving import Solution, solve

EXAMPLE = "1:180"
# How the name of every simulated record begins.
SIMULATED = "Simulated flow of"

_EXAMPLE_DEMANDS = {"abstraction": 4.0, "max_cost": 0.1}
_ANY = Domain(-float("inf"), float("inf"))


class Flow(NamedTuple):
    """A flow as it was given: m³/s, or a percentage of the mean flow."""

    value: float
    is_percentage: bool = False

    @classmethod
    def given(cls, name: str, value: object) -> "Flow":
        """From a number, or from text such as "5" or "20%"."""
        if isinstance(value, cls):
            return value
        if not isinstance(value, str):
            return cls(checked_float(name, value, _ANY))
        text = value.strip()
        try:
            return cls(checked_float(name, float(text.removesuffix("%")), _ANY), text.endswith("%"))
        except ValueError:
            raise ValueError(
                f"{name} must be a number such as 0.5, or a percentage such as 20%, "
                f"got {value!r:.80}"
            ) from None

    def of(self, mean: Any) -> Any:
        """In m³/s, on a river with this mean flow."""
        return mean * self.value / 100 if self.is_percentage else self.value

    def __str__(self) -> str:
        return f"{self.value:.15g}{'%' * self.is_percentage}"


def in_m3s(asked: Mapping[str, Any], mean: float) -> dict[str, Any]:
    """The same keywords, with each `Flow` as a number."""
    return {name: v.of(mean) if isinstance(v, Flow) else v for name, v in asked.items()}


def solve_as_given(model: SupCBI | Inflow, asked: Mapping[str, Any], mean: float) -> Solution:
    """`solve`, where the water may be a percentage of `mean`. Then so is a refusal's figure."""
    try:
        return solve(model, **in_m3s(asked, mean))
    except InfeasibleError as error:
        water = asked.get("abstraction", asked.get("target"))
        limit = re.search(r"must be \w+ (\S+) m³/s$", str(error))
        if limit and isinstance(water, Flow) and water.is_percentage:
            share = 100 * float(limit[1]) / mean
            raise InfeasibleError(f"{error}, which is {share:.6g}% of the mean flow") from None
        raise


def example_river(name: str) -> tuple[str, SupCBI]:
    """The name and the model of the Hii River at "PERIOD:POINT"."""
    try:
        period, point = map(int, re.split("[:,]", name))
        return f"Hii River, period {period}, point {point}", hii_river(period, point)
    except (ValueError, TypeError):
        raise ValueError(
            f"{name!r} is no example. Give none, or PERIOD:POINT such as 2:60, with period 1 or 2 "
            "and point 20, 60 or 180"
        ) from None


def with_example_demands(
    asked: Mapping[str, Any], *, is_example: bool, **extras: object
) -> tuple[dict[str, Any], list[str]]:
    """`asked`, which must say how much water to take unless it is the example; and any note."""
    if "abstraction" in asked or "target" in asked:
        return dict(asked), []
    if not is_example:
        raise ValueError(
            "say how much water to take: abstraction= (m³/s, or a share such as 20%) or target="
        )
    given = {*asked, "max_cost"} if "max_ramp" in asked else asked
    assumed = {name: v for name, v in (_EXAMPLE_DEMANDS | extras).items() if name not in given}
    flags = " ".join(f"{flag(name)} {str(v).removesuffix('.0')}" for name, v in assumed.items())
    return {**asked, **assumed}, [f"No abstraction was given, so the example assumes {flags}."]


def flag(keyword: str) -> str:
    """The command line's flag for a keyword."""
    return "--" + keyword.replace("_", "-")
