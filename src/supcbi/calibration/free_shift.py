"""The search over gain and h, where the shift is whatever takes the water.

A coarse grid covers the whole plane. Between its nodes the measures are interpolated, and a smaller
grid is laid round the most promising point, and so on. A point's coordinates are its slowness,
log(1 + 2 / (h * step)), which is 0 for h = inf, and the logarithm of its gain.
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from .._support.checks import FloatArray
from .limits import Candidate, Limits
from .reach import Reach, candidates_of

_COARSE_LOG_GAINS = np.arange(-4.0, 5.0)
_COARSE_SPACING = 1.0
_LOG_GAIN_RANGE = (-30.0, 9.0)
# The longest time constant, in records.
_SLOWEST = 20.0
# A later grid has this many nodes a side. Its half-width shrinks, unless its best point is on its
# edge: it then only moves.
_SIDE = 4
_COARSE_WIDTH, _SHRINK, _NARROWEST = 3.6, 4.0, 0.003
_MOST_MOVES = 12
# Short records can have several basins. Interpolation may miss the log of a limit's use by this.
_MOST_BASINS, _NEARLY = 3, 0.3
# Interpolated points to each interval between nodes.
_REFINEMENT = 6
# The last rules lie this far from the predicted best towards the thriftiest point, and then this
# far from where the limit seems to be between two of those.
_RETREATS = np.array([-0.1, -1e-2, -1e-3, 0, 1e-3, 1e-2, 0.1, 1])
_HEDGES = np.array([-1e-2, -1e-3, -1e-4, 1e-5, 1e-4, 1e-3, 1e-2, 0.1])
# A grid's layers. The offset, shift - water / gain, varies far less than the shift.
_SLOWNESS, _LOG_GAIN, _VARIANCE, _LOG_COST, _LOG_SPREAD, _OFFSET, _FREE_SHARE = range(7)


class _Grid(NamedTuple):
    rules: list[Candidate]
    # The layers, interpolated.
    layers: FloatArray


class FreeShift:
    """The rules of any shift that take one amount of water."""

    def __init__(self, reach: Reach, water: float) -> None:
        self._reach, self._water = reach, water
        self._slowest = math.log(2 * _SLOWEST * reach.record.discharge.size)
        # Grids on the way to the thriftiest rule, which is the same for every size of one limit.
        self._thrifty: dict[tuple[float, ...], _Grid] = {}

    @cached_property
    def _level(self) -> Candidate:
        """Takes all above one level. With no cap on change, no intake leaves a steadier flow."""
        rows, _ = self._tried(np.array([[0], [0], [0], [0], [0], [-self._reach.start], [0.5]]))
        return candidates_of(rows)[0]

    def unbeatable(self, limits: Limits) -> Candidate | None:
        """The rule that reaches the foresight bound, if there is one within the limits."""
        return None if self._reach.is_capped else self._reach.first_allowed([self._level], limits)

    def allowed(self, limits: Limits) -> Candidate | None:
        """Some rule that keeps the limits. If there is one, `steadiest` finds one too."""
        rules = chain([self._level], chain.from_iterable(g.rules for g in self._saving(limits)))
        return self._reach.first_allowed(rules, limits)

    def thriftiest(self, limits: Limits) -> Candidate:
        """The rule that uses least of the limits."""
        rules = chain([self._level], *(grid.rules for grid in self._saving(limits)))
        return min(rules, key=lambda rule: rule.use(limits))

    def steadiest(self, limits: Limits) -> tuple[Candidate | None, list[Candidate]]:
        """The allowed rule of least variance, if there is one, and all that were tried."""
        rules = [self._level]
        for grid in self._saving(limits):
            rules += grid.rules
            if self._reach.first_allowed(grid.rules, limits):
                if grid is not self._coarse:
                    rules += self._descent(grid, np.ptp(grid.layers[_LOG_GAIN]) / 2, limits)
                for basin in self._steady_basins(limits):
                    rules += self._descent(basin, _COARSE_WIDTH, limits)
                break
        rules.sort(key=lambda rule: rule.variance)
        return self._reach.first_allowed(rules, limits), rules

    @cached_property
    def _coarse(self) -> _Grid:
        slowest = self._slowest - math.log(_SLOWEST)
        slowness = np.linspace(0, slowest, max(round(slowest / _COARSE_SPACING) + 1, _SIDE))
        guess = np.array([0, 0, 0, 0, 0, -self._reach.start, 0.5])
        return self._grid(slowness, _COARSE_LOG_GAINS, guess[:, None, None])

    def _saving(self, limits: Limits) -> Iterator[_Grid]:
        """The coarse grid, then grids that close in on the rule that uses least of the limits."""
        if min(limits.max_cost, limits.max_alteration - self._water**2) <= 0:
            # Only a constant intake is left, which needs no shift.
            return
        yield self._coarse
        least = self._excess(self._coarse.layers, limits).min(axis=1)
        for grid in self._basins(least, least.min() + _NEARLY):
            width, moves = _COARSE_WIDTH, 0
            while True:
                point = self._thriftiest_point(grid, limits)
                width, moves = self._next_width(grid, point, width, moves)
                if width < _NARROWEST:
                    break
                key = (*point[:2].tolist(), width)
                if key not in self._thrifty:
                    self._thrifty[key] = self._grid_round(point, width, grid)
                yield (grid := self._thrifty[key])

    def _steady_basins(self, limits: Limits) -> list[_Grid]:
        """Where the steadiest rule may lie: where a little more of the limits would do best."""
        variance, excess = self._coarse.layers[_VARIANCE], self._excess(self._coarse.layers, limits)
        hoped = _row_minima(variance, excess - _NEARLY)
        return self._basins(hoped, _row_minima(variance, excess).min())

    def _basins(self, profile: FloatArray, ceiling: float) -> list[_Grid]:
        """The coarse grid, cut at the ridges of a value for each row: the lowest parts first."""
        rising = np.diff(profile) > 0
        ridges = (np.flatnonzero(rising[:-1] & ~rising[1:]) + 1).tolist()
        parts = [slice(a, b + 1) for a, b in pairwise([0, *ridges, profile.size - 1])]
        lowest, *others = sorted(parts, key=lambda rows: profile[rows].min())[:_MOST_BASINS]
        kept = [lowest, *(rows for rows in others if profile[rows].min() < ceiling)]
        return [_Grid([], self._coarse.layers[:, rows]) for rows in kept]

    def _descent(self, grid: _Grid, width: float, limits: Limits) -> list[Candidate]:
        """The rules on the way from `grid` to the steadiest that keeps the limits."""
        rules, moves = [], 0
        while True:
            point = self._steadiest_point(grid, limits)
            width, moves = self._next_width(grid, point, width, moves)
            if width < _NARROWEST:
                break
            grid = self._grid_round(point, width, grid)
            rules += grid.rules
        return rules + self._to_the_limit(point, self._thriftiest_point(grid, limits), limits)

    def _to_the_limit(self, point: FloatArray, safe: FloatArray, limits: Limits) -> list[Candidate]:
        """Rules on the line from `point` to `safe`, closing in on where it meets the limit."""
        rows, layers = self._tried(point[:, None] + (safe - point)[:, None] * _RETREATS)
        excess = self._excess(layers, limits)
        for i in np.flatnonzero((excess[:-1] > 0) & (excess[1:] <= 0))[:1]:
            shares = excess[i] / (excess[i] - excess[i + 1]) + _HEDGES
            nearer = layers[:, i, None] + (layers[:, i + 1] - layers[:, i])[:, None] * shares
            rows = np.concatenate([rows, self._tried(nearer)[0]])
        return candidates_of(rows)

    def _next_width(
        self, grid: _Grid, point: FloatArray, width: float, moves: int
    ) -> tuple[float, int]:
        ends = grid.layers[:2, (0, -1), (0, -1)]
        walls = np.array([(0, self._slowest), _LOG_GAIN_RANGE])
        on_edge = (abs(ends - point[:2, None]) < 1e-9) & (abs(ends - walls) > 1e-9)
        if on_edge.any() and moves < _MOST_MOVES and width < _COARSE_WIDTH:
            return width, moves + 1
        return width / _SHRINK, moves

    def _excess(self, layers: FloatArray, limits: Limits) -> FloatArray:
        """The logarithm of the share of the limits that is used."""
        room = limits.max_alteration - self._water**2
        cost = layers[_LOG_COST] - math.log(min(limits.max_cost, 1e300))
        excess: FloatArray = np.maximum(cost, layers[_LOG_SPREAD] - math.log(min(room, 1e300)))
        return excess

    def _thriftiest_point(self, grid: _Grid, limits: Limits) -> FloatArray:
        row, column = divmod(
            int(np.argmin(self._excess(grid.layers, limits))), grid.layers.shape[2]
        )
        return grid.layers[:, row, column]

    def _steadiest_point(self, grid: _Grid, limits: Limits) -> FloatArray:
        """Among the points inside the limits, and those where a line of the grid crosses them."""
        excess = self._excess(grid.layers, limits)
        inside = excess <= 0
        if not inside.any():
            return self._thriftiest_point(grid, limits)
        layers, columns = grid.layers.reshape(len(grid.layers), -1), excess.shape[1]
        down = np.flatnonzero(inside[:-1] != inside[1:])
        across = np.flatnonzero(inside[:, :-1] != inside[:, 1:])
        across += across // (columns - 1)
        one, other = np.concatenate([down, across]), np.concatenate([down + columns, across + 1])
        share = excess.flat[one] / (excess.flat[one] - excess.flat[other])
        crossings = layers[:, one] + share * (layers[:, other] - layers[:, one])
        points = np.concatenate([layers[:, inside.ravel()], crossings], axis=1)
        return points[:, np.argmin(points[_VARIANCE])]

    def _grid_round(self, point: FloatArray, width: float, earlier: _Grid) -> _Grid:
        axes, weights = [], []
        for axis, (low, high) in enumerate([(0, self._slowest), _LOG_GAIN_RANGE]):
            first = max(min(point[axis] - width, high - 2 * width), low)
            axes.append(first + np.arange(_SIDE) * (2 * width / (_SIDE - 1)))
            known = earlier.layers[axis].take(0, 1 - axis)
            distances = np.clip(axes[-1], known[0], known[-1])[:, None] - known
            weights.append(np.maximum(1 - abs(distances) / (known[1] - known[0]), 0))
        return self._grid(axes[0], axes[1], weights[0] @ earlier.layers @ weights[1].T)

    def _grid(self, slowness: FloatArray, log_gains: FloatArray, guesses: FloatArray) -> _Grid:
        nodes = np.empty((len(guesses), slowness.size, log_gains.size))
        nodes[:] = guesses
        nodes[_SLOWNESS], nodes[_LOG_GAIN] = slowness[:, None], log_gains
        rows, layers = self._tried(nodes.reshape(len(nodes), -1))
        layers = _cubics(slowness.size) @ layers.reshape(nodes.shape) @ _cubics(log_gains.size).T
        return _Grid(candidates_of(rows), layers)

    def _tried(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The rules at these points, and their layers. Offsets and shares come in as guesses."""
        water, gain = self._water, np.exp(points[_LOG_GAIN])
        with np.errstate(divide="ignore"):
            h = 2 / np.expm1(abs(np.maximum(points[_SLOWNESS], 0))) / self._reach.record.step
        slopes = gain * np.clip(points[_FREE_SHARE], 1e-3, 1)
        rows = self._reach.by_shift(water, gain, h, points[_OFFSET] + water / gain, slopes)
        _, _, shift, variance, cost, alteration, slopes = rows.T
        logs = np.log(np.maximum([cost, alteration - water**2], 1e-200))
        layers = np.array([*points[:2], variance, *logs, shift - water / gain, slopes / gain])
        if not (found := np.isfinite(layers).all(axis=0)).all():
            # A rule that misses the water counts as the worst of the others.
            layers[2:, ~found] = layers[2:, found].max(axis=1, keepdims=True) if found.any() else 0
        return rows, layers


def _row_minima(variance: FloatArray, excess: FloatArray) -> FloatArray:
    """The least variance in each row up to where the excess is 0, or else the grid's largest."""
    inside, worst = excess <= 0, variance.max()
    crosses = inside[:, :-1] != inside[:, 1:]
    share = excess[:, :-1] / np.where(crosses, -np.diff(excess), 1)
    crossings = np.where(crosses, variance[:, :-1] + share * np.diff(variance), worst)
    least: FloatArray = np.hstack([np.where(inside, variance, worst), crossings]).min(axis=1)
    return least


@cache
def _cubics(nodes: int) -> FloatArray:
    """The matrix that interpolates between evenly spaced nodes, from the four nearest."""
    places = np.linspace(0, nodes - 1, (nodes - 1) * _REFINEMENT + 1)
    first = np.clip(places.astype(int) - 1, 0, nodes - 4)
    matrix = np.zeros((places.size, nodes))
    for k in range(4):
        factors = [(places - first - other) / (k - other) for other in range(4) if other != k]
        matrix[np.arange(places.size), first + k] = np.prod(factors, axis=0)
    return matrix
