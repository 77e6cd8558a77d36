"""What `fit` and `design` share: the flags for reading a record, fitting it and resampling it."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..fitting.moments import METHODS
from . import options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The record, and the options of `read_record`, `fit` and the bootstrap."""
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="a gauge's record as text, a workbook, Parquet, JSON, WaterML or NetCDF, packed or "
        "not; several are joined into one",
    )
    options.add_example(parser, "ten simulated years").type = str

    reading = parser.add_argument_group("reading the record (all found from the file if left out)")
    reading.add_argument(
        "--column",
        metavar="NAME",
        help="a column's name or position from 1, a variable, a gauge or a sheet",
    )
    reading.add_argument(
        "--unit",
        help="such as m3/s, ft3/s, l/s, ML/day, mm/day, or a volume in each step such as ML",
    )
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
    reading.add_argument(
        "--missing",
        type=_items,
        action="extend",
        metavar="VALUES",
        help="more values that mark a gap, with commas: 9999,-1",
    )
    reading.add_argument(
        "--drop-flags",
        type=_items,
        action="extend",
        metavar="FLAGS",
        help="drop the values that have one of these quality flags, with commas: e,Ice",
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


def source(args: argparse.Namespace) -> list[str] | None:
    """The files to read, or None for the example."""
    if bool(args.files) == bool(args.example):
        raise ValueError("give either a gauge record's FILE or --example")
    return args.files or None


@contextmanager
def resampling(args: argparse.Namespace) -> Iterator[Callable[[], object] | None]:
    """What moves the progress bar of `--bootstrap`."""
    if args.bootstrap is None:
        yield None
        return
    with output.progress_bar(args.bootstrap, "resamples") as bar:
        yield bar.update


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")]
