"""What can be had instead, when no rule meets the request. Each figure is tried as printed."""

import math
from collections.abc import Callable

import numpy as np

from ..errors import InfeasibleError
from .limits import Limits
from .reach import Reach
from .search import Search
from .terms import Asked, Term, next_printed, printed

# No figure is looked for below this share of the largest one that makes sense.
_LEAST_SHARE = 1e-30
_MOST_LEAPS = 8


def refusal(search: Search, request: Asked) -> InfeasibleError:
    """The error for a request that `search`, on the least water that would do, could not meet."""
    reach, limits, term = search.reach, request.limits, request.water_term
    if not reach.most_water:
        return InfeasibleError(
            "no water can be had: the flow never exceeds min_flow, or the permit closes the intake"
        )
    if request.water < reach.least_water:
        least = search.for_water(term.meant(term.rounded_up(reach.least_water)))
        needs = ""
        if not least.is_feasible(limits) and least.is_feasible(Limits()):
            needs = f". With that, it needs {_least_limits(least, request)}"
        return InfeasibleError(too_little_water(reach, request) + needs)
    most = _most_water(search, term, limits)
    within = "Within the limits, " + (
        f"the most water that can be had is {term.text(most)}" if most else "no water can be had"
    )
    if search.is_feasible(Limits()):
        return InfeasibleError(
            f"no rule takes {request.water_text} from this record within the limits. "
            f"It needs {_least_limits(search, request)}. {within}"
        )
    available = _most_water(search, term, Limits())
    unlimited = f"; without {request.cost_term.name} and max_alteration, {term.text(available)}"
    return InfeasibleError(
        f"no rule takes {request.water_text} from this record with "
        f"{_obstacle(search)}. {within}{unlimited if most < available else ''}"
    )


def too_little_water(reach: Reach, request: Asked) -> str:
    """Why an abstraction below the firm supply cannot be."""
    term = request.water_term
    return (
        f"the firm supply alone is more than the {request.water_text} asked for: lower min_intake, "
        f"or ask for an abstraction of at least {term.text(term.rounded_up(reach.least_water))}"
    )


def _obstacle(search: Search) -> str:
    names = [
        name for name in search.reach.permit.conditions if name not in ("min_intake", "max_fall")
    ]
    names += ["shift"] * search.reach.offers(search.water)
    if not names:
        return "no storage"
    return "this " + " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _most_water(refused: Search, term: Term, limits: Limits) -> float:
    """The largest figure for the water that a whole search can take within the limits.

    A search runs many rules, so each figure for it is first found on one rule: the thriftiest of
    the last search. Bisection on whole searches is the safeguard.
    """
    search, least = refused, term.figure(refused.reach.least_water)
    available, bad = term.rounded_down(refused.reach.most_water), term.figure(refused.water)
    if available < bad:
        search, bad = refused.for_water(term.meant(available)), available
        if search.is_feasible(limits):
            return available
    good = 0.0
    for _ in range(_MOST_LEAPS):
        leap = term.rounded_down(search.promised(limits))
        leap = leap if leap > good or not good else next_printed(good)
        if not (good < leap < bad and leap >= least):
            break
        search = refused.for_water(term.meant(leap))
        if not search.is_feasible(limits):
            bad = leap
            break
        good = leap
    return _largest(
        lambda f: refused.for_water(term.meant(f)).is_feasible(limits), least, good, bad
    )


def _largest(works: Callable[[float], bool], least: float, good: float, bad: float) -> float:
    """The largest printed figure from `least` to `bad` that works. `good` does, or is 0."""
    if good:
        return _nearest(works, good, bad)
    # Steps that grow, since the answer is seldom far below.
    share = 0.5
    while share > _LEAST_SHARE:
        floor = printed(least + (bad - least) * share)
        floor = floor if floor >= least else next_printed(floor)
        if floor < bad and works(floor):
            return _nearest(works, floor, bad)
        share *= share
    return 0.0


def _least_limits(search: Search, request: Asked) -> str:
    """The least of either limit that is enough by itself, or else of both together."""
    limits, terms = request.limits, (request.cost_term, request.alteration_term)

    def text(which: int, figure: float) -> str:
        return f"{terms[which].name} of at least {terms[which].text(figure)}"

    raised = [_raised(search, limits, which, term) for which, term in enumerate(terms)]
    if enough := [text(which, figure) for which, figure in enumerate(raised) if figure < math.inf]:
        return " or ".join(enough)
    cost = _raised(search, Limits(limits.max_cost), 0, terms[0])
    alteration = _raised(search, Limits(terms[0].meant(cost), limits.max_alteration), 1, terms[1])
    return f"{text(0, cost)} and, with that, {text(1, alteration)}"


def _raised(search: Search, limits: Limits, which: int, term: Term) -> float:
    """The least figure for one of the limits that works with the other as it is, or inf."""

    def works(figure: float) -> bool:
        return search.is_feasible(limits._replace(**{Limits._fields[which]: term.meant(figure)}))

    if not works(math.inf):
        return math.inf
    # No intake, and no change of it, passes the peak.
    peak = float(np.nanmax(search.reach.corridor[2]))
    enough = 2 * (peak / (1 if which else search.reach.record.step)) ** 2
    too_little = max(limits[which], enough * _LEAST_SHARE)
    return _nearest(works, printed(term.figure(enough)), term.figure(too_little))


def _nearest(works: Callable[[float], bool], good: float, bad: float) -> float:
    """By bisection, the printed figure nearest to `bad` that works, given that `good` does."""
    while min(good, bad) < (middle := printed(math.sqrt(good) * math.sqrt(bad))) < max(good, bad):
        if works(middle):
            good = middle
        else:
            bad = middle
    return good
