"""From a gauge record to a rule for the intake: read, fit, solve, replay and calibrate."""

import argparse
import os
from typing import Any

from .._support.files import write_text
from ..control import load_controller
from ..report import design_content as content
from ..report import design_plots, fit_content, page
from ..report.wording import figure
from ..studies.design import Design, design, review
from ..studies.intervals import Intervals
from . import gauge, options, output
from .fields import bootstrap_fields, design_fields, fit_fields

_EXAMPLE_MIN_FLOW = 1.0
_BUDGETS = ("max_cost", "max_alteration")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    demands = options.add_demands(parser)
    demands.add_argument(
        "--min-flow",
        type=options.flow,
        metavar="FLOW",
        help="never take the river below this; the rule is then calibrated on the record",
    )
    demands.add_argument(
        "--max-intake", type=options.flow, metavar="FLOW", help="the intake's capacity; likewise"
    )
    parser.add_argument("--rule", metavar="RULE.json", help="test a saved rule instead")
    parser.add_argument("--save-rule", metavar="RULE.json", help="save the rule")
    parser.add_argument("--report", metavar="FILE.html", help="write a self-contained page")
    options.add_json(parser)
    gauge.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    _check_request(args)
    saved = None if args.rule is None else load_controller(args.rule)
    fitted = gauge.fitted_record(args)
    if saved is None:
        # A minimum flow that nobody asked for could put the user's own demands out of reach.
        extras = {} if options.given(args, *options.DEMANDS) else {"min_flow": _EXAMPLE_MIN_FLOW}
        asked, notes = options.demands(args, fitted.record.mean, **extras)
        found = design(fitted, **asked)
        if "max_alteration" in asked and found.problem["alteration_basis"] == "runoff":
            notes.append(
                "--max-alteration leaves out the baseflow's share, so the total alteration can "
                "exceed it. To limit the total, give --alteration-basis total."
            )
    else:
        found, notes = review(fitted, saved, **options.given(args, *_BUDGETS)), []
    notes += [output.in_flags(note, args) for note in fitted.record.notes]
    intervals = gauge.intervals(args, fitted, found.problem if found.solution else None)
    simulated = gauge.is_simulated(fitted.record)

    if args.report:
        names = [os.path.basename(path) for path in args.files]
        html = page.render(
            found, files=names, notes=notes, simulated=simulated, intervals=intervals
        )
        write_text(args.report, html)
    if args.save_rule:
        found.rule.controller.save(args.save_rule)
    if args.json:
        words: dict[str, Any] = {
            "rule_in_words": " ".join(content.answer(found)),
            "warnings": content.cautions(found),
            "notes": notes,
            "bootstrap": bootstrap_fields(intervals),
        }
        output.print_json(fit_fields(fitted, simulated=simulated) | design_fields(found) | words)
    else:
        written = {"report": args.report, "rule": args.save_rule}
        output.show(
            "SIMULATED RECORD: these flows were not measured." if simulated else "",
            *_text(found, intervals),
            output.listing("Notes", notes),
            "\n".join(f"Wrote the {what} to {path}." for what, path in written.items() if path),
        )


def _check_request(args: argparse.Namespace) -> None:
    """Refuse before the work what would fail after it."""
    gauge.check_source(args)
    if args.rule is None:
        options.require_water(args)
    elif extra := options.given(args, *(n for n in options.DEMANDS if n not in _BUDGETS)):
        raise ValueError(
            f"--rule runs a saved rule as it stands: leave out {options.flag(next(iter(extra)))}"
        )
    outputs = {"--report": args.report, "--save-rule": args.save_rule}
    output.check_outputs(outputs, [*args.files, args.rule])
    if args.report:
        design_plots.require_matplotlib()


def _text(found: Design, intervals: Intervals | None) -> list[str]:
    fitted, model = found.fit, found.fit.model
    tables = [
        content.variance_table(found),
        content.comparison_table(found),
        *content.evidence_tables(found),
    ]
    if intervals:
        tables.append(fit_content.interval_table(intervals, fitted))
    failed = [str(check) for check in fitted.checks if not check.passed]
    verdict = f"{len(failed)} of its checks failed" if failed else "all its checks passed"
    sources = [
        output.paragraph(
            f"{fitted.record.name}: {fit_content.record_in_words(fitted.record)}", "Record: "
        ),
        f"Model:  alpha {figure(model.alpha)}, decay {figure(model.decay)} per h; {verdict}",
    ]
    return [
        "\n".join(map(output.paragraph, content.answer(found))),
        output.listing("Warnings", content.cautions(found)),
        *(output.table(*table) for table in tables),
        "\n".join(sources),
        output.listing("Failed checks of the fit", failed),
    ]
