"""One rule run over a record, with its series."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._support.checks import FloatArray
from ..records import Record, as_record
from .controller import Controller
from .course import course_of
from .permit import Permit
from .supply import Supply, supply_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """What a rule does on a record. Gaps are NaN in the series and left out of the statistics.

    Attributes
    ----------
    record
        The inflow.
    intake, discharge
        The water taken and the water left at each step, in m³/s.
    abstraction
        The mean intake, in m³/s.
    variance
        Of the discharge, in (m³/s)².
    cost
        The mean square of the intake's rate of change between neighbouring values, in
        (m³/s per hour)². NaN if no two values are neighbours.
    alteration
        The mean square intake (the total basis), in (m³/s)².
    time_clipped
        The share of the time, from 0 to 1, in which the intake differs from the linear rule's.
    time_below_min_flow, time_below_zero
        The shares of the time in which the discharge is below the controller's `min_flow` (0 if
        it has none) and below zero, whether through the intake or by nature.
    forced_falls
        How many steps fell faster than the permit's `max_fall`, as less could be taken.
    """

    record: Record
    intake: FloatArray
    discharge: FloatArray
    abstraction: float
    variance: float
    cost: float
    alteration: float
    time_clipped: float
    time_below_min_flow: float
    time_below_zero: float
    forced_falls: int = 0
    _rule: Controller | None = field(default=None, kw_only=True)

    @cached_property
    def time_idle(self) -> float:
        """The share of the time in which no water is taken."""
        return int(np.count_nonzero(self.intake <= 0)) / self.record.n_valid

    @cached_property
    def binding(self) -> dict[str, float]:
        """For each condition of a permit, the share of the time in which it sets the intake."""
        if self._rule is None or self._rule.permit is None:
            return {}
        counts = _core.count_binding(course_of(self.record, self._rule.permit), self._rule)
        return {name: n / self.record.n_valid for name, n in zip(Permit.NAMES, counts, strict=True)}

    @cached_property
    def supply(self) -> Supply:
        """How regular the intake is: its driest year, its longest stop and the storage it needs."""
        return supply_of(self.record, self.intake)

    def to_frame(self) -> "pd.DataFrame":
        """The inflow, intake and discharge in m³/s, indexed as `Record.to_series` is."""
        frame = self.record.to_series().to_frame("inflow")
        return frame.assign(intake=self.intake, discharge=self.discharge)

    def __repr__(self) -> str:
        return (
            f"<Replay of {self.intake.size:,} steps: abstraction {self.abstraction:.4g}, "
            f"variance {self.variance:.4g}, cost {self.cost:.4g}, "
            f"alteration {self.alteration:.4g}; clipped {self.time_clipped:.1%} of the time, "
            f"below the minimum flow {self.time_below_min_flow:.1%}, "
            f"below zero {self.time_below_zero:.1%}>"
        )


def replay(controller: Controller, data: object, *, step: float | None = None) -> Replay:
    """Run a rule over a `Record`, a pandas Series, or an array with `step` in hours.

    The run begins at the controller's start, as after `reset()`, and leaves it unchanged.

    >>> run = replay(Controller(gain=0.25, h=float("inf")), [4.0, 8.0, 12.0], step=1.0)
    >>> run.intake.tolist(), run.abstraction, run.cost
    ([1.0, 2.0, 3.0], 2.0, 1.0)
    """
    if not isinstance(controller, Controller):
        raise TypeError(
            f"controller must be a Controller, got a {type(controller).__name__}. "
            "Use solution.controller(), calibration.controller or load_controller(path)"
        )
    record = as_record(data, step)
    intake, discharge = np.empty((2, record.discharge.size))
    measures = _core.replay(course_of(record, controller.permit), controller, intake, discharge)
    if math.isnan(measures["time_clipped"]):
        raise ValueError("the record is all gaps: there is no inflow to run the rule on")
    if not math.isfinite(measures["variance"] + measures["alteration"]):
        raise ValueError("the flows are so large that their squares overflow: check the gain")
    return Replay(record, intake, discharge, **measures, _rule=controller)
