"""What is said of the change in the river's regime."""

import math
from typing import TYPE_CHECKING

from ..control import MONTHS
from ..studies.design import Design
from .wording import FLOW, Table, figure

if TYPE_CHECKING:
    import pandas as pd

_LABELS = {
    **{f"median_{month[:3].lower()}": (f"{month}'s median flow", FLOW) for month in MONTHS},
    **{
        f"{end}_{days}day": (f"{days}-day {end}imum", FLOW)
        for end in ("min", "max")
        for days in (1, 3, 7, 30, 90)
    },
    "zero_days": ("days with no flow", ""),
    "base_flow_index": ("base-flow index", ""),
    "date_min": ("day of the minimum", ""),
    "date_max": ("day of the maximum", ""),
    "low_pulse_count": ("low pulses a year", ""),
    "low_pulse_duration": ("length of a low pulse", "days"),
    "high_pulse_count": ("high pulses a year", ""),
    "high_pulse_duration": ("length of a high pulse", "days"),
    "rise_rate": ("daily rise", FLOW),
    "fall_rate": ("daily fall", FLOW),
    "reversals": ("reversals a year", ""),
}
# With fewer, one year more or less in the range moves an alteration by over 15%.
_ENOUGH_YEARS = 20


def label(indicator: str) -> str:
    """An indicator's name in words."""
    return _LABELS[indicator][0]


def indicators(design: Design) -> "pd.DataFrame | None":
    """The 33 rows of the comparison, if the record is long enough to show any alteration."""
    if design.regime is None:
        return None
    table = design.regime.drop("flashiness")
    return table if table["alteration"].notna().any() else None


def most_altered(design: Design) -> list[str]:
    """Up to three indicators. Among equals, the one whose median moved most comes first."""
    if (table := indicators(design)) is None:
        return []
    moved = (table["after"] - table["before"]).abs() / (
        table["after"].abs() + table["before"].abs()
    )
    ranks = table.assign(size=table["alteration"].abs().round(9), moved=moved.fillna(0))
    ranks = ranks[ranks["size"] > 0].sort_values(["size", "moved"], ascending=False, kind="stable")
    return list(ranks.index[:3])


def verdict(design: Design) -> Table | tuple[str, list[str]]:
    """The three most altered indicators; or else a title, and the reason why there are none."""
    if (table := indicators(design)) is None:
        return "Indicators of alteration", [
            "They need at least three complete water years of dated flows, daily or finer."
        ]
    years = table.attrs["years"][0]
    if not (names := most_altered(design)):
        return "Indicators of alteration", [f"None of the 33 is altered over {years} water years."]
    remark = (
        f"Before and after are medians over {years} water years. The alteration is the change in "
        "how many of them lie in the middle third of the natural range."
    )
    remark += " With so few years, it is rough." * (years < _ENOUGH_YEARS)
    title = "Most altered of the 33 indicators of the river's regime"
    return Table(title, regime_table(table.loc[names]).rows, "<>", [remark])


def regime_table(table: "pd.DataFrame") -> Table:
    """Each indicator's median before and after, and its alteration."""
    rows = [["", "before", "after", "alteration"]]
    for name, before, after, alteration in table.itertuples():
        change = "n/a" if math.isnan(alteration) else f"{alteration:+.0%}" if alteration else "0%"
        medians = figure(before, 3), figure(after, 3)
        rows.append([", ".join(filter(None, _LABELS[name])), *medians, change])
    return Table("Medians over the water years", rows, "<>")
