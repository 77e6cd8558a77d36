"""From a record and a request to a calibrated rule."""

import math
from functools import partial
from typing import Literal

from numpy.typing import ArrayLike

from .._support.checks import checked_float
from ..control import RATE, Controller, Permit
from ..errors import InfeasibleError
from ..records import Record, as_record
from ..solving import ARGUMENT_DOMAINS, Status
from .limits import Limits, share_of
from .reach import Reach
from .refusal import refusal, too_little_water
from .result import Calibration
from .search import Found, Search, Shift
from .terms import Asked, permit_given, request_of

# Within the promised 0.5%, and only where the whole abstraction cannot be had.
_SHORTFALL = 0.00499
_USED_UP = 0.97


class Site:
    """A record under a permit, for many requests. It serves one thread at a time."""

    def __init__(self, record: Record, permit: Permit | None = None) -> None:
        self._reach = Reach(record, permit or Permit())
        self._reach.require_neighbours()
        # For speed: requests that differ only in their limits share the first rules tried.
        self._searches: list[Search] = []

    def steadiest(
        self, abstraction: float, limits: Limits, shift: Shift = 0.0
    ) -> Calibration | None:
        """As `calibrate`, but None, and at once, where no rule meets the request."""
        shift = _checked_shift(shift)
        if not self._searches or (self._searches[0].water, self._searches[0].shift) != (
            abstraction,
            shift,
        ):
            waters = (abstraction, abstraction * (1 - _SHORTFALL))
            self._searches = [Search(self._reach, water, shift) for water in waters]
        for search in self._searches:
            if found := search.steadiest(limits):
                break
        else:
            return None
        permit = self._reach.permit
        return Calibration(
            self._reach.controller(found.rule),
            self._reach.replay(found.rule),
            *_verdict(search, found, limits),
            abstraction,
            *limits,
            _tune=partial(
                calibrate, abstraction=abstraction, shift=shift, permit=permit, **limits._asdict()
            ),
        )

    def calibrated(self, request: Asked, shift: Shift) -> Calibration:
        """As `steadiest`, but with an `InfeasibleError` that says what would work."""
        if tuned := self.steadiest(request.water, request.limits, shift):
            return tuned
        reachable = [s for s in self._searches if s.water >= self._reach.least_water]
        raise refusal((reachable or self._searches)[-1], request)


def calibrate(
    data: object,
    *,
    abstraction: float | str,
    max_cost: float = math.inf,
    max_ramp: float | None = None,
    max_alteration: float = math.inf,
    min_flow: ArrayLike = 0.0,
    max_intake: ArrayLike | None = None,
    shift: float | Literal["optimal"] = 0.0,
    permit: Permit | None = None,
    step: float | None = None,
) -> Calibration:
    """Search a record for the clipped rule that leaves the least variance within the limits.

    The abstraction is met exactly if it can be, and otherwise to within 0.5%. Failing that,
    `InfeasibleError` gives the most water that can be had and the least limits that would do.

    Parameters
    ----------
    data, step
        A `Record`, a pandas Series, or an array with `step` in hours.
    abstraction
        The mean intake, in m³/s or as a share of the mean flow: "20%".
    max_cost, max_alteration
        The limits on `Replay.cost`, in (m³/s per hour)², and on `Replay.alteration`, in (m³/s)².
    max_ramp
        In place of `max_cost`, its square root, in m³/s per hour.
    permit, min_flow, max_intake
        The conditions that the intake obeys, as in `Controller`.
    shift
        In m³/s, or "optimal" to tune it too. That gives a threshold rule, which leaves a much
        steadier flow for a less regular supply.

    Examples
    --------
    >>> import numpy as np
    >>> flow = 10 + 8 * np.sin(np.arange(2000) / 30)
    >>> tuned = calibrate(flow, step=1, abstraction=3, max_cost=0.002, min_flow=0.5)
    >>> tuned.status.name, round(tuned.replay.abstraction, 6), round(tuned.replay.cost, 4)
    ('COST_LIMITED', 3.0, 0.002)
    """
    record = as_record(data, step)
    site = Site(record, permit_given(min_flow, max_intake, permit))
    return site.calibrated(
        request_of(record, abstraction, max_cost, max_ramp, max_alteration), shift
    )


def _checked_shift(shift: object) -> Shift:
    if isinstance(shift, str) and shift != "optimal":
        raise ValueError(f"shift must be a number or 'optimal', got {shift!r}")
    if isinstance(shift, str):
        return "optimal"
    return checked_float("shift", shift, ARGUMENT_DOMAINS["shift"])


def _verdict(search: Search, found: Found, limits: Limits) -> tuple[Status, str]:
    best = found.rule
    if search.water == 0:
        return Status.NO_CONTROL, "No water is taken."
    if found.is_unbeatable:
        return Status.UNCONSTRAINED, (
            "No limit binds, and no other way to take this water leaves a steadier flow."
        )
    if not found.is_held_back:
        kind = {"optimal": "", 0: " without a shift"}.get(search.shift, " with this shift")
        return Status.UNCONSTRAINED, (
            f"No limit binds: the search finds no steadier rule{kind} for larger ones."
        )
    if best.use(limits) < _USED_UP:
        return Status.UNCONSTRAINED, (
            "No limit is used up, since doing so would leave no steadier a flow; "
            "larger limits would allow a better rule."
        )
    if share_of(best.cost, limits.max_cost) == best.use(limits):
        return Status.COST_LIMITED, "The cost limit binds."
    return Status.ALTERATION_LIMITED, "The alteration limit binds."


def controller_taking(
    data: object,
    *,
    abstraction: float | str,
    h: float,
    shift: float = 0.0,
    min_flow: ArrayLike = 0.0,
    max_intake: ArrayLike | None = None,
    permit: Permit | None = None,
    step: float | None = None,
) -> Controller:
    """The clipped rule with this `h` whose gain takes exactly `abstraction` from the record.

    With h = 0 and h = inf, these are the constant intake and the fixed share to set beside a
    calibrated rule. The other arguments are those of `calibrate`.

    >>> rule = controller_taking([2.0, 10.0], step=1, abstraction=4, h=0, min_flow=1)
    >>> round(rule.step(10, 1), 9)
    7.0
    """
    record = as_record(data, step)
    reach = Reach(record, permit_given(min_flow, max_intake, permit))
    request, h = request_of(record, abstraction), checked_float("h", h, RATE)
    shift = checked_float("shift", shift, ARGUMENT_DOMAINS["shift"])
    (rule,) = reach.by_gain(request.water, [h], shift)
    if rule.variance < math.inf:
        return reach.controller(rule)
    if request.water < reach.least_water:
        raise InfeasibleError(too_little_water(reach, request))
    term, greediest = request.water_term, rule._replace(gain=1e130)
    raise InfeasibleError(
        f"no gain takes {request.water_text} at h = {h:g}: under these conditions, the most water "
        f"that can be had is {term.text(term.rounded_down(reach.replay(greediest).abstraction))}"
    )
