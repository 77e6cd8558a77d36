"""The 33 Indicators of Hydrologic Alteration (Richter et al. 1996), as IHA 7.1 works them out."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._support.checks import FINITE, FloatArray, checked, checked_count
from ..control import MONTHS
from ..records import as_record

if TYPE_CHECKING:
    import pandas as pd

_WINDOWS = (1, 3, 7, 30, 90)
_LONGEST_FILLED_GAP = 7
# Flows that differ by less than this share of the mean are equal. An intake that holds the river
# at one level leaves rounding errors, which are no rises, falls or pulses.
ROUNDING = 1e-10
INDICATORS = (
    *(f"median_{month[:3].lower()}" for month in MONTHS[9:] + MONTHS[:9]),
    *(f"{end}_{days}day" for end in ("min", "max") for days in _WINDOWS),
    *("zero_days", "base_flow_index", "date_min", "date_max"),
    *(f"{kind}_pulse_{what}" for kind in ("low", "high") for what in ("count", "duration")),
    *("rise_rate", "fall_rate", "reversals"),
)


def flow_indicators(
    data: object,
    *,
    water_year_start: int = 10,
    pulse_thresholds: tuple[float, float] | None = None,
) -> "pd.DataFrame":
    """The 33 indicators of a dated record: a row for each water year, named after its end.

    They are worked out on daily means. Gaps of up to 7 days are interpolated; a year with a longer
    one, or that the record covers only in part, is NaN. Flows are in m³/s and times in days.

    Parameters
    ----------
    data
        A `Record` or a pandas Series, with a step of a day or less.
    water_year_start
        The month in which a water year begins, from 1 to 12.
    pulse_thresholds
        The flows below and above which a pulse is low and high, in m³/s. By default they are the
        25th and 75th percentiles of the daily means.
    """
    daily = daily_flows(data)
    if pulse_thresholds is None:
        return yearly_indicators(daily, water_year_start, quartiles(daily))
    thresholds = checked("pulse_thresholds", pulse_thresholds, FINITE)
    if thresholds.shape != (2,) or not thresholds[0] <= thresholds[1]:
        raise ValueError(
            f"pulse_thresholds must be two flows, the lower first, got {pulse_thresholds!r:.80}"
        )
    return yearly_indicators(daily, water_year_start, thresholds)


def daily_flows(data: object) -> "pd.Series[float]":
    """The mean of each calendar day, with short gaps interpolated."""
    import pandas as pd

    record = None if isinstance(data, list | tuple | np.ndarray) else as_record(data)
    if record is None or record.start is None:
        raise ValueError(
            "the indicators need dates: give a Series with a time index, or a Record with a start"
        )
    if record.step > 24 * (1 + 1e-9):
        raise ValueError(
            f"the indicators need a value every day, and this record's step is {record.step:g} h"
        )
    if not record.n_valid:
        raise ValueError("the record is all gaps, so it has no indicators")
    daily = record.to_series().tz_localize(None)
    if math.isclose(record.step, 24):
        # A change of the clocks must not move a value to the day before.
        daily.index = pd.date_range(record.start.date(), periods=daily.size, unit="us")
    else:
        daily = daily.resample("D").mean()
    missing = daily.isna()
    gap = missing.groupby((~missing).cumsum()).transform("sum")
    return daily.interpolate(limit_area="inside").mask(missing & (gap > _LONGEST_FILLED_GAP))


def quartiles(daily: "pd.Series[float]") -> FloatArray:
    """The default thresholds of the pulses."""
    return np.nanpercentile(daily, [25, 75])


def yearly_indicators(
    daily: "pd.Series[float]", water_year_start: int, thresholds: FloatArray
) -> "pd.DataFrame":
    """`flow_indicators` of what `daily_flows` gave."""
    import pandas as pd

    first_month = checked_count("water_year_start", water_year_start, 1, 12)
    flows, days = np.asarray(daily, np.float64), pd.DatetimeIndex(daily.index)
    months = days.month.to_numpy()
    years = days.year.to_numpy() + ((months >= first_month) & (first_month > 1))
    # Every year has a place for 29 February.
    dates = days.day_of_year.to_numpy() + (~days.is_leap_year & (months > 2))
    noise = ROUNDING * float(np.nanmean(np.abs(flows)))
    pulses = _pulses(flows < thresholds[0] - noise), _pulses(flows > thresholds[1] + noise)
    rows = {}
    for year in np.unique(years).tolist():
        part = slice(*np.searchsorted(years, [year, year + 1]))
        first, last = days[part][[0, -1]]
        is_whole = first.is_month_start and last.is_month_end and len(set(months[part])) == 12
        rows[year] = [math.nan] * len(INDICATORS)
        if is_whole and not np.isnan(flows[part]).any():
            lengths = [kind[part][kind[part] > 0] for kind in pulses]
            rows[year] = _of_year(flows[part], months[part], dates[part], lengths, noise)
    table = pd.DataFrame(list(rows.values()), list(rows), list(INDICATORS), dtype=float)
    return table.rename_axis("water_year")


def _pulses(inside: Any) -> FloatArray:
    """The length of each run of days that are `inside`, at its first day, and 0 elsewhere."""
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False))
    lengths = np.zeros(inside.size)
    lengths[edges[::2]] = edges[1::2] - edges[::2]
    return lengths


def _of_year(
    flows: FloatArray, months: Any, dates: Any, pulses: list[FloatArray], noise: float
) -> list[float]:
    """One row, in the order of INDICATORS."""
    means = {days: sliding_window_view(flows, days).mean(axis=1) for days in _WINDOWS}
    changes = np.diff(flows)
    changes = changes[np.abs(changes) > noise]
    return [
        *(_median(flows[months == month]) for month in (10, 11, 12, *range(1, 10))),
        *(series.min() for series in means.values()),
        *(series.max() for series in means.values()),
        int(np.count_nonzero(flows <= noise)),
        means[7].min() / flows.mean() if flows.mean() > noise else math.nan,
        dates[np.argmax(flows <= flows.min() + noise)],
        dates[np.argmax(flows >= flows.max() - noise)],
        *(figure for lengths in pulses for figure in (lengths.size, _median(lengths))),
        _median(changes[changes > 0]),
        _median(changes[changes < 0]),
        int(np.count_nonzero(np.diff(changes > 0))),
    ]


def _median(values: FloatArray) -> float:
    return float(np.median(values)) if values.size else math.nan
