"""The best linear rule, and the performance of a given one."""

import math
from collections.abc import Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support.checks import (
    LIMIT,
    Domain,
    FloatArray,
    check_choice,
    check_memory,
    checked,
    common_shape,
    unexpanded,
)
from .._support.threads import share_tasks, thread_count
from ..model import Inflow, Lift, Model, SupCBI
from .infeasible import infeasible_error
from .river import check_model, core_river
from .solution import CELLS_A_PART, STATUSES, Problem, Solution, Status, Stored

_SIGNED_FLOW = Domain(-_core.MAX_SCALE, _core.MAX_SCALE)
ARGUMENT_DOMAINS = {
    "abstraction": _SIGNED_FLOW,
    "target": _SIGNED_FLOW,
    "shift": _SIGNED_FLOW,
    "max_cost": LIMIT,
    "max_alteration": LIMIT,
    "h": Domain(0, math.inf),
}
_BASIS_OPTIONS = {"runoff": 0, "total": _core.OPTION_TOTAL_BASIS}


def solve(
    model: SupCBI | Inflow,
    *,
    abstraction: ArrayLike | None = None,
    target: ArrayLike | None = None,
    max_cost: ArrayLike = math.inf,
    max_alteration: ArrayLike = math.inf,
    alteration_basis: Literal["runoff", "total"] = "runoff",
    shift: ArrayLike | Literal["optimal"] = 0.0,
    lift: int | Lift | None = None,
    method: Literal["auto", "picard"] = "auto",
    workers: int = 1,
    out: Solution | None = None,
) -> Solution:
    """The linear rule that leaves the steadiest flow within the limits.

    It is the best of the rules `gain * (moving average + shift)` with the given shift, or with any
    for `shift="optimal"`. Other kinds of rule may do better, down to `causal_bound` at most.

    Every numeric argument broadcasts with the model's parameters. In an array call, a cell with
    no rule is NaN with the status INFEASIBLE or MISSING. An infeasible scalar call raises
    `InfeasibleError`.

    Parameters
    ----------
    abstraction, target
        Exactly one: the mean intake (negative adds water) or the mean flow left, in m³/s.
    max_cost
        The limit on the mean square of the intake's rate of change, in (m³/s per hour)².
    max_alteration
        The limit on the mean square intake, in (m³/s)².
    alteration_basis
        "total" counts the whole intake. "runoff", the paper's, leaves out the baseflow's share.
    shift
        W in `intake = gain * (moving average + W)`, in m³/s, or "optimal".
    lift
        None for the exact gamma law, n for the quantile lift, or a `Lift` in the law's place.
    method
        "picard" runs the paper's plain iteration; "auto" reaches the same answer sooner.
    workers
        Threads; -1 for every CPU. The result does not depend on it.
    out
        An earlier `Solution` of the same shape, to overwrite.

    Examples
    --------
    >>> from supcbi import hii_river
    >>> best = solve(hii_river(1, 180), abstraction=5, max_cost=1)
    >>> best.status.name, round(best.h, 4), round(best.variance, 1)
    ('COST_LIMITED', 0.3495, 200.3)
    """
    if lift is None and out is None and method == "auto" and workers == 1:
        # A small, plain call stays in the core. Any other, errors included, takes the long way.
        solution = _core.plain_call(
            "auto",
            model,
            abstraction,
            target,
            max_cost,
            max_alteration,
            alteration_basis,
            shift,
            Solution,
            STATUSES,
        )
        if solution is not None:
            return solution
    check_choice("method", method, ("auto", "picard"))
    limits = {"max_cost": max_cost, "max_alteration": max_alteration}
    return _run(
        method, model, abstraction, target, limits, alteration_basis, shift, lift, workers, out
    )


def evaluate(
    model: SupCBI | Inflow,
    *,
    h: ArrayLike,
    abstraction: ArrayLike | None = None,
    target: ArrayLike | None = None,
    alteration_basis: Literal["runoff", "total"] = "runoff",
    shift: ArrayLike = 0.0,
    lift: int | Lift | None = None,
) -> Solution:
    """How the rule with the rate `h` (per hour) performs. The rest is as in `solve`.

    h = 0 is a constant intake, and h = inf a fixed share of the flow.

    >>> river = Inflow(mean=10, variance=100, alpha=2, decay=0.05)
    >>> evaluate(river, h=[0, math.inf], abstraction=5).variance
    array([100.,  25.])
    """
    if isinstance(shift, str):
        raise ValueError(
            f"shift must be a number for evaluate, got {shift!r}. The best shift depends on the "
            "limits: take it from solve(..., shift='optimal').shift"
        )
    if lift is None:
        solution = _core.plain_call(
            "evaluate",
            model,
            abstraction,
            target,
            h,
            0.0,
            alteration_basis,
            shift,
            Solution,
            STATUSES,
        )
        if solution is not None:
            return solution
    return _run("evaluate", model, abstraction, target, {"h": h}, alteration_basis, shift, lift)


def _run(
    task: str,
    model: Model,
    abstraction: object,
    target: object,
    limits: Mapping[str, object],
    basis: str,
    shift: object,
    lift: int | Lift | None,
    workers: int = 1,
    out: Solution | None = None,
) -> Solution:
    check_model(model)
    if (abstraction is None) == (target is None):
        raise ValueError(
            "give exactly one of abstraction (the mean intake) and target (the mean flow left)"
        )
    check_choice("alteration_basis", basis, tuple(_BASIS_OPTIONS))
    options = _BASIS_OPTIONS[basis] | (_core.OPTION_BY_TARGET if abstraction is None else 0)
    if isinstance(shift, str):
        if shift != "optimal":
            raise ValueError(f"shift must be a number or 'optimal', got {shift!r}")
        options, shift = options | _core.OPTION_OPTIMAL_SHIFT, 0.0
    water = {"target": target} if abstraction is None else {"abstraction": abstraction}
    given = {
        name: checked(name, value, ARGUMENT_DOMAINS[name])
        for name, value in {**water, "shift": shift, **limits}.items()
    }
    shape = common_shape({"model": model.shape} | {name: a.shape for name, a in given.items()})
    threads = thread_count(workers)
    stored = _storage(shape, options, out)
    river, law, nodes, n_nodes = core_river(model, lift)

    # Fields are derived later, when the caller may have changed these two arrays.
    asked, shifts, *bounds = given.values()
    earlier = out._problem[1:3] if out is not None and shape else (None, None)
    problem = Problem(river, _copy(asked, earlier[0]), _copy(shifts, earlier[1]), options)
    if out is not None:
        bounds = [b.copy() if np.may_share_memory(b, stored.h) else b for b in bounds]
    inputs = (*river, problem.asked, problem.shift, bounds[0], bounds[-1], law)
    cells = _core.Cells(task, options, shape, (*inputs, *stored), nodes)

    # Rough nanoseconds a cell, at worst.
    effort = (30 + n_nodes) * (40 if task == "picard" else 1 if stored.gain is None else 15)
    part_size = max(min(2**24 // effort, CELLS_A_PART), 1)
    size = math.prod(shape)
    share_tasks(
        lambda numbers: cells.run(numbers, part_size),
        -(-size // part_size),
        threads,
        cancel=cells.cancel if n_nodes and size * effort > 2**24 else None,
    )

    if not shape and stored.status == Status.INFEASIBLE:
        raise infeasible_error(problem)
    solution = Solution() if out is None else out
    solution._hold(problem, stored, threads)
    return solution


def _storage(shape: tuple[int, ...], options: int, out: Solution | None) -> Stored:
    if out is not None and not isinstance(out, Solution):
        raise TypeError(f"out must be an earlier Solution, got {type(out).__name__}")
    if out is not None and out.shape != shape:
        raise ValueError(
            f"out has the shape {out.shape}, but this problem has {shape}. "
            "Pass a Solution of that shape, or leave out= away"
        )
    if out is not None and shape:
        h, odds, gain, status = out._stored
    else:
        check_memory(
            math.prod(shape) * 17,
            f"a solution of shape {shape}",
            "Solve it in parts, or stream it with sweep(..., chunks=)",
        )
        h, odds, gain, status = np.empty(shape), np.empty(shape), None, np.empty(shape, np.int8)
    if not options & _core.OPTION_OPTIMAL_SHIFT:
        return Stored(h, odds, None, status)
    return Stored(h, odds, np.empty(shape) if gain is None else gain, status)


def _copy(array: FloatArray, earlier: FloatArray | float | None) -> FloatArray:
    cells = unexpanded(array)
    if not isinstance(earlier, np.ndarray) or earlier.shape != cells.shape:
        return cells.copy()
    earlier[...] = cells
    return earlier
