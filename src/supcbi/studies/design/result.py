"""A rule for an intake, and the evidence for it. What costs time is worked out on first use."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..._support.files import PathLike, write_text
from ..._support.outputs import check_outputs
from ...calibration import Calibration, Limits
from ...control import Controller, Permit, Replay
from ...fitting import Fit
from ...records import Record
from ...regime import compare_flows, flashiness
from ...solving import Solution
from ..intervals import Intervals
from .request import Request
from .rivals import SLACK, Best, Trial, broken_limits, least_variance, same_water, threshold_rule

if TYPE_CHECKING:
    import pandas as pd

# How far the water taken may be from that asked for, before it counts as another amount.
_WATER_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """What `design` gives. Its words name keywords as the command's flags.

    Attributes
    ----------
    limits
        What a measured rule is held to. The alteration is on the total basis.
    solution, predicted
        The linear rule as solved, and the same with its alteration on the total basis. A saved
        rule has no solution, and a prediction only where the formulas cover it.
    linear
        The linear rule on the record. None if a clipped rule has no linear counterpart.
    rule
        The answer: the saved rule, else the calibrated one, else the linear one.
    intervals
        What `bootstrap` asked for.
    """

    fit: Fit
    request: Request
    limits: Limits
    solution: Solution | None
    predicted: Solution | None
    linear: Trial | None
    calibration: Calibration | None
    rule: Trial
    intervals: Intervals | None = None
    files: tuple[str, ...] = ()
    water_year_start: int = 10

    @property
    def controller(self) -> Controller:
        """The rule, ready to run or to save."""
        return self.rule.controller

    @property
    def replay(self) -> Replay:
        """What the rule does on the record."""
        return self.rule.replay

    @property
    def permit(self) -> Permit | None:
        """What the rule obeys. None for the linear rule."""
        return self.request.permit

    @property
    def problem(self) -> Mapping[str, Any]:
        """The keywords of `solve` for the linear rule that takes this water."""
        return self.request.problem

    @property
    def water(self) -> float:
        """The mean intake that was asked for, or that a saved rule takes, in m³/s."""
        if "target" in self.problem:
            return float(self.fit.record.mean - self.problem["target"])
        return float(self.problem["abstraction"])

    @property
    def takes_the_water(self) -> bool:
        """Whether the rule takes about what was asked for, on the record."""
        miss = abs(self.replay.abstraction - self.water)
        return miss <= _WATER_TOLERANCE * (abs(self.water) or self.fit.record.mean)

    def broken_limits(self, run: Replay) -> list[str]:
        """Which of "cost" and "alteration" a run exceeds."""
        return broken_limits(run, self.limits)

    @cached_property
    def constant_intake(self) -> Trial | None:
        """The constant intake with the water and the permit of `rule`; None if out of reach."""
        return same_water(self.rule, 0.0)

    @cached_property
    def fixed_share(self) -> Trial | None:
        """Likewise, the fixed share of the flow."""
        return same_water(self.rule, math.inf)

    @cached_property
    def threshold_rule(self) -> Trial | None:
        """What `shift="optimal"` gives for this request, with `min_flow=0` if it has no permit."""
        if self.calibration and self.problem.get("shift") == "optimal":
            return self.rule
        return threshold_rule(self.fit.record, self.permit, self.water, self.request.limits)

    @cached_property
    def best(self) -> Best:
        """The foresight bound for this water, cost limit and permit.

        A linear rule that needs storage can do what no clipped intake can. The bound is then that
        of an intake with storage.
        """
        if self.calibration:
            return Best(self.calibration.bound.variance, storage=False)
        request = self.fit.record, self.permit, self.water, self.limits.max_cost
        clipped = least_variance(*request)
        if self.rule.needs_storage and not clipped <= self.replay.variance:
            return Best(least_variance(*request, storage=True), storage=True)
        return Best(clipped, storage=False)

    @property
    def best_variance(self) -> float:
        """The least variance of any intake that knew the future, in (m³/s)²; NaN if none exists."""
        return self.best.variance

    @property
    def share_of_achievable(self) -> float:
        """The rule's reduction of the variance over the bound's; NaN if they are not comparable."""
        uncontrolled = self.fit.empirical.variance
        comparable = self.takes_the_water and "cost" not in self.broken_limits(self.replay)
        if not (comparable and self.best_variance * SLACK < uncontrolled):
            return math.nan
        return min((uncontrolled - self.replay.variance) / (uncontrolled - self.best_variance), 1.0)

    @cached_property
    def regime(self) -> "pd.DataFrame | None":
        """`compare_flows` of the river before and after. None without a whole dated water year."""
        record = self.fit.record
        left = Record(self.replay.discharge, record.step, record.start)
        try:
            return compare_flows(record, left, water_year_start=self.water_year_start)
        except ValueError:
            return None

    @property
    def flashiness(self) -> tuple[float, float]:
        """The Richards-Baker index before and after the intake, at the record's own step."""
        return flashiness(self.fit.record.discharge), flashiness(self.replay.discharge)

    def summary(self) -> str:
        """The text that the command prints."""
        from ...report.design_text import summary

        return summary(self)

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with `--json`."""
        from ...report.design_fields import design_fields

        return design_fields(self)

    def save_report(self, path: PathLike) -> None:
        """Write a self-contained HTML page. It needs the `plot` extra."""
        from ...report.page import render

        check_outputs({"report=": path}, self.files)
        write_text(path, render(self))

    def _repr_html_(self) -> str:
        from ...report.design_text import notebook_html

        return notebook_html(self)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        left = self.replay.variance / self.fit.empirical.variance
        return f"<Design that leaves {left:.1%} of the variance: {self.controller!r}>"
