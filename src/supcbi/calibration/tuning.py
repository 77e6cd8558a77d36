"""From a record and a request to a calibrated rule."""

import math
from functools import partial

from .._support.checks import LIMIT, Domain, checked_float
from ..control import RATE, Controller, replay
from ..errors import InfeasibleError
from ..records import as_record
from ..solving import Status
from .refusal import refusal
from .result import Calibration
from .search import Search
from .site import Site
from .trial import Limits, Trial, share_of

_WATER = Domain(0, math.inf, "[)", "A clipped rule never adds water; for that, use solve")
# Within the promised 0.5%, and only where the whole abstraction cannot be had.
_SHORTFALL = 0.00499
_USED_UP = 0.97


def calibrate(
    data: object,
    *,
    abstraction: float,
    max_cost: float,
    max_alteration: float = math.inf,
    min_flow: float = 0.0,
    max_intake: float | None = None,
    step: float | None = None,
) -> Calibration:
    """The clipped rule that leaves the least variance on a record, within the limits.

    The abstraction is met exactly if it can be, and otherwise to within 0.5%. Failing that,
    `InfeasibleError` gives the most water that can be had and the least limits that would do.

    Parameters
    ----------
    data, step
        A `Record`, a pandas Series, or an array with `step` in hours.
    abstraction
        The mean intake, in m³/s.
    max_cost, max_alteration
        The limits on `Replay.cost`, in (m³/s per hour)², and on `Replay.alteration`, in (m³/s)².
    min_flow, max_intake
        The flow that the intake leaves alone, and the intake's capacity, in m³/s.

    Examples
    --------
    >>> import numpy as np
    >>> flow = 10 + 8 * np.sin(np.arange(2000) / 30)
    >>> tuned = calibrate(flow, step=1, abstraction=3, max_cost=0.002, min_flow=0.5)
    >>> tuned.status.name, round(tuned.replay.abstraction, 6), round(tuned.replay.cost, 4)
    ('COST_LIMITED', 3.0, 0.002)
    """
    abstraction = checked_float("abstraction", abstraction, _WATER)
    limits = Limits(
        checked_float("max_cost", max_cost, LIMIT),
        checked_float("max_alteration", max_alteration, LIMIT),
    )
    site = Site(as_record(data, step), min_flow, max_intake)
    if not site.has_neighbours:
        raise ValueError(
            "the record has no two neighbouring values, so no cost can be measured on it. "
            "Give a longer record, or a coarser step"
        )
    for water in (abstraction, abstraction * (1 - _SHORTFALL)):
        search = Search(site, water)
        if (best := search.best(limits)) and best.controller:
            break
    else:
        raise refusal(search, abstraction, limits)
    return Calibration(
        best.controller,
        replay(best.controller, site.record),
        *_verdict(search, best, limits),
        abstraction,
        *limits,
        _tune=partial(
            calibrate,
            abstraction=abstraction,
            min_flow=min_flow,
            max_intake=max_intake,
            **limits._asdict(),
        ),
    )


def _verdict(search: Search, best: Trial, limits: Limits) -> tuple[Status, str]:
    if search.water == 0:
        return Status.NO_CONTROL, "No water is taken."
    if not search.is_held_back(best, limits):
        return Status.UNCONSTRAINED, "No limit binds: larger ones would leave no steadier a flow."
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
    abstraction: float,
    h: float,
    min_flow: float = 0.0,
    max_intake: float | None = None,
    step: float | None = None,
) -> Controller:
    """The clipped rule with this `h` whose gain takes exactly `abstraction` from the record.

    With h = 0 and h = inf, these are the constant intake and the fixed share to set beside a
    calibrated rule. The other arguments are those of `calibrate`.

    >>> rule = controller_taking([2.0, 10.0], step=1, abstraction=4, h=0, min_flow=1)
    >>> round(rule.step(10, 1), 9)
    7.0
    """
    abstraction = checked_float("abstraction", abstraction, _WATER)
    h = checked_float("h", h, RATE)
    site = Site(as_record(data, step), min_flow, max_intake)
    if controller := site.trial(abstraction, h).controller:
        return controller
    raise InfeasibleError(
        f"no gain takes {abstraction:g} m³/s at h = {h:g}: with this min_flow and max_intake, "
        f"the most water that can be had is {site.most_water(h):g} m³/s"
    )
