"""Write a simulated record as a CSV file that design and fit read."""

import argparse
import sys
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from .._support.checks import FloatArray
from .._support.files import atomic_path
from ..model import SupCBI
from ..model.simulation import simulate
from ..records import as_hours
from ..report.fields import model_fields
from ..studies.demands import SIMULATED
from . import options, output

_DEFAULT_HOURS = 87_660
_VALUES_AT_ONCE = 2**16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    count = options.whole_number
    parser.add_argument(
        "--n-steps", type=count, metavar="N", help="the number of rows (default: ten years' worth)"
    )
    parser.add_argument(
        "--step", default="1", help="hours between rows, or text such as 15min or 1D (default: 1)"
    )
    parser.add_argument(
        "--paths", type=count, default=1, metavar="N", help="independent paths, a column each"
    )
    parser.add_argument(
        "--seed", type=count, metavar="N", help="default: a fresh one, which the file states"
    )
    parser.add_argument(
        "--workers", type=count, default=1, metavar="N", help="threads; -1 for every CPU"
    )
    parser.add_argument(
        "--start",
        type=_start,
        default="2000-01-01",
        metavar="TIME",
        help="the first stamp (default: 2000-01-01)",
    )
    parser.add_argument("-o", "--output", metavar="FILE.csv", help="default: standard output")
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    name, model = options.chosen_model(args)
    if not isinstance(model, SupCBI):
        raise ValueError(
            f"{name} holds an Inflow, which says nothing of floods and cannot be simulated. "
            "Give a model that supcbi fit saved"
        )
    if args.json and args.output is None:
        raise ValueError("--json takes standard output, so give the CSV a file with --output")
    output.check_outputs({"--output": args.output}, [args.model])
    hours = as_hours(args.step)
    n_steps = max(round(_DEFAULT_HOURS / hours), 1) if args.n_steps is None else args.n_steps
    seconds = _whole_seconds(hours, n_steps, args.start)
    seed = int(np.random.default_rng().integers(2**32)) if args.seed is None else args.seed
    inflow = simulate(model, n_steps, step=hours, paths=args.paths, seed=seed, workers=args.workers)

    # A model file's name is left out: it could break a line, or be a spreadsheet's formula.
    source = f"the {name.replace(',', '')}" if args.example else "a supCBI model"
    comments = [
        f"Station name: {SIMULATED} {source}",
        f"These values are simulated and not measured. Made by supcbi simulate with seed {seed}",
        " ".join(f"{key}={value!r}" for key, value in model.parameters.items()),
    ]
    text = _csv(comments, args.start, seconds, inflow)
    if args.output is None:
        sys.stdout.writelines(text)
        return
    with atomic_path(args.output) as scratch, open(scratch, "w", encoding="ascii") as file:
        file.writelines(text)
    if args.json:
        made = {"n_steps": n_steps, "step": hours, "paths": args.paths, "seed": seed}
        output.print_json(
            {"simulated": True, "output": args.output, **made, "model": model_fields(model)}
        )
    else:
        output.show(f"Wrote {n_steps:,} simulated rows to {args.output} (seed {seed}).")


def _start(text: str) -> datetime:
    try:
        start = datetime.fromisoformat(text)
    except ValueError:
        start = None
    if start is None or start.tzinfo or start.microsecond:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no time such as 2000-01-01 or 2000-01-01T06:00, without a zone"
        )
    return start


def _whole_seconds(hours: float, n_steps: int, start: datetime) -> int:
    """The step in seconds, if the stamps can show it and all of them have four-digit years."""
    room = (datetime.max - start) / timedelta(hours=1)
    if max(n_steps - 1, 1) * hours > room:
        raise ValueError(
            f"{n_steps:,} steps of {hours:g} h would pass the year 9999. "
            "Ask for fewer steps on more --paths, or an earlier --start"
        )
    seconds = round(hours * 3600)
    if abs(hours * 3600 - seconds) > 1e-6 * seconds:
        raise ValueError(
            f"--step must be a whole number of seconds, got {hours * 3600:.9g} s. "
            "Write it with a unit, as in 20min or 90s"
        )
    return seconds


def _csv(comments: list[str], start: datetime, seconds: int, inflow: FloatArray) -> Iterator[str]:
    paths, n_steps = inflow.shape
    names = [f"discharge_m3s_{n}" for n in range(1, paths + 1)] if paths > 1 else ["discharge_m3s"]
    yield from (f"# {comment}\n" for comment in comments)
    yield ",".join(["time", *names]) + "\n"
    line = "%s" + ",%.10g" * paths + "\n"
    rows_at_once = max(_VALUES_AT_ONCE // paths, 1)
    with output.progress_bar(n_steps, "rows") as bar:
        for first in range(0, n_steps, rows_at_once):
            flows = inflow[:, first : first + rows_at_once]
            offsets = (first + np.arange(flows.shape[1])) * np.timedelta64(seconds, "s")
            stamps = np.datetime_as_string(np.datetime64(start, "s") + offsets).tolist()
            yield "".join(map(line.__mod__, zip(stamps, *flows.tolist(), strict=True)))
            bar.update(len(stamps))
