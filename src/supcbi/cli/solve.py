"""Find the rule that leaves the steadiest flow in a modelled river."""

import argparse
import math
from typing import Any

from ..report import wording
from ..report.wording import COST, FLOW, RAMP, SQUARED_FLOW, figure, limit_text
from ..solving import Solution, solve
from . import options, output
from .fields import model_fields, solution_fields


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
    asked, notes = options.demands(args, model.mean)
    asked.setdefault("alteration_basis", "runoff")
    best = solve(model, **asked, method=args.method)
    # A lift has a mean and a variance of its own.
    untouched = solve(model, abstraction=0.0, lift=args.lift)
    mean = untouched.mean_inflow
    unlimited = solve(model, **{key: asked[key] for key in asked if not key.startswith("max_")})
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
                "best_possible_variance": unlimited.variance,
                "warnings": cautions,
                "notes": notes,
            }
        )
        return
    variances = wording.variance_rows(untouched.variance, best.variance, unlimited.variance)
    output.show(
        output.paragraph(rule) + "\n" + output.paragraph(wording.BINDING_LIMIT[best.status]),
        output.listing("Warnings", cautions),
        output.table(f"Variance of the flow left, in {SQUARED_FLOW}", variances, "<>"),
        output.table("Predicted", _predicted_rows(best, asked, mean), "<>><"),
        f"Model: {name}; mean inflow {figure(mean)} {FLOW}\n"
        + "Rule:  "
        + ", ".join(f"{n} {figure(getattr(best, n), 6)}" for n in ("gain", "shift", "q"))
        + "; per hour: "
        + ", ".join(f"{n} {figure(getattr(best, n), 6)}" for n in ("h", "rho", "u")),
        output.listing("Notes", notes),
    )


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
