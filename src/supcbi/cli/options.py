"""The flags that several commands share, and what they mean."""

import argparse
import math
from typing import Any

from ..model import Inflow, SupCBI, load_model
from ..studies.demands import EXAMPLE, Flow, example_river, in_m3s, with_example_demands

DEMANDS = (
    "abstraction",
    "target",
    "max_cost",
    "max_alteration",
    "alteration_basis",
    "shift",
    "lift",
)


def number(text: str) -> float:
    """An argparse type: a float, which may be inf but not NaN."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 5, 0.01 or 1e-3")
    return value


def whole_number(text: str) -> int:
    """An argparse type: an integer, also when written as 1e6."""
    if text.isdecimal():
        return int(text)
    if not (value := number(text)).is_integer():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(value)


def flow(text: str) -> Flow:
    """An argparse type: 5 is m³/s, and 20% a share of the mean flow."""
    return Flow(number(text.removesuffix("%")), text.endswith("%"))


def cost_of_ramp(text: str) -> float:
    """An argparse type: the cost that a root-mean-square rate of change amounts to."""
    ramp = _ramp(text)
    return ramp * ramp


def _ramp(text: str) -> float:
    if (ramp := number(text)) < 0:
        raise argparse.ArgumentTypeError(f"a ramp cannot be negative, got {text}")
    return ramp


def _shift(text: str) -> float | str:
    try:
        return text if text == "optimal" else number(text)
    except argparse.ArgumentTypeError as error:
        raise argparse.ArgumentTypeError(f"{error}, nor the word optimal") from None


def example(text: str) -> tuple[str, SupCBI]:
    """An argparse type: the name and the model of the Hii River at PERIOD:POINT."""
    try:
        return example_river(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_example(
    parser: argparse.ArgumentParser, what: str = "a published model"
) -> argparse.Action:
    """`--example`, which gives `args.example`: None, or a name and a model."""
    return parser.add_argument(
        "--example",
        nargs="?",
        const=EXAMPLE,
        type=example,
        metavar="PERIOD:POINT",
        help=f"use {what} of the Hii River: period 1 or 2, point 20, 60 or 180 ({EXAMPLE})",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    """`--json`."""
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")


def add_model(parser: argparse.ArgumentParser) -> None:
    """A model file or `--example`, for `chosen_model`."""
    parser.add_argument("model", nargs="?", metavar="MODEL.json", help="a model that fit saved")
    add_example(parser)


def chosen_model(args: argparse.Namespace) -> tuple[str, SupCBI | Inflow]:
    """The name of the one model that the command was given, and that model."""
    if (args.model is None) == (args.example is None):
        raise ValueError(
            "give either a model file or --example. "
            "To make a model file: supcbi fit FILE --output MODEL.json"
        )
    name, model = args.example or (args.model, load_model(args.model))
    if model.shape:
        raise ValueError(
            f"{name} holds an array of models, of shape {model.shape}, and this command takes one"
        )
    return name, model


def add_demands(
    parser: argparse.ArgumentParser,
    title: str = "what the intake must do",
    *,
    keep_ramp: bool = False,
) -> "argparse._ArgumentGroup":
    """The arguments of one `solve`, for `demands`. A ramp becomes a cost, unless `keep_ramp`."""
    group = parser.add_argument_group(title)
    water = group.add_mutually_exclusive_group()
    water.add_argument(
        "--abstraction",
        type=flow,
        metavar="FLOW",
        help="the mean intake in m³/s, or a share of the mean flow as in 20%%; negative adds water",
    )
    water.add_argument(
        "--target", type=flow, metavar="FLOW", help="or the mean flow to leave in the river"
    )
    budget = group.add_mutually_exclusive_group()
    budget.add_argument(
        "--max-cost",
        type=number,
        metavar="K",
        help="limit on the mean square of the intake's rate of change, in (m³/s per hour)²",
    )
    budget.add_argument(
        "--max-ramp",
        type=_ramp if keep_ramp else cost_of_ramp,
        dest="max_ramp" if keep_ramp else "max_cost",
        metavar="RAMP",
        help="or its square root: the root-mean-square rate of change, in m³/s per hour",
    )
    group.add_argument(
        "--max-alteration",
        type=number,
        metavar="P",
        help="limit on the mean square intake, in (m³/s)²",
    )
    group.add_argument(
        "--alteration-basis",
        choices=("runoff", "total"),
        help="runoff, the default, leaves the baseflow's share out of the alteration; a rule that "
        "is calibrated on a record uses total",
    )
    group.add_argument(
        "--shift",
        type=_shift,
        metavar="W",
        help="added to the moving average, in m³/s, so that -W is a threshold; or the word "
        "optimal, for the shift that leaves the steadiest flow (default: 0)",
    )
    group.add_argument(
        "--lift",
        type=whole_number,
        metavar="N",
        help="solve on the quantile lift with N nodes, not exactly",
    )
    return group


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the arguments `names` that the command has and the user gave."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def typed_demands(args: argparse.Namespace) -> tuple[dict[str, Any], list[str]]:
    """The keywords that were given, and a note of any that the example assumes."""
    return with_example_demands(given(args, *DEMANDS), is_example=args.example is not None)


def demands(args: argparse.Namespace, mean: float) -> tuple[dict[str, Any], list[str]]:
    """The same with flows in m³/s, on a river with this mean flow."""
    asked, notes = typed_demands(args)
    return in_m3s(asked, mean), notes
