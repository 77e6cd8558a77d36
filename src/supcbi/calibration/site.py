"""An intake on a record: the rule that takes a given amount of water at each h."""

import math
from decimal import ROUND_DOWN, Context
from functools import cached_property

import numpy as np

from .. import _core
from .._support.checks import FloatArray
from ..control import Controller, replay
from ..errors import InfeasibleError
from ..fitting.acf import empirical_acf, fit_acf, in_positive_run, pooled
from ..model import SCALE, Inflow
from ..records import Record
from ..solving import solve
from .trial import Trial

# Of the figures in an error.
DIGITS = 4
_NO_RULE = Trial(None, math.inf, math.inf, math.inf)


class Site:
    """A record, with the minimum flow and the capacity that clip every rule run on it."""

    def __init__(self, record: Record, min_flow: float | None, max_intake: float | None) -> None:
        self.record = record
        min_flow = 0.0 if min_flow is None else min_flow
        self._greedy = Controller(gain=1, h=math.inf, min_flow=min_flow, max_intake=max_intake)
        everything = replay(self._greedy, record)
        self._rooms = np.nan_to_num(everything.intake)
        self.peak_intake = float(self._rooms.max())
        self._all_water = everything.abstraction
        self.has_neighbours = not math.isnan(everything.cost)
        # A constant intake needs a positive start, which a tidal river's mean need not be.
        self._start = record.mean if record.mean > 0 else self._all_water

    def trial(self, water: float, h: float) -> Trial:
        """The rule with this h whose mean intake is `water`, if any gain takes that much."""
        # For speed only: the gain would come out infinite.
        if water > self._all_water * (1 + 1e-9):
            return _NO_RULE
        averages = self._averages(h)
        gain = _core.gain_for_total(averages, self._rooms, water * self.record.n_valid)
        if math.isinf(gain):
            return _NO_RULE
        rule = Controller(
            gain=gain,
            h=h,
            mean=self._start,
            min_flow=self._greedy.min_flow,
            max_intake=self._greedy.max_intake,
        )
        # A negative average is clipped to no intake, so these are the measures of a replay.
        run = rule._measure(self.record.discharge, self.record.step, averages)
        return Trial(rule, run["variance"], run["cost"], run["alteration"])

    def most_water(self, h: float = math.inf) -> float:
        """The most that any gain takes at this h, rounded down for a message."""
        water = self._rooms[self._averages(h) > 0].sum() / self.record.n_valid
        # The nudge is within the gain's tolerance, and keeps a round figure from losing a digit.
        return float(Context(DIGITS, ROUND_DOWN).create_decimal(water * (1 + 1e-12)))

    def closed_form(self, water: float, max_cost: float, max_alteration: float) -> float:
        """The h of the optimal linear rule, or 0 where the model has none to offer."""
        if self._inflow is None:
            return 0.0
        try:
            best = solve(
                self._inflow,
                abstraction=water,
                max_cost=max_cost,
                max_alteration=max_alteration,
                alteration_basis="total",
            )
        except InfeasibleError:
            return 0.0
        return float(best.h)

    def _averages(self, h: float) -> FloatArray:
        averages = np.empty_like(self._rooms)
        _core.positive_averages(self.record.discharge, self.record.step, h, self._start, averages)
        return averages

    @cached_property
    def _inflow(self) -> Inflow | None:
        """The part of a fit that the solver needs. A start may be rough, so nothing is checked."""
        record = self.record
        valid = ~np.isnan(record.discharge)
        anomalies = np.where(valid, record.discharge - record.mean, 0.0)
        variance = float(np.mean(anomalies[valid] ** 2))
        if SCALE.excludes(record.mean) or SCALE.excludes(variance):
            return None
        acf, _ = empirical_acf(anomalies, valid, variance, record.step)
        lags = np.flatnonzero(in_positive_run(acf))
        if lags.size < 3:
            return None
        (alpha,), (decay,) = fit_acf(pooled(acf[: lags[-1] + 1]))
        return Inflow(mean=record.mean, variance=variance, alpha=alpha, decay=decay / record.step)
