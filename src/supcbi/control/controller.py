"""A rule that is run step by step, and its file."""

import math
from typing import Any

from numpy.typing import ArrayLike

from .. import _core
from .._support.checks import FINITE, Domain, checked_float
from .._support.files import PathLike, load_json, save_json
from .permit import Condition, Permit, permit_of

RATE = Domain(0, math.inf)
# The solver's largest shift. With it, a sum of flows cannot overflow.
SHIFT = Domain(-1e151, 1e151)

_LINEAR = ("gain", "h", "shift", "mean")
_SHORT = ("min_flow", "max_intake")
# The fields of a rule file, by its version.
_FIELDS = {1: (*_LINEAR, *_SHORT), 2: (*_LINEAR, "permit")}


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
    permit
        The conditions that the intake obeys. With none, the rule is linear.
    min_flow, max_intake
        Short for a permit of these two conditions.

    Examples
    --------
    >>> rule = Controller(gain=0.5, h=0.0, mean=8.0, min_flow=2.0)
    >>> [rule.step(inflow, 1.0) for inflow in (10.0, 5.0, 1.0)]
    [4.0, 3.0, 0.0]
    """

    __slots__ = ("_permit",)

    def __init__(
        self,
        *,
        gain: float,
        h: float,
        shift: float = 0.0,
        mean: float | None = None,
        min_flow: ArrayLike | None = None,
        max_intake: ArrayLike | None = None,
        permit: Permit | None = None,
    ) -> None:
        h = checked_float("h", h, RATE)
        if h == 0 and mean is None:
            raise ValueError(
                "with h = 0 the intake is the constant gain * (mean + shift): give the mean"
            )
        permit = permit_of(min_flow, max_intake, permit)
        super().__init__(
            checked_float("gain", gain, FINITE),
            h,
            checked_float("shift", shift, SHIFT),
            math.nan if mean is None else checked_float("mean", mean, SHIFT),
            permit.table if permit else None,
        )
        self._permit = permit

    @property
    def gain(self) -> float:
        """The share of the moving average that is taken."""
        return self._rule[0]

    @property
    def h(self) -> float:
        """One over the moving average's time constant, in 1/h."""
        return self._rule[1]

    @property
    def shift(self) -> float:
        """What is added to the moving average, in m³/s."""
        return self._rule[2]

    @property
    def mean(self) -> float | None:
        """Where the moving average starts, in m³/s; None for the first inflow."""
        return None if math.isnan(mean := self._rule[3]) else mean

    @property
    def permit(self) -> Permit | None:
        """The conditions that the intake obeys; None for the linear rule."""
        return self._permit

    @property
    def min_flow(self) -> Condition | None:
        """The flow that the intake leaves alone, in m³/s; None for the linear rule."""
        return self._permit.min_flow if self._permit else None

    @property
    def max_intake(self) -> Condition | None:
        """The intake's capacity in m³/s, if it has one."""
        return self._permit.conditions.get("max_intake") if self._permit else None

    @property
    def parameters(self) -> dict[str, Any]:
        """The keywords that build this rule again: with `permit` only where the short ones fail."""
        permit = self._permit
        whole = permit and (permit.is_monthly or not permit.conditions.keys() <= set(_SHORT))
        return {name: getattr(self, name) for name in _FIELDS[2 if whole else 1]}

    def save(self, path: PathLike) -> None:
        """Write the rule as JSON for `load_controller`. To keep a run's state too, pickle it."""
        rule = self.parameters
        if "permit" in rule:
            rule["permit"] = {name: getattr(self._permit, name) for name in Permit.NAMES}
        save_json(path, "rule", 2 if "permit" in rule else 1, _respelt(rule, math.inf, "inf"))

    def __reduce__(self) -> tuple[Any, ...]:
        return _resumed, (type(self), self.parameters, *self._progress)

    def __repr__(self) -> str:
        given = [f"{k}={v!r}" for k, v in self.parameters.items() if v is not None]
        return f"Controller({', '.join(given)})"


def _resumed(kind: type[Controller], parameters: dict[str, Any], *progress: float) -> Controller:
    controller = kind.__new__(kind)
    Controller.__init__(controller, **parameters)
    controller._resume(*progress)
    return controller


def load_controller(path: PathLike) -> Controller:
    """Read the rule that `Controller.save` wrote. The controller is at its start."""
    rule = load_json(path, "rule", max(_FIELDS))
    del rule["format"]
    try:
        _check_fields(rule, _FIELDS[rule.pop("version")])
        rule = _respelt(rule, "inf", math.inf)
        if "permit" in rule:
            _check_fields(rule["permit"], Permit.NAMES)
            rule["permit"] = Permit(**rule["permit"])
        return Controller(**rule)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is no valid rule: {error}") from None


def _check_fields(fields: object, names: tuple[str, ...]) -> None:
    """A limit that is misspelt or left out must not pass for no limit."""
    if not isinstance(fields, dict):
        raise ValueError(f"the permit must be a table of {', '.join(names)}")
    if unknown := [name for name in fields if name not in names]:
        raise ValueError(f"{unknown[0]!r:.80} is none of {', '.join(names)}")
    if missing := [name for name in names if name not in fields]:
        nullable = "gain" in names and missing[0] in ("mean", *_SHORT)
        raise ValueError(f"{missing[0]!r} is missing{'; write null for none' if nullable else ''}")


def _respelt(value: Any, old: object, new: object) -> Any:
    """JSON has no infinity, so the file has the word."""
    if isinstance(value, dict):
        return {name: _respelt(item, old, new) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_respelt(item, old, new) for item in value]
    return new if value == old else value
