"""A record under a permit: the water that can be had, and rules that take a given amount of it."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support.checks import FloatArray
from ..control import Controller, Permit, Replay, course_of, replay
from ..model import Inflow
from ..records import Record
from .limits import Candidate, Limits
from .linear import rough_inflow

# The core meets an amount of water to this share of it.
TOLERANCE = 1e-10
# A wish that no river can meet.
_EVERYTHING = 1e100
# Lanes round in another order than a replay, so a rule this near a limit is replayed to decide.
_DOUBT = 1 + 1e-9
# Rules in one scan, and scans, each within an interval of the one before.
_SCANNED, _MOST_SCANS = 8, 30


class Reach:
    """A record and a permit. Every rule that is run on it starts from the same average."""

    def __init__(self, record: Record, permit: Permit) -> None:
        self.record, self.permit = record, permit
        self._course = course_of(record, permit)
        extremes = np.empty((2, 4))
        _core.measure(
            self._course, np.array([[0, 0, 0, 0, 0], [1, 0, 0, _EVERYTHING, 0]]), extremes
        )
        # The mean intakes of the firm supply alone, and of taking all that is allowed.
        self.least_water, self.most_water = map(float, extremes[:, 0])
        if math.isnan(self.most_water):
            raise ValueError("the record is all gaps: there is no inflow to run the rule on")
        self._has_neighbours = not math.isnan(extremes[0, 2])
        self.is_capped = not {"max_rise", "max_fall"}.isdisjoint(permit.conditions)
        # A constant intake needs a positive start, which a tidal river's mean need not be.
        self.start = record.mean if record.mean > 0 else self.most_water
        self._spread = math.sqrt(extremes[0, 1]) + self.start

    def require_neighbours(self) -> None:
        """Refuse a record on which no cost can be measured."""
        if not self._has_neighbours:
            raise ValueError(
                "the record has no two neighbouring values, so no cost can be measured on it. "
                "Give a longer record, or a coarser step"
            )

    @cached_property
    def inflow(self) -> Inflow | None:
        """A rough model of the record, if it allows one."""
        return rough_inflow(self.record)

    def offers(self, water: float) -> bool:
        """Whether the permit allows this mean intake."""
        return self.least_water <= water * (1 + TOLERANCE) and (
            water * (1 - TOLERANCE) <= self.most_water
        )

    @cached_property
    def corridor(self) -> FloatArray:
        """The inflow, and the least and most that any intake may take at each of its steps."""
        conditions = self.permit.conditions
        uncapped = Permit(
            **{k: v for k, v in conditions.items() if k not in ("max_rise", "max_fall")}
        )
        # A cap on its rise can hold the intake below the firm supply.
        low, high = (
            replay(Controller(gain=1, h=0, mean=wish, permit=permit), self.record).intake
            for wish, permit in (
                (0, Permit() if self.is_capped else uncapped),
                (_EVERYTHING, uncapped),
            )
        )
        return np.array([self.record.discharge, low, high])

    def by_gain(
        self,
        water: float,
        h: ArrayLike,
        shift: float,
        guess: ArrayLike = math.nan,
        slope: ArrayLike = math.nan,
    ) -> list[Candidate]:
        """For each h, the rule with this shift whose gain takes `water`."""
        plain = water / (self.start + shift) if self.start + shift > 0 else 1.0
        gain = np.where(np.isnan(guess), plain, guess)
        if water * (1 - TOLERANCE) <= self.least_water:
            gain = np.zeros(())
        return candidates_of(self._taking(water, gain, h, shift, slope, by_shift=False))

    def by_shift(
        self, water: float, gain: FloatArray, h: FloatArray, guess: FloatArray, slope: FloatArray
    ) -> FloatArray:
        """For each gain and h, the fields of the `Candidate` whose shift takes `water`, as rows."""
        return self._taking(water, gain, h, guess, slope, by_shift=True)

    def _taking(
        self,
        water: float,
        gain: ArrayLike,
        h: ArrayLike,
        shift: ArrayLike,
        slope: ArrayLike,
        by_shift: bool,
    ) -> FloatArray:
        runs = self._runs(np.size(h), gain, h, shift)
        found, slopes = np.full((len(runs), 4), math.inf), np.full(len(runs), slope, float)
        if self.offers(water):
            _core.take_water(
                self._course, water, self.least_water, self._spread, by_shift, runs, slopes, found
            )
        return np.concatenate([runs[:, :3], found[:, 1:], slopes[:, None]], axis=1)

    def _runs(self, count: int, gain: ArrayLike, h: ArrayLike, shift: ArrayLike) -> FloatArray:
        runs = np.zeros((count, 5))
        runs[:, 0], runs[:, 1], runs[:, 2], runs[:, 3] = gain, h, shift, self.start
        return runs

    def most_within(self, rule: Candidate, limits: Limits, by_shift: bool) -> float:
        """About the most water that keeps the limits, if the rule's gain or shift is changed."""
        low, high, water = 0.0, 2.0, 0.0
        peak = float(np.nanmax(self.record.discharge))
        for _ in range(_MOST_SCANS):
            shares = np.linspace(low, high, _SCANNED + 1)
            gain, shift = rule.gain * shares[1:], np.full(_SCANNED, rule.shift)
            if by_shift:
                gain, shift = np.full(_SCANNED, rule.gain), (shift + peak) * shares[1:] - peak
            found = np.empty((_SCANNED, 4))
            _core.measure(self._course, self._runs(_SCANNED, gain, rule.h, shift), found)
            kept = np.flatnonzero((found[:, 2:] <= limits).all(axis=1))
            last = int(kept[-1]) + 1 if kept.size else 0
            water = found[last - 1, 0] if last else water
            if last == _SCANNED or found[last, 0] < water * (1 + 1e-5):
                break
            low, high = shares[last : last + 2]
        return float(water)

    def controller(self, rule: Candidate) -> Controller:
        """The rule, ready to run."""
        return Controller(
            gain=rule.gain, h=rule.h, shift=rule.shift, mean=self.start, permit=self.permit
        )

    def replay(self, rule: Candidate) -> Replay:
        """What the rule does on the record."""
        return replay(self.controller(rule), self.record)

    def first_allowed(self, rules: Iterable[Candidate], limits: Limits) -> Candidate | None:
        """The first of the rules whose replay keeps the limits."""
        for rule in rules:
            if rule.use(limits) <= _DOUBT:
                run = self.replay(rule)
                if run.cost <= limits.max_cost and run.alteration <= limits.max_alteration:
                    return rule
        return None


def candidates_of(rows: FloatArray) -> list[Candidate]:
    """From the rows that `Reach.by_shift` gives."""
    return list(map(Candidate._make, rows.tolist()))
