"""Solve every combination of site and value, and stream the results to CSV, NetCDF or Zarr.

A flag takes one value, a list (3,5,7), an even range FIRST:LAST:COUNT (0.001:10:10000), or a
logarithmic one (0.001:10:50:log).
"""

import argparse
import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._support.checks import FloatArray, check_memory
from ..model import load_model
from ..solving import Status
from ..studies.sweeps.axes import Labelled, sites_of, stacked
from ..studies.sweeps.files import Blocks, stream
from ..studies.sweeps.grid import Grid
from ..studies.sweeps.table import read_sites
from . import options
from .output import check_outputs, print_json, progress_bar, show, table, warn

MAX_VALUES = 10**7

# The budget comes last: it tends to be the longest axis, and the core is quickest on long rows.
_ORDER = (
    *("method", "alteration_basis", "lift", "shift"),
    *("abstraction", "target", "max_alteration", "max_cost"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of `solve`, each taking many values."""
    parser.add_argument(
        "sites", nargs="*", metavar="FILE", help="model files (.json) and CSV tables of sites"
    )
    options.add_example(parser)
    _add_axes(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="PATH", help="a name ending in .csv, .nc or .zarr"
    )
    parser.add_argument(
        "--variables", type=_items, metavar="NAMES", help="keep only these, as in h,variance,status"
    )
    parser.add_argument(
        "--workers",
        type=options.whole_number,
        default=1,
        metavar="N",
        help="threads; -1 for every CPU (default: 1)",
    )
    options.add_json(parser)


def _add_axes(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what the intake must do")
    add = group.add_mutually_exclusive_group().add_argument
    add("--abstraction", type=_flows, help="mean intakes in m³/s, or shares as in 10%%:50%%:5")
    add("--target", type=_flows, help="or mean flows to leave in the river")
    add = group.add_mutually_exclusive_group().add_argument
    add("--max-cost", type=_numbers, help="limits on the intake's mean square rate of change")
    add("--max-ramp", type=_costs_of_ramps, dest="max_cost", help="or their roots, m³/s per hour")
    add = group.add_argument
    add("--max-alteration", type=_numbers, help="limits on the mean square intake, in (m³/s)²")
    add("--shift", type=_shifts, help="added to the moving average: m³/s, or optimal (default: 0)")
    add("--alteration-basis", type=_words, help="runoff, the default, or total")
    add("--lift", type=_lifts, help="nodes of the quantile lift, or exact, the default")
    add("--method", type=_words, help="auto, or picard for the paper's plain iteration")


def run(args: argparse.Namespace) -> None:
    """Write the grid, and say what it holds."""
    check_outputs({"--output": args.output}, args.sites, folders=True)
    sites = _sites(args)
    given, notes = options.demands(args, math.nan)
    if args.method is not None:
        given["method"] = args.method
    axes = {name: given[name] for name in _ORDER if name in given}
    for name, values in axes.items():
        if isinstance(values, Labelled):
            check_memory(
                16 * len(sites) * values.values.size, f"{name} by site", "Use fewer shares"
            )
            flows = np.multiply.outer(sites_of(sites)[0].mean, values.values)
            axes[name] = values._replace(dims=("site", *values.dims), values=flows)
    grid = Grid(sites, axes, args.variables, args.workers)
    for note in notes:
        warn(note, kind="note")

    counts = dict.fromkeys(Status, 0)
    with _cleaning_up_on_sigterm(), progress_bar(grid.size, "cells") as bar:

        def counted() -> Blocks:
            for region, arrays, status in grid.blocks():
                yield region, arrays
                for case in counts:
                    counts[case] += int(np.count_nonzero(status == case.value))
                bar.update(status.size)

        stream(grid, args.output, counted())

    sizes = dict(zip(grid.dims, grid.shape, strict=True))
    found = {case.name: count for case, count in counts.items() if count}
    if args.json:
        content = {"cells": grid.size, "dimensions": sizes, "variables": list(grid.variables)}
        print_json({"output": args.output, **content, "status": found})
    else:
        listed = " × ".join(f"{n:,} {dim}" for dim, n in sizes.items())
        rows = [(name, f"{count:,}") for name, count in found.items()]
        show(table(f"Wrote {args.output}: {listed}", rows, "<>"))


def _sites(args: argparse.Namespace) -> pd.DataFrame:
    """The sites of every file, as one table."""
    named: list[tuple[list[Any], Any]] = []
    stems = [Path(path).stem for path in args.sites]
    for path, stem in zip(args.sites, stems, strict=True):
        if Path(path).suffix.lower() != ".json":
            model, labels = sites_of(read_sites(path))
            named.append((labels["site"].tolist(), model))
            continue
        model, name = load_model(path), stem if stems.count(stem) == 1 else path
        members = [f"{name} {n}" for n in range(math.prod(model.shape))]
        named.append((members if model.shape else [name], model))
    if args.example:
        named.append(([args.example[0]], args.example[1]))
    if not named:
        raise ValueError("give model files, a CSV table of sites, or --example")
    model = stacked([model for _, model in named])
    return pd.DataFrame(model.parameters, [name for names, _ in named for name in names])


@contextmanager
def _cleaning_up_on_sigterm() -> Iterator[None]:
    """Unwind, as for Ctrl-C, so that the unfinished output is removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")]


def _range(text: str) -> FloatArray:
    parts = text.split(":")
    if len(parts) == 1:
        return np.array([options.number(text)])
    if len(parts) < 3 or parts[3:] not in ([], ["lin"], ["log"]):
        raise argparse.ArgumentTypeError(
            f"{text!r} is no range. Write FIRST:LAST:COUNT, with :log after it for even ratios"
        )
    first, last, count = map(options.number, parts[:3])
    if not (count.is_integer() and 2 <= count <= MAX_VALUES):
        raise argparse.ArgumentTypeError(
            f"the third part of {text!r} is the number of values, from 2 to {MAX_VALUES:,}"
        )
    if not math.isfinite(last - first):
        raise argparse.ArgumentTypeError(f"the ends of {text!r} must be finite. Add ,inf after it")
    if parts[3:] != ["log"]:
        return np.linspace(first, last, int(count))
    if np.sign(first) * np.sign(last) <= 0:
        raise argparse.ArgumentTypeError(f"the logarithmic range {text!r} cannot reach or cross 0")
    return np.geomspace(first, last, int(count))


def _numbers(text: str) -> Any:
    """One number, or an array if the text is a list or a range."""
    values = np.concatenate([_range(item) for item in _items(text)])
    return values if values.size > 1 else values[0]


def _flows(text: str) -> Any:
    """In m³/s, or percentages as labelled shares."""
    if "%" not in text:
        return _numbers(text)
    if not all(end.endswith("%") for item in _items(text) for end in item.split(":")[:2]):
        raise argparse.ArgumentTypeError(f"{text!r} mixes m³/s with percentages. Use one of them")
    shares = np.atleast_1d(_numbers(text.replace("%", ""))) / 100
    return Labelled(("share",), shares, {"share": shares})


def _costs_of_ramps(text: str) -> Any:
    ramps = _numbers(text)
    if ramps.min() < 0:
        raise argparse.ArgumentTypeError(f"a ramp cannot be negative, got {text}")
    return ramps**2


def _choices(parse: Callable[[str], list[Any]]) -> Callable[[str], Any]:
    def parse_all(text: str) -> Any:
        values = [value for item in _items(text) for value in parse(item)]
        return values if len(values) > 1 else values[0]

    return parse_all


_words = _choices(lambda item: [item])
_shifts = _choices(lambda item: [item] if item == "optimal" else _range(item).tolist())
_lifts = _choices(lambda item: [None if item == "exact" else options.whole_number(item)])
