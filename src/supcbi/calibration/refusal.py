"""What can be had instead, when no rule meets the request. Each figure is tried as printed."""

import math
from collections.abc import Callable
from decimal import Context
from functools import partial

from ..errors import InfeasibleError
from .search import Search
from .site import DIGITS, Site
from .trial import Limits

_UNITS = {"max_cost": "(m³/s per hour)²", "max_alteration": "(m³/s)²"}
# No figure is looked for below this share of the largest one that makes sense.
_LEAST_SHARE = 1e-30
_MOST_LEAPS = 8


def refusal(search: Search, abstraction: float, limits: Limits) -> InfeasibleError:
    """The error for a request that `search`, on the least water that would do, could not meet."""
    available = search.site.most_water()
    if not available:
        return InfeasibleError(
            "no water can be had: the flow never exceeds min_flow, or max_intake is 0"
        )
    most = _most_water(search, available, limits)
    within = "Within the limits, " + (
        f"the most water that can be had is {most:g} m³/s" if most else "no water can be had"
    )
    if search.is_feasible(Limits(math.inf, math.inf)):
        return InfeasibleError(
            f"no rule takes {abstraction:g} m³/s from this record within the limits. "
            f"It needs {_least_limits(search, limits)}. {within}"
        )
    return InfeasibleError(
        f"no rule takes {abstraction:g} m³/s from this record with this min_flow and max_intake. "
        + within
        + (f"; without max_cost and max_alteration, {available:g} m³/s" if most < available else "")
    )


def _most_water(refused: Search, available: float, limits: Limits) -> float:
    """The most water that a whole search can take within the limits.

    A search runs some forty rules, so each figure for it is first found on one rule: the
    thriftiest of the last search. Bisection on whole searches is the safeguard.
    """
    site, search = refused.site, refused
    if available < refused.water:
        search = Search(site, available)
        if search.is_feasible(limits):
            return available
    good, bad = 0.0, search.water
    for _ in range(_MOST_LEAPS):
        leap = _largest(partial(_allows, site, limits, search.thriftiest_h(limits)), good, bad)
        leap = leap if leap > good else _next_printed(good)
        if not good < leap < bad:
            break
        search = Search(site, leap)
        if not search.is_feasible(limits):
            bad = leap
            break
        good = leap
    return _largest(lambda water: Search(site, water).is_feasible(limits), good, bad)


def _allows(site: Site, limits: Limits, h: float, water: float) -> bool:
    return site.trial(water, h).use(limits) <= 1


def _largest(works: Callable[[float], bool], good: float, bad: float) -> float:
    """The largest printed figure below `bad` that works, given that `good` does or is 0."""
    if good:
        return _nearest(works, good, bad)
    # Steps that grow, since the answer is seldom far below.
    share = 0.5
    while share > _LEAST_SHARE:
        if works(floor := _printed(bad * share)):
            return _nearest(works, floor, bad)
        share *= share
    return 0.0


def _least_limits(search: Search, limits: Limits) -> str:
    """The least of either limit that is enough by itself, or else of both together."""
    raised = {name: _raised(search, limits, name) for name in Limits._fields}
    enough = {name: value for name, value in raised.items() if math.isfinite(value)}
    if enough:
        return " or ".join(f"{k} of at least {v:g} {_UNITS[k]}" for k, v in enough.items())
    cost = _raised(search, Limits(limits.max_cost, math.inf), "max_cost")
    alteration = _raised(search, Limits(cost, limits.max_alteration), "max_alteration")
    return (
        f"max_cost of at least {cost:g} {_UNITS['max_cost']} "
        f"and, with that, max_alteration of at least {alteration:g} {_UNITS['max_alteration']}"
    )


def _raised(search: Search, limits: Limits, name: str) -> float:
    """The least value of one limit that works with the other as it is, or inf."""

    def works(value: float) -> bool:
        return search.is_feasible(limits._replace(**{name: value}))

    if not works(math.inf):
        return math.inf
    record = search.site.record
    # No intake, and no change of it, passes the peak.
    enough = 2 * (search.site.peak_intake / (record.step if name == "max_cost" else 1)) ** 2
    return _nearest(works, _printed(enough), max(getattr(limits, name), enough * _LEAST_SHARE))


def _nearest(works: Callable[[float], bool], good: float, bad: float) -> float:
    """By bisection, the printed figure nearest to `bad` that works, given that `good` does."""
    while (middle := _printed(math.sqrt(good) * math.sqrt(bad))) not in (good, bad):
        if works(middle):
            good = middle
        else:
            bad = middle
    return good


def _printed(value: float) -> float:
    return float(f"{value:.{DIGITS}g}")


def _next_printed(value: float) -> float:
    return float(Context(DIGITS).create_decimal(value).next_plus(Context(DIGITS)))
