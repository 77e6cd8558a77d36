"""What is said of a permit, and of the supply that a rule gives under it."""

import math

import numpy as np
from numpy.typing import NDArray

from .._support.checks import FloatArray
from ..control import MONTHS, Permit, months_of
from ..studies.design import Design
from .wording import FLOW, RAMP, Table, duration, figure, listed, percent

SHORT_MONTHS = [month[:3] for month in MONTHS]
_LABELS = {
    "min_flow": ("minimum flow", FLOW),
    "max_intake": ("capacity", FLOW),
    "min_intake": ("firm supply", FLOW),
    "max_share": ("share of the inflow", "%"),
    "max_surplus_share": ("share of the surplus", "%"),
    "max_rise": ("cap on a rise", RAMP),
    "max_fall": ("cap on a fall", RAMP),
}


def by_month(permit: Permit, name: str) -> FloatArray:
    """A condition's twelve values, NaN where the intake is closed."""
    is_open = np.broadcast_to(permit.max_intake, 12) != 0
    return np.where(is_open, getattr(permit, name), np.nan)


def stated(permit: Permit) -> dict[str, str]:
    """The conditions that limit an open intake, each with its value or its range in words."""
    found = {}
    for name in permit.conditions:
        values = by_month(permit, name)
        values = np.unique(values[~np.isnan(values)])
        if np.any(values != getattr(Permit(), name)):
            unit = _LABELS[name][1]
            low, high = (_cell(value, unit, 4) for value in values[[0, -1]])
            text = low if values.size == 1 else f"{low} to {high}"
            text += "" if unit == "%" else f" {unit}"
            if math.isinf(values[-1]):
                text = f"the month's limit (at least {low} {unit})"
            elif values.size > 1:
                text = (
                    f"the month's {_LABELS[name][0]} ({text})"
                    if unit != "%"
                    else f"the month's share ({text})"
                )
            found[name] = text
    return found


def permit_in_words(permit: Permit) -> list[str]:
    """What the rule must never do. The firm supply is in the rule's own sentence."""
    value, sentences = stated(permit), []
    closed = np.isnan(by_month(permit, "max_intake"))
    if closed.all():
        return ["The intake is always closed."]
    if closed.any():
        sentences.append(f"The intake is open only {_season(~closed)}.")
    ceilings = {
        "max_intake": "{}",
        "max_share": "{} of the inflow",
        "max_surplus_share": "{} of the flow above the minimum",
    }
    most = [words.format(value[name]) for name, words in ceilings.items() if name in value]
    if "min_flow" in value:
        sentences.append(f"Never take the river below {value['min_flow']}.")
    else:
        most.insert(0, "the river holds")
    if most:
        sentences.append(f"Never take more than {', nor more than '.join(most)}.")
    if "max_rise" in value:
        sentences.append(f"Raise the intake no faster than {value['max_rise']}.")
    if "max_fall" in value:
        sentences.append(
            f"Lower the intake no faster than {value['max_fall']}, unless that is forced."
        )
    return sentences


def _season(is_open: NDArray[np.bool_]) -> str:
    first, *others = np.flatnonzero(is_open & ~np.roll(is_open, 1)).tolist()
    if others or is_open.sum() == 1:
        return "in " + listed([MONTHS[month] for month in np.flatnonzero(is_open)])
    return f"from {MONTHS[first]} to {MONTHS[(first + is_open.sum() - 1) % 12]}"


def supply_in_words(design: Design) -> list[str]:
    """How regular the supply is, and which conditions set the intake."""
    run = design.replay
    if not run.abstraction > 0:
        return []
    supply = run.supply
    stops = "The intake never stops."
    if run.time_idle:
        stops = (
            f"There is no intake {percent(run.time_idle)} of the time, for up to "
            f"{duration(supply.longest_stop)} on end."
        )
    driest = ""
    if not math.isnan(supply.driest_year):
        driest = f"The driest year gets {percent(supply.driest_year)} of the mean intake. "
    sentences = [
        stops,
        f"{driest}A steady supply would need {_volume(supply.storage)} of storage.",
    ]
    if design.permit is not None:
        sentences += _binding(design, design.permit)
    return sentences


def _binding(design: Design, permit: Permit) -> list[str]:
    run, value = design.replay, stated(permit)
    times = dict(run.binding)
    labels = {name: label for name, (label, _) in _LABELS.items()}
    if "min_flow" not in value:
        labels["min_flow"] = "all that the river holds"
    shares = []
    if permit.is_monthly and np.isnan(capacity := by_month(permit, "max_intake")).any():
        # A closed month is a capacity of 0, which an engineer would not call the capacity.
        capacity = capacity[months_of(run.record) - 1]
        closed = np.isnan(capacity) & ~np.isnan(run.intake)
        shares.append(f"closed season {percent(closed.sum() / run.record.n_valid)}")
        times["max_intake"] = np.count_nonzero(run.intake == capacity) / run.record.n_valid
    shares += [f"{labels[n]} {percent(time)}" for n, time in times.items() if n in value or time]
    sentences = [f"Share of the time in which each condition sets the intake: {', '.join(shares)}."]
    if "max_fall" in value:
        sentences.append(f"Falls that were forced past the cap: {run.forced_falls:,}.")
    return sentences if shares else []


def _volume(m3: float) -> str:
    return f"{figure(m3 / 1e6, 3)} million m³" if m3 >= 1e6 else f"{figure(m3, 3)} m³"


def monthly_means(design: Design, values: FloatArray) -> FloatArray:
    """The mean in each calendar month of a series with the record's dates; NaN if it has none."""
    record = design.fit.record
    valid = ~np.isnan(record.discharge)
    months = np.asarray(months_of(record))[valid].astype(np.intp) - 1
    with np.errstate(invalid="ignore"):
        return np.bincount(months, values[valid], 12) / np.bincount(months, minlength=12)


def month_table(design: Design) -> Table:
    """The permit's conditions and what the rule takes, month by month."""
    run, permit = design.replay, design.permit or Permit()
    rows = [["", *SHORT_MONTHS]]
    for name in stated(permit):
        label, unit = _LABELS[name]
        cells = ["–" if math.isnan(v) else _cell(v, unit, 3) for v in by_month(permit, name)]
        rows.append([label, *cells])
    measured = {
        "mean inflow": (run.record.discharge, FLOW),
        "mean intake": (run.intake, FLOW),
        "time with no intake": ((run.intake <= 0).astype(np.float64), "%"),
    }
    for label, (values, unit) in measured.items():
        means = monthly_means(design, values)
        # Three digits of the largest, so that a dry month does not widen the table.
        places = 2 - math.floor(math.log10(np.nanmax(np.abs(means)) or 1))
        rows.append([label, *(_cell(mean, unit, 3) for mean in means.round(places))])
    remarks = []
    if any("–" in row for row in rows):
        remarks.append("A dash marks a month in which the intake is closed.")
    if {"max_rise", "max_fall"} & stated(permit).keys():
        remarks.append(f"Caps on a rise or a fall are in {RAMP}.")
    return Table(f"Month by month, in {FLOW}", rows, "<>", remarks)


def _cell(value: float, unit: str, digits: int) -> str:
    if math.isinf(value):
        return "none"
    return percent(round(value, 3)) if unit == "%" and value == value else figure(value, digits)
