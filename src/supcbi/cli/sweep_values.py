"""The argparse types of `supcbi sweep`: one value, a list or a range."""

import argparse
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.checks import FloatArray
from ..studies.sweeps.axes import Labelled, Shares, is_percentage
from . import options

MAX_VALUES = 10**7


def items(text: str) -> list[str]:
    """What lies between the commas."""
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


def numbers(text: str) -> Any:
    """One number, or an array if the text is a list or a range."""
    values = np.concatenate([_range(item) for item in items(text)])
    return values if values.size > 1 else values[0]


def flows(text: str) -> Any:
    """In m³/s, or percentages as labelled shares."""
    if "%" not in text:
        return numbers(text)
    if not all(end.endswith("%") for item in items(text) for end in item.split(":")[:2]):
        raise argparse.ArgumentTypeError(f"{text!r} mixes m³/s with percentages. Use one of them")
    shares = np.atleast_1d(numbers(text.replace("%", ""))) / 100
    return Shares(("share",), shares, {"share": shares})


def ramps(text: str) -> Any:
    """As `numbers`, but none may be negative."""
    values = numbers(text)
    if values.min() < 0:
        raise argparse.ArgumentTypeError(f"a ramp cannot be negative, got {text}")
    return values


def conditions(name: str) -> Callable[[str], Any]:
    """For a condition of a permit. Twelve typed values are months, but a range is an axis."""

    def expanded(item: str) -> list[Any]:
        if is_percentage(item.partition(":")[0]):
            return [f"{100 * share:.15g}%" for share in flows(item).values]
        is_method = name == "min_flow" and item[:1].isalpha() and item != "inf"
        return [item] if is_method else list(_range(item).tolist())

    def parse(text: str) -> Any:
        values = _choices(expanded)(text)
        return Labelled((name,), np.array(values, object), {}) if ":" in text else values

    return parse


def _choices(parse: Callable[[str], list[Any]]) -> Callable[[str], Any]:
    def parse_all(text: str) -> Any:
        values = [value for item in items(text) for value in parse(item)]
        return values if len(values) > 1 else values[0]

    return parse_all


words = _choices(lambda item: [item])
shifts = _choices(lambda item: [item] if item == "optimal" else _range(item).tolist())
lifts = _choices(lambda item: [None if item == "exact" else options.whole_number(item)])
