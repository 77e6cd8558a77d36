"""Fit a model to a gauge record, and say how far the fit can be trusted."""

import argparse

from ..report import fit_content, wording
from ..report.fields import bootstrap_fields, fit_fields, solution_fields
from ..studies.demands import in_m3s, solve_as_given
from ..studies.gauge import fitted_record, is_simulated
from ..studies.intervals import bootstrap_intervals, check_resamples
from . import gauge, options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    gauge.add_arguments(parser)
    options.add_demands(parser, "a rule to solve for, so that --bootstrap covers h and J")
    parser.add_argument("-o", "--output", metavar="MODEL.json", help="save the model")
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    files = gauge.source(args)
    check_resamples(args.bootstrap)
    output.check_outputs({"--output": args.output}, args.files)
    wants_rule = bool(options.given(args, *options.DEMANDS))
    asked, notes = options.typed_demands(args) if wants_rule else ({}, [])
    fitted = fitted_record(files, options.given(args, *vars(args)))
    record = fitted.record
    best = solve_as_given(fitted.model, asked, record.mean) if asked else None
    intervals = None
    if args.bootstrap is not None:
        with gauge.resampling(args) as progress:
            problem = in_m3s(asked, record.mean)
            intervals = bootstrap_intervals(fitted, problem, args.bootstrap, args.seed, progress)
    if args.output:
        fitted.model.save(args.output)
    if args.json:
        output.print_json(
            fit_fields(fitted, simulated=is_simulated(record))
            | {"solution": best and solution_fields(best), "bootstrap": bootstrap_fields(intervals)}
        )
        return

    blocks = [output.paragraph(f"{record.name}: {fit_content.record_in_words(record)}")]
    blocks.append(fitted.summary())
    if best:
        rule = wording.rule_in_words(best, fitted.model.mean)
        cautions = wording.storage_warnings(best, fitted.model.mean, fitted.model.baseflow)
        blocks.append(
            output.paragraph(" ".join([rule, wording.BINDING_LIMIT[best.status], *cautions]))
        )
    if intervals:
        blocks.append(output.table(*fit_content.interval_table(intervals, fitted)))
    notes += [output.in_flags(note, args) for note in record.notes]
    saved = f"Saved the model to {args.output}." if args.output else ""
    output.show(*blocks, output.listing("Notes", notes), saved)
