"""From a gauge record to a rule for the intake: read, fit, solve, replay and calibrate."""

import argparse
import inspect

from ..studies.design import design
from . import gauge, options, output

_CONDITIONS = {
    "--min-flow": (
        "FLOW",
        "never take the river below this. Also Q95 (any percentage), monthly-Q95 or vmf",
    ),
    "--max-intake": ("FLOW", "the intake's capacity"),
    "--min-intake": ("FLOW", "the firm supply, taken whenever the other conditions allow it"),
    "--max-share": ("SHARE", "take at most this share of the inflow, as in 0.2 or 20%%"),
    "--max-surplus-share": ("SHARE", "take at most this share of the flow above --min-flow"),
    "--max-rise": ("RATE", "cap on each rise of the intake, in m³/s per hour"),
    "--max-fall": ("RATE", "cap on each fall, unless the river or another condition forces it"),
    "--season": ("MONTHS", "close the intake outside these months, as in Nov-Mar"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_demands(parser, keep_ramp=True)
    permit = parser.add_argument_group(
        "the permit",
        "With any of these (--min-flow 0 will do), the rule is calibrated on the record. A "
        "condition is one value, or twelve with commas from January.",
    )
    for flag, (metavar, meaning) in _CONDITIONS.items():
        permit.add_argument(flag, metavar=metavar, help=meaning)
    parser.add_argument("--rule", metavar="RULE.json", help="test a saved rule instead")
    parser.add_argument("--save-rule", metavar="RULE.json", help="save the rule")
    parser.add_argument("--report", metavar="FILE.html", help="write a self-contained page")
    parser.add_argument(
        "--water-year-start",
        type=options.whole_number,
        metavar="MONTH",
        help="for the indicators of alteration: 1 to 12 (default: 10)",
    )
    options.add_json(parser)
    gauge.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    if args.min_flow == "monthly":
        raise ValueError("--min-flow takes one word: write monthly-Q95, or 'monthly Q95' in quotes")
    keywords = options.given(args, *inspect.signature(design).parameters)
    with gauge.resampling(args) as progress:
        found = design(gauge.source(args), **keywords, progress=progress)
    if args.json:
        output.print_json(found.to_dict())
        return
    written = {"report": args.report, "rule": args.save_rule}
    output.show(
        found.summary(),
        "\n".join(f"Wrote the {what} to {path}." for what, path in written.items() if path),
    )
