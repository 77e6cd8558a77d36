"""`design`: all that the command of that name does."""

import dataclasses
import os
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from ..._support.checks import checked_count
from ..._support.extras import require
from ..._support.files import PathLike
from ..._support.outputs import check_outputs
from ...control import Controller, Permit, load_controller
from ...fitting import Fit
from ..gauge import fitted_record, paths_in
from ..intervals import bootstrap_intervals, check_resamples
from .request import demands_in, request_on
from .result import Design
from .rules import designed, reviewed

Condition: TypeAlias = float | str | Sequence[float | str] | None


def design(
    data: object = None,
    *,
    abstraction: float | str | None = None,
    target: float | str | None = None,
    max_cost: float | None = None,
    max_ramp: float | None = None,
    max_alteration: float | None = None,
    alteration_basis: str | None = None,
    shift: float | str | None = None,
    lift: int | None = None,
    min_flow: Condition = None,
    max_intake: Condition = None,
    min_intake: Condition = None,
    max_share: Condition = None,
    max_surplus_share: Condition = None,
    max_rise: Condition = None,
    max_fall: Condition = None,
    season: str | None = None,
    permit: Permit | None = None,
    rule: Controller | PathLike | None = None,
    example: bool | str | None = None,
    column: str | int | None = None,
    unit: str | None = None,
    area_km2: float | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    duplicates: str | None = None,
    missing: float | str | Iterable[float | str] | None = None,
    drop_flags: int | str | Iterable[int | str] | None = None,
    step: float | str | None = None,
    method: str | None = None,
    D: float | None = None,
    baseflow: float | None = None,
    bootstrap: int | None = None,
    seed: int = 0,
    progress: Callable[[], object] | None = None,
    water_year_start: int = 10,
    report: PathLike | None = None,
    save_rule: PathLike | None = None,
) -> Design:
    """From a gauge record to a rule for the intake, tested on that record.

    The keywords are the flags of `supcbi design`. With any condition of a permit (`min_flow=0`
    will do), the rule obeys it and is calibrated on the record. With none it is the model's linear
    rule, which may ask for more water than the river holds.

    Parameters
    ----------
    data, example
        A file's path or several, a `Record`, a Series, an array with `step`, or a `Fit`. Or
        `example=True` for ten simulated years of the Hii River.
    abstraction, target
        The mean intake, or the mean flow to leave: m³/s, or a share of the mean flow as in "20%".
    max_cost, max_ramp
        The limit on the mean square of the intake's rate of change, or on its root.
    max_alteration, alteration_basis, shift, lift
        As for `solve`. `shift="optimal"` gives the threshold rule.
    min_flow, max_intake, min_intake, max_share, max_surplus_share, max_rise, max_fall, permit
        The conditions of a `Permit`, or the permit itself. Flows and shares may be percentages,
        and `min_flow` any method of `minimum_flow`, such as "Q95" or "vmf".
    season
        The months in which the intake is open, as in "Nov-Mar".
    rule
        A `Controller` or a rule file, to test as it stands against the limits on cost and
        alteration.
    column, unit, area_km2, dayfirst, decimal, duplicates, missing, drop_flags, step
        As for `read_record`.
    method, D, baseflow
        As for `fit`. Failed checks are in the result, and raise no warning.
    bootstrap, seed, progress
        The number of resamples for 90% intervals, their seed, and what to call after each.
    water_year_start
        As for `compare_flows`.
    report, save_rule
        Where to write the page and the rule. Both paths are checked before the work starts.

    Examples
    --------
    >>> found = design(example=True, abstraction="20%", min_flow="Q95", shift="optimal")
    >>> round(found.replay.abstraction / found.fit.record.mean, 6), found.controller.shift < 0
    (0.2, True)
    """
    given = {name: value for name, value in locals().items() if value is not None}
    demands, notes = demands_in(given)
    check_resamples(bootstrap)
    water_year_start = checked_count("water_year_start", water_year_start, 1, 12)
    files = paths_in(data)
    check_outputs({"report=": report, "save_rule=": save_rule}, [*files, *paths_in(rule)])
    if report:
        require("matplotlib", extra="plot", purpose="The report")
    if not (rule is None or isinstance(rule, Controller)):
        if not isinstance(rule, str | os.PathLike):
            raise TypeError(f"rule must be a Controller or a rule file's path, got {rule!r:.80}")
        rule = load_controller(rule)

    fitted = fitted_record(data, given)
    request = request_on(fitted.record, demands, notes)
    found = designed(fitted, request) if rule is None else reviewed(fitted, request, rule)
    intervals = None
    if bootstrap is not None:
        problem = found.problem if found.solution else None
        intervals = bootstrap_intervals(fitted, problem, bootstrap, seed, progress)
    found = dataclasses.replace(
        found,
        intervals=intervals,
        files=tuple(map(os.path.abspath, files)),
        water_year_start=water_year_start,
    )
    if report:
        found.save_report(report)
    if save_rule:
        found.controller.save(save_rule)
    return found


def review(fitted: Fit, controller: Controller, **budgets: float) -> Design:
    """The released way to say `design(fitted, rule=controller, **budgets)`."""
    return design(fitted, rule=controller, **budgets)  # type: ignore[arg-type]
