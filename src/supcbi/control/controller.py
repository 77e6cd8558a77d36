"""Running a rule: step by step, or over a whole record."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._support.checks import FINITE, LIMIT, NON_NEGATIVE, Domain, FloatArray, checked_float
from .._support.files import PathLike, load_json, save_json
from ..records import Record, as_record

if TYPE_CHECKING:
    import pandas as pd

RULE_VERSION = 1
RATE = Domain(0, math.inf)
_PARAMETERS = ("gain", "h", "shift", "mean", "min_flow", "max_intake")
# The solver's largest shift. With it, a sum of flows cannot overflow.
_FLOW = Domain(-1e151, 1e151)
_OPTIONAL = ("mean", "min_flow", "max_intake")


class Controller(_core.Stepper):
    """The rule `intake = gain * (moving average of the inflow + shift)`, ready to run.

    Parameters
    ----------
    gain
        The share of the moving average that is taken. A negative one adds water.
    h
        One over the moving average's time constant, in 1/h. 0 is a constant intake and inf a
        fixed share of the flow.
    shift
        In m³/s.
    mean
        Where the moving average starts, in m³/s. None starts it at the first inflow.
    min_flow, max_intake
        In m³/s. With neither, the rule is linear. With either, the intake is clipped to
        [0, min(max_intake, inflow - min_flow)], where `min_flow` is 0 unless it is given.

    Examples
    --------
    >>> rule = Controller(gain=0.5, h=0.0, mean=8.0, min_flow=2.0)
    >>> [rule.step(inflow, 1.0) for inflow in (10.0, 5.0, 1.0)]
    [4.0, 3.0, 0.0]
    """

    __slots__ = ()

    def __init__(
        self,
        *,
        gain: float,
        h: float,
        shift: float = 0.0,
        mean: float | None = None,
        min_flow: float | None = None,
        max_intake: float | None = None,
    ) -> None:
        h = checked_float("h", h, RATE)
        if h == 0 and mean is None:
            raise ValueError(
                "with h = 0 the intake is the constant gain * (mean + shift): give the mean"
            )
        super().__init__(
            checked_float("gain", gain, FINITE),
            h,
            checked_float("shift", shift, _FLOW),
            _float_or_nan("mean", mean, _FLOW),
            _float_or_nan("min_flow", min_flow, NON_NEGATIVE),
            _float_or_nan("max_intake", max_intake, LIMIT),
        )

    @property
    def gain(self) -> float:
        """The share of the moving average that is taken."""
        return self._state["gain"]

    @property
    def h(self) -> float:
        """One over the moving average's time constant, in 1/h."""
        return self._state["h"]

    @property
    def shift(self) -> float:
        """What is added to the moving average, in m³/s."""
        return self._state["shift"]

    @property
    def mean(self) -> float | None:
        """Where the moving average starts, in m³/s; None for the first inflow."""
        return self._optional("mean")

    @property
    def min_flow(self) -> float | None:
        """The flow that the intake leaves alone, in m³/s; None for the linear rule."""
        return self._optional("min_flow")

    @property
    def max_intake(self) -> float | None:
        """The intake's capacity in m³/s, if it has one."""
        return self._optional("max_intake")

    def save(self, path: PathLike) -> None:
        """Write the rule as JSON for `load_controller`. To keep a run's state too, pickle it."""
        rule: dict[str, Any] = self.parameters
        if math.isinf(self.h):
            rule["h"] = "inf"
        save_json(path, "rule", RULE_VERSION, rule)

    def _optional(self, name: str) -> float | None:
        value = self._state[name]
        return value if math.isfinite(value) else None

    @property
    def parameters(self) -> dict[str, Any]:
        """The keywords that build this rule again."""
        return {name: getattr(self, name) for name in _PARAMETERS}

    def __reduce__(self) -> tuple[Any, ...]:
        state = self._state
        return _resumed, (type(self), self.parameters, state["average"], state["last_inflow"])

    def __repr__(self) -> str:
        given = [f"{k}={v!r}" for k, v in self.parameters.items() if v is not None]
        return f"Controller({', '.join(given)})"


def _float_or_nan(name: str, value: float | None, domain: Domain) -> float:
    return math.nan if value is None else checked_float(name, value, domain)


def _resumed(
    kind: type[Controller], parameters: dict[str, Any], average: float, last_inflow: float
) -> Controller:
    controller = kind.__new__(kind)
    Controller.__init__(controller, **parameters)
    controller._resume(average, last_inflow)
    return controller


def load_controller(path: PathLike) -> Controller:
    """Read the rule that `Controller.save` wrote. The controller is at its start."""
    rule = load_json(path, "rule", RULE_VERSION)
    del rule["format"], rule["version"]
    if rule.get("h") == "inf":
        rule["h"] = math.inf
    try:
        # A limit that is misspelt or left out must not pass for no limit.
        if unknown := [name for name in rule if name not in _PARAMETERS]:
            raise ValueError(f"{unknown[0]!r:.80} is none of {', '.join(_PARAMETERS)}")
        if missing := [name for name in _PARAMETERS if name not in rule]:
            hint = "; write null for none" if missing[0] in _OPTIONAL else ""
            raise ValueError(f"{missing[0]!r} is missing{hint}")
        return Controller(**rule)
    except ValueError as error:
        raise ValueError(f"{path} is no valid rule: {error}") from None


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
    measures = controller._replay(record.discharge, record.step, intake, discharge)
    if math.isnan(measures["time_clipped"]):
        raise ValueError("the record is all gaps: there is no inflow to run the rule on")
    if not math.isfinite(measures["variance"] + measures["alteration"]):
        raise ValueError("the flows are so large that their squares overflow: check the gain")
    return Replay(record, intake, discharge, **measures)
