"""A calibrated rule, and how it fares on data that it was not tuned on."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..control import Controller, Replay, replay
from ..records import Record
from ..solving import Status
from .bound import Bound, foresight_bound


class SplitCheck(NamedTuple):
    """The same request tuned on the record's first half, and that rule run on the second.

    If the first half allows no rule, both are None and `problem` says why.
    """

    first_half: "Calibration | None"
    second_half: Replay | None
    problem: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The steadiest rule that the search found for a request on a record.

    Attributes
    ----------
    controller, replay
        The rule, and what it does on the record.
    status
        COST_LIMITED or ALTERATION_LIMITED for a limit that binds and is used to at least 97%,
        UNCONSTRAINED if neither is, NO_CONTROL if no water is asked for.
    verdict
        The status as a sentence.
    abstraction, max_cost, max_alteration
        The request. What was measured is in `replay`.
    """

    controller: Controller
    replay: Replay
    status: Status
    verdict: str
    abstraction: float
    max_cost: float
    max_alteration: float
    _tune: Callable[[Record], "Calibration"] = field(kw_only=True)

    @cached_property
    def bound(self) -> Bound:
        """The least variance that any intake could leave with this water, budget and permit."""
        met = math.isclose(self.replay.abstraction, self.abstraction, rel_tol=1e-9)
        bound = foresight_bound(
            self.replay.record,
            abstraction=self.abstraction if met else self.replay.abstraction,
            max_cost=self.max_cost,
            permit=self.controller.permit,
        )
        # The rule meets the water only to ten digits, which can put it that far under the bound.
        near = math.isclose(bound.variance, self.replay.variance, rel_tol=1e-6)
        return replace(bound, variance=min(bound.variance, self.replay.variance)) if near else bound

    @cached_property
    def split(self) -> SplitCheck:
        """What a rule tuned on the first half of the values does on the second."""
        record = self.replay.record
        cut = int(np.flatnonzero(~np.isnan(record.discharge))[record.n_valid // 2])
        start = None if record.start is None else record.to_series().index[cut]
        first = Record(record.discharge[:cut], record.step, record.start, name=record.name)
        second = Record(record.discharge[cut:], record.step, start, name=record.name)
        try:
            tuned = self._tune(first)
        except ValueError as error:
            return SplitCheck(None, None, str(error))
        return SplitCheck(tuned, replay(tuned.controller, second))

    def summary(self) -> str:
        """The rule, and its measures on the whole record and on the halves, as text."""
        rule, (first, second, problem) = self.controller, self.split
        runs = {"whole record": self.replay}
        if first and second:
            runs |= {"first half": first.replay, "second half": second}
        rows = [("", "asked", *runs)]
        for label, name, asked in (
            ("abstraction, m³/s", "abstraction", self.abstraction),
            ("variance, (m³/s)²", "variance", math.inf),
            ("cost, (m³/s per h)²", "cost", self.max_cost),
            ("alteration, (m³/s)²", "alteration", self.max_alteration),
        ):
            measured = (f"{getattr(run, name):.4g}" for run in runs.values())
            rows.append((label, f"{asked:.4g}" if asked < math.inf else "", *measured))
        for name in ("time_clipped", "time_idle", "time_below_min_flow"):
            shares = (f"{getattr(run, name):.1%}" for run in runs.values())
            rows.append((name.replace("_", " ", 2), "", *shares))
        shift = f", a shift of {rule.shift:.4g} m³/s" if rule.shift else ""
        lines = [
            f"Gain {rule.gain:.4g}{shift} and h = {rule.h:.4g} per hour, {_permit_text(rule)}. "
            + self.verdict,
            "",
            *(f"{row[0]:<20}" + "".join(f"{cell:>14}" for cell in row[1:]) for row in rows),
            "",
            f"On the first half alone, {problem}."
            if problem
            else "Both halves are run with a rule tuned on the first half alone.",
            f"Even with perfect foresight, no intake within the request leaves a variance below "
            f"{self.bound.variance:.4g}.",
        ]
        return "\n".join(lines)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Calibration, {self.status.name}: {self.controller!r}>"


def _permit_text(rule: Controller) -> str:
    if "permit" in rule.parameters:
        return f"under {rule.permit!r}"
    capacity = "" if rule.max_intake is None else f", taking at most {rule.max_intake:.4g} m³/s"
    return f"leaving the first {rule.min_flow:.4g} m³/s{capacity}"
