"""Find the linear rule that leaves the steadiest flow in a modelled river."""

import argparse
import math
from contextlib import suppress
from typing import Any

from ..errors import InfeasibleError
from ..model import Inflow, SupCBI
from ..report import wording
from ..report.fields import model_fields, solution_fields
from ..report.wording import COST, FLOW, RAMP, SQUARED_FLOW, Table, figure, limit_text, percent
from ..solving import Solution, causal_bound, solve
from ..studies.demands import in_m3s, solve_as_given
from . import options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_demands(parser)
    parser.add_argument(
        "--method",
        choices=("auto", "picard"),
        default="auto",
        help="picard runs the plain iteration, to the same answer",
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    name, model = options.chosen_model(args)
    typed, notes = options.typed_demands(args)
    typed.setdefault("alteration_basis", "runoff")
    asked = in_m3s(typed, model.mean)
    best = solve_as_given(model, typed | {"method": args.method}, model.mean)
    # A lift has a mean and a variance of its own.
    untouched = solve(model, abstraction=0.0, lift=args.lift)
    mean = untouched.mean_inflow
    bound = causal_bound(model, max_cost=asked.get("max_cost", math.inf))
    rule = wording.rule_in_words(best, mean)
    cautions = wording.storage_warnings(best, mean, model.baseflow)
    if args.json:
        output.print_json(
            {
                "model": model_fields(model),
                "request": asked,
                "solution": solution_fields(best),
                "rule_in_words": rule,
                "uncontrolled_variance": untouched.variance,
                "best_possible_variance": bound,
                "warnings": cautions,
                "notes": notes,
            }
        )
        return
    output.show(
        output.paragraph(rule) + "\n" + output.paragraph(wording.BINDING_LIMIT[best.status]),
        output.listing("Warnings", cautions),
        output.table(*_variance_table(model, asked, untouched.variance, best.variance, bound)),
        output.table("Predicted", _predicted_rows(best, asked, mean), "<>><"),
        f"Model: {name}; mean inflow {figure(mean)} {FLOW}\n"
        + "Rule:  "
        + ", ".join(f"{n} {figure(getattr(best, n), 6)}" for n in ("gain", "shift", "q"))
        + "; per hour: "
        + ", ".join(f"{n} {figure(getattr(best, n), 6)}" for n in ("h", "rho", "u")),
        output.listing("Notes", notes),
    )


def _variance_table(
    model: SupCBI | Inflow,
    asked: dict[str, Any],
    uncontrolled: float,
    achieved: float,
    bound: float,
) -> Table:
    variances = {"this rule": achieved}
    if asked.get("shift") != "optimal":
        shifted: dict[str, Any] = asked | {"shift": "optimal"}
        with suppress(InfeasibleError):
            variances["with --shift optimal"] = solve(model, **shifted).variance
    variances["best possible"] = bound
    remark = (
        "The best possible is a bound on every rule within the cost limit that sees only the "
        "past, even one that is not linear or that puts water back."
    )
    if "max_alteration" in asked:
        remark += " It leaves out the alteration limit."
    if "lift" in asked:
        remark += " It is that of the exact model, and a rule on a lift can go below it."
    elif bound < uncontrolled * (1 - 1e-9):
        share = min((uncontrolled - achieved) / (uncontrolled - bound), 1)
        remark = (
            f"The rule gets {percent(round(share, 9))} of the reduction down to the bound. {remark}"
        )
    rows = wording.variance_rows(uncontrolled, variances)
    return Table(f"Variance of the flow left, in {SQUARED_FLOW}", rows, "<>", [remark])


def _predicted_rows(best: Solution, asked: dict[str, Any], mean: float) -> list[list[str]]:
    max_cost, max_alteration = (asked.get(n, math.inf) for n in ("max_cost", "max_alteration"))
    alteration = f"alteration ({asked['alteration_basis']} basis)"
    return [
        ["", "value", "limit", ""],
        ["mean abstraction", figure(best.abstraction), "", FLOW],
        ["mean flow left", figure(mean - best.abstraction), "", FLOW],
        ["cost", figure(best.cost), limit_text(max_cost), COST],
        ["ramp (root mean square)", figure(best.cost**0.5), limit_text(max_cost**0.5), RAMP],
        [alteration, figure(best.alteration), limit_text(max_alteration), SQUARED_FLOW],
    ]
