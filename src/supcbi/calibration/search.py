"""The search over h. With clipping, neither the cost nor the variance is monotone in it.

So the whole range is scanned, and then the intervals beside each promising trial are halved.
A trial's place is log(h * step).
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from .site import Site
from .trial import Limits, Trial

# At places this far out the update rounds to that of h = 0 or h = inf, and is given that h.
_END = 40.0
# The scan runs from a time constant of this many records to one of a step over this.
_SCAN_MARGIN = 20.0
_SCAN_SPACING = math.log(10) / 4
# How finely a dip is followed, and how finely a stretch near a limit is looked through for dips.
_FINE, _COARSE = 1e-3, 0.05
# Rounding makes many shallow dips where a curve is flat, so only the lowest few are followed.
_MOST_DIPS = 3
_TIE = 1e-12
# How much more variance a plain rule may leave and still be chosen. A constant intake gets only
# rounding's worth, so that the least budget is still put to use.
_PLAIN_BONUS = {-_END: _TIE, _END: 1e-4}


class Search:
    """The rules that take one amount of water. Each is run once, whatever the limits."""

    def __init__(self, site: Site, water: float) -> None:
        self.site, self.water = site, water
        self._trials: dict[float, Trial] = {}
        slowest = -math.log(_SCAN_MARGIN * site.record.discharge.size)
        inner = np.arange(slowest, math.log(_SCAN_MARGIN), _SCAN_SPACING).tolist()
        self._scan = [-_END, _END, *inner]

    def is_feasible(self, limits: Limits) -> bool:
        """Whether some rule keeps the limits. If so, `best` finds one."""
        places = self._visits(self._scan, partial(_promising, limits))
        return any(self._allows(place, limits) for place in places)

    def thriftiest_h(self, limits: Limits) -> float:
        """The h of the rule that uses least of the limits."""

        def lowest(trials: list[Trial]) -> list[tuple[int, float]]:
            return [(i, _COARSE) for i in _dips([trial.use(limits) for trial in trials])[:1]]

        places = self._visits(sorted({*self._scan, *self._trials}), lowest)
        return self._h_at(min(places, key=lambda place: self._at(place).use(limits)))

    def best(self, limits: Limits) -> Trial | None:
        """The allowed rule of least variance, if there is one."""
        start = self.site.closed_form(self.water, *limits) * self.site.record.step
        first = min(max(math.log(start), -_END), _END) if start else -_END
        if not self._allows(first, limits) and not self.is_feasible(limits):
            return None
        places = self._visits({*self._scan, *self._trials}, partial(_promising, limits))
        allowed = [place for place in places if self._allows(place, limits)]
        return self._at(
            min(allowed, key=lambda p: self._at(p).variance * (1 - _PLAIN_BONUS.get(p, 0)))
        )

    def is_held_back(self, best: Trial, limits: Limits) -> bool:
        """Whether the limits barred a steadier rule than `best`."""
        return any(
            trial.use(limits) > 1 and trial.variance < best.variance * (1 - _TIE)
            for trial in self._trials.values()
        )

    def _allows(self, place: float, limits: Limits) -> bool:
        return self._at(place).use(limits) <= 1

    def _h_at(self, place: float) -> float:
        return math.exp(place * math.inf if abs(place) == _END else place) / self.site.record.step

    def _at(self, place: float) -> Trial:
        if place not in self._trials:
            self._trials[place] = self.site.trial(self.water, self._h_at(place))
        return self._trials[place]

    def _visits(
        self, first: Iterable[float], promising: Callable[[list[Trial]], list[tuple[int, float]]]
    ) -> Iterator[float]:
        """The `first` places, then midpoints beside the promising ones until none is left."""
        places: list[float] = []
        new = list(first)
        while new:
            yield from new
            places = sorted(places + new)
            new = sorted(
                {
                    (places[i] + places[j]) / 2
                    for i, resolution in promising([self._at(place) for place in places])
                    for j in _beside(i, len(places))
                    if abs(places[i] - places[j]) > resolution
                }
            )


def _promising(limits: Limits, trials: list[Trial]) -> list[tuple[int, float]]:
    """The trials near which a better rule may lie, each with how finely to look."""
    uses = [trial.use(limits) for trial in trials]
    variances = [trial.variance for trial in trials]
    allowed = [v if use <= 1 else math.inf for v, use in zip(variances, uses, strict=True)]
    to_beat = min(allowed) * (1 - _TIE)
    steadier = {i for i in range(len(trials)) if _may_fall_below(to_beat, variances, i)}
    near_limit = {i for i in steadier if uses[i] > 1 and _may_fall_below(1, uses, i)}
    dips = [i for i in _dips(allowed) if i in steadier][:_MOST_DIPS]
    dips += [i for i in _dips(uses) if i in near_limit][:_MOST_DIPS]
    return [(i, _FINE) for i in dips] + [(i, _COARSE) for i in near_limit]


def _dips(values: list[float]) -> list[int]:
    """The finite local minima, lowest first."""
    padded = [math.inf, *values, math.inf]
    dips = [i for i, value in enumerate(values) if padded[i] > value <= padded[i + 2]]
    return sorted(dips, key=values.__getitem__)


def _may_fall_below(goal: float, values: list[float], i: int) -> bool:
    """A convex curve falls beside a point by no more than it changes to a neighbour."""
    change = max(abs(values[j] - values[i]) for j in _beside(i, len(values)))
    # Doubled, since the neighbours are not equally far.
    return values[i] - 2 * change < goal


def _beside(i: int, count: int) -> list[int]:
    return [j for j in (i - 1, i + 1) if 0 <= j < count]
