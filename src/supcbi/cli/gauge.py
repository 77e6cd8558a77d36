"""What `fit` and `design` share: reading a record, fitting it and resampling it."""

import argparse
import warnings
from collections.abc import Mapping
from typing import Any

from .._support.checks import checked_count
from ..fitting import Fit, FitWarning, fit
from ..fitting.bootstrap import MAX_RESAMPLES
from ..fitting.moments import METHODS
from ..model.simulation import simulate
from ..records import Record, as_record, read_record
from ..studies.intervals import Intervals, bootstrap_intervals
from . import options, output

_READER_OPTIONS = ("column", "unit", "area_km2", "dayfirst", "decimal", "duplicates")
_EXAMPLE_HOURS = 87_660
_EXAMPLE_SEED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The record, and the options of `read_record`, `fit` and the bootstrap."""
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="a gauge's record; several are joined into one"
    )
    options.add_example(parser, "ten simulated years")

    reading = parser.add_argument_group("reading the record (all found from the file if left out)")
    reading.add_argument(
        "--column", metavar="NAME", help="the column's name or position from 1, a gauge or a sheet"
    )
    reading.add_argument("--unit", help="m3/s, ft3/s, l/s, ML/day, mm/h or mm/day")
    reading.add_argument(
        "--area-km2", type=options.number, metavar="AREA", help="the catchment, for a depth in mm"
    )
    reading.add_argument(
        "--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02 is 1 February"
    )
    reading.add_argument("--decimal", metavar="MARK", help="the decimal mark, . or ,")
    reading.add_argument(
        "--duplicates",
        metavar="WHICH",
        help="for different values at one time: refuse (the default), first, last or mean",
    )
    reading.add_argument("--step", help="average to this step: hours, or text such as 1D")

    fitting = parser.add_argument_group("fitting the model")
    fitting.add_argument("--method", choices=METHODS, help="default: mean-variance")
    fitting.add_argument(
        "--D", type=options.number, help="1 less the share of self-excited flow (default: 0.5)"
    )
    fitting.add_argument(
        "--baseflow", type=options.number, metavar="FLOW", help="m³/s (default: the lowest flow)"
    )
    fitting.add_argument(
        "--bootstrap",
        type=options.whole_number,
        metavar="N",
        help="give 90%% intervals from N resamples of the record; 500 is ample",
    )
    fitting.add_argument(
        "--seed", type=options.whole_number, default=0, metavar="N", help="of the resamples"
    )


def check_source(args: argparse.Namespace) -> None:
    """Refuse flags that name no record, or that cannot apply to it."""
    if bool(args.files) == bool(args.example):
        raise ValueError("give either a gauge record's FILE or --example")
    if args.example and (reading := options.given(args, *_READER_OPTIONS)):
        flag = options.flag(next(iter(reading)))
        raise ValueError(f"{flag} is for reading a file, and --example reads none")
    if args.bootstrap is not None:
        checked_count("bootstrap", args.bootstrap, 2, MAX_RESAMPLES)


def fitted_record(args: argparse.Namespace) -> Fit:
    """The fit of the files or of the example. Failed checks are left to the caller to show."""
    record = _record(args)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        return fit(record, **options.given(args, "D", "baseflow", "method"))


def is_simulated(record: Record) -> bool:
    """Whether the record is the example, or a file that `supcbi simulate` wrote."""
    return record.name.startswith(options.SIMULATED)


def intervals(
    args: argparse.Namespace, fitted: Fit, problem: Mapping[str, Any] | None
) -> Intervals | None:
    """What `--bootstrap` asks for, with a progress bar."""
    if args.bootstrap is None:
        return None
    with output.progress_bar(args.bootstrap, "resamples") as bar, warnings.catch_warnings():
        # The result counts the resamples that failed.
        warnings.simplefilter("ignore", FitWarning)
        return bootstrap_intervals(fitted, problem, args.bootstrap, args.seed, bar.update)


def _record(args: argparse.Namespace) -> Record:
    if args.files:
        return read_record(args.files, step=args.step, **options.given(args, *_READER_OPTIONS))
    name, model = args.example
    flows = simulate(model, _EXAMPLE_HOURS, seed=_EXAMPLE_SEED)[0]
    note = "The flows are simulated from the published model, not measured. The dates mean nothing."
    record = Record(flows, 1.0, "2000-01-01", note, f"{options.SIMULATED} the {name}")
    return as_record(record, args.step)
