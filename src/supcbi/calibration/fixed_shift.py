"""The search over h at one shift. With clipping, neither cost nor variance is monotone in it.

So the whole range is scanned, and then the intervals beside each promising rule are halved.
A rule's place is log(h * step).
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from .limits import Candidate, Limits
from .reach import Reach

# At places this far out the update rounds to that of h = 0 or h = inf, and is given that h.
_END = 40.0
# The scan runs from a time constant of this many records to one of a step over this.
_SCAN_MARGIN = 20.0
_SCAN_SPACING = math.log(10) / 4
# How finely a dip is followed, and how finely a stretch near a limit is looked through for dips.
_FINE, _COARSE = 1e-3, 0.05
# Rounding makes many shallow dips where a curve is flat, so only the lowest few are followed.
_MOST_DIPS = 3
# Another search may end this much lower than this one, as it starts elsewhere.
_RIVALRY = 1e-3
# A pass over the record runs this many rules as quickly as one.
_FREE_LANES = 8
TIE = 1e-12
# How much more variance a plain rule may leave and still be chosen. A constant intake gets only
# rounding's worth, so that the least budget is still put to use.
_PLAIN_BONUS = {-_END: TIE, _END: 1e-4}
_NO_GUESS = (math.nan, math.nan)


class FixedShift:
    """The rules with one shift that take one amount of water."""

    def __init__(self, reach: Reach, water: float, shift: float) -> None:
        self._reach, self._water, self._shift = reach, water, shift
        slowest = -math.log(_SCAN_MARGIN * reach.record.discharge.size)
        inner = np.arange(slowest, math.log(_SCAN_MARGIN), _SCAN_SPACING).tolist()
        self._scan = [-_END, *inner, _END]
        # Each rule is run once, whatever the limits.
        self._rules: dict[float, Candidate] = {}

    def allowed(self, limits: Limits) -> Candidate | None:
        """Some rule that keeps the limits. If there is one, `steadiest` finds one too."""
        visits = self._visits(self._scan, partial(_promising, limits))
        return self._reach.first_allowed((self._rules[place] for place in visits), limits)

    def thriftiest(self, limits: Limits) -> Candidate:
        """The rule that uses least of the limits."""

        def lowest(rules: list[Candidate]) -> list[tuple[int, float]]:
            return [(i, _COARSE) for i in _dips([rule.use(limits) for rule in rules])[:1]]

        rules = (self._rules[place] for place in self._visits(self._scan, lowest))
        return min(rules, key=lambda rule: rule.use(limits))

    def may_beat(self, variance: float, limits: Limits) -> bool:
        """Whether a rule within the limits comes near `variance`. Quick where none does."""
        rival = variance * (1 + _RIVALRY)
        visits = self._visits(self._scan, partial(_promising, limits, rival=rival))
        rules = (self._rules[place] for place in visits)
        return any(rule.variance < rival and rule.use(limits) <= 1 + _RIVALRY for rule in rules)

    def steadiest(self, limits: Limits, first_h: float) -> tuple[Candidate | None, list[Candidate]]:
        """The allowed rule of least variance, if there is one, and all that were tried."""
        start = first_h * self._reach.record.step
        first = min(max(math.log(start), -_END), _END) if start else -_END
        places = {*self._scan, first}
        if not self._reach.first_allowed(self._at([*self._scan, first])[-1:], limits):
            for place in self._visits(self._scan, partial(_promising, limits)):
                places.add(place)
                if self._reach.first_allowed([self._rules[place]], limits):
                    break
            else:
                return None, []
        ranked = sorted(
            self._visits(places, partial(_promising, limits)),
            key=lambda place: self._rules[place].variance * (1 - _PLAIN_BONUS.get(place, 0)),
        )
        rules = self._at(ranked)
        return self._reach.first_allowed(rules, limits), rules

    def _at(self, places: list[float]) -> list[Candidate]:
        self._run(dict.fromkeys(places, _NO_GUESS))
        return [self._rules[place] for place in places]

    def _run(self, guesses: dict[float, tuple[float, float]]) -> None:
        """Try the places that are new, each from a guess of its gain and slope."""
        if new := [place for place in guesses if place not in self._rules]:
            z = np.exp([place * math.inf if abs(place) == _END else place for place in new])
            h, guess = z / self._reach.record.step, np.array([guesses[place] for place in new]).T
            found = self._reach.by_gain(self._water, h, self._shift, *guess)
            self._rules.update(zip(new, found, strict=True))

    def _visits(
        self,
        first: Iterable[float],
        promising: Callable[[list[Candidate]], list[tuple[int, float]]],
    ) -> Iterator[float]:
        """The `first` places, then midpoints beside the promising ones until none is left."""
        places, new = list[float](), sorted(first)
        self._at(new)
        while new:
            yield from new
            places = sorted(places + new)
            spans = {
                (places[min(i, j)], places[max(i, j)])
                for i, resolution in promising([self._rules[place] for place in places])
                for j in _beside(i, len(places))
                if abs(places[i] - places[j]) > resolution
            }
            new = sorted((left + right) / 2 for left, right in spans)
            if not self._rules.keys() >= set(new):
                self._run_within(sorted(spans))

    def _run_within(self, spans: list[tuple[float, float]]) -> None:
        """Try the midpoints and, where lanes are spare, those that the next round may want."""
        guesses = {}
        for left, right in spans:
            one, other, middle = self._rules[left], self._rules[right], (left + right) / 2
            guesses[middle] = _guess_between(one, other, 0.5)
            if 3 * len(spans) <= _FREE_LANES:
                guesses[(left + middle) / 2] = _guess_between(one, other, 0.25)
                guesses[(middle + right) / 2] = _guess_between(one, other, 0.75)
        self._run(guesses)


def _guess_between(one: Candidate, other: Candidate, share: float) -> tuple[float, float]:
    if one.variance + other.variance < math.inf and one.gain < 2 * other.gain < 4 * one.gain:
        return one.gain + share * (other.gain - one.gain), (one.slope + other.slope) / 2
    return _NO_GUESS


def _promising(
    limits: Limits, rules: list[Candidate], rival: float = math.inf
) -> list[tuple[int, float]]:
    """The rules near which a better rule may lie, each with how finely to look."""
    uses = [rule.use(limits) for rule in rules]
    variances = [rule.variance for rule in rules]
    allowed = [v if use <= 1 else math.inf for v, use in zip(variances, uses, strict=True)]
    to_beat = min(rival, *allowed) * (1 - TIE)
    steadier = {i for i, floor in enumerate(_floors(variances)) if floor < to_beat}
    least_uses = _floors(uses)
    near_limit = {i for i in steadier if least_uses[i] < 1 < uses[i]}
    dips = [i for i in _dips(allowed) if i in steadier][:_MOST_DIPS]
    dips += [i for i in _dips(uses) if i in near_limit][:_MOST_DIPS]
    return [(i, _FINE) for i in dips] + [(i, _COARSE) for i in near_limit]


def _dips(values: list[float]) -> list[int]:
    """The finite local minima, lowest first."""
    padded = [math.inf, *values, math.inf]
    dips = [i for i, value in enumerate(values) if padded[i] > value <= padded[i + 2]]
    return sorted(dips, key=values.__getitem__)


def _floors(values: list[float]) -> list[float]:
    """A convex curve falls beside a point by no more than it changes to a neighbour."""
    changes = [0.0, *(abs(after - before) for before, after in pairwise(values)), 0.0]
    # Doubled, since the neighbours are not equally far.
    return [
        v - 2 * (a if a > b else b) for v, (a, b) in zip(values, pairwise(changes), strict=True)
    ]


def _beside(i: int, count: int) -> list[int]:
    return [j for j in (i - 1, i + 1) if 0 <= j < count]
