"""Record, and how times and values come onto its grid."""

import datetime
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from supcbi import Record, RecordError
from supcbi.records import as_record


def series(times):
    return pd.Series(np.random.default_rng(0).gamma(2, 3, len(times)), pd.DatetimeIndex(times))


def every(step, start, periods, **options):
    return pd.date_range(start, periods=periods, freq=step, **options)


def test_a_record_is_immutable_also_after_pickling():
    original = Record([1, np.nan, 3], "30min", "1816-01-01", ["a note"], "Mill")
    for record in (original, pickle.loads(pickle.dumps(original))):
        assert (record.n_valid, record.mean, record.step) == (2, 2, 0.5)
        assert (record.notes, record.name) == (("a note",), "Mill")
        assert record.to_series().index[-1] == pd.Timestamp("1816-01-01 01:00")
        with pytest.raises(AttributeError):
            record.step = 1
        with pytest.raises(ValueError, match="read-only"):
            record.discharge[0] = 0


@pytest.mark.parametrize(
    "step",
    [
        1.5,
        "1.5",
        "90min",
        "1.5 h",
        "90 minutes",
        "5400s",
        datetime.timedelta(minutes=90),
        np.timedelta64(90, "m"),
    ],
)
def test_spellings_of_a_step(step):
    assert as_record([1, 2], step).step == 1.5


def test_arrays_are_not_copied_and_masks_are_gaps():
    flows = np.arange(4.0)
    assert np.shares_memory(as_record(flows, 1).discharge, flows)
    assert flows.flags.writeable
    assert_array_equal(as_record(np.ma.masked_equal([1, 2], 2), 1).discharge, [1, np.nan])


def test_arrays_do_not_load_pandas():
    code = "import sys, supcbi.records as r; r.as_record([1], 1); print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"False"


@pytest.mark.parametrize(
    ("data", "step", "message"),
    [
        ([1, 2], None, "step="),
        (pd.Series([1, 2]), None, "step="),
        ([1, np.inf], 1, "finite.*index 1"),
        ([[1, 2], [3, 4]], 1, "shape"),
        ([], 1, "at least one"),
        (["a"], 1, "real number"),
        ("gauge.csv", None, "read_record"),
        (pd.DataFrame({"a": [1], "b": [2]}), 1, "columns"),
        (series(["2020-01-01", "2020-01-01"]), None, "conflicting"),
        (series(["2020-01-01", None]), None, "NaT"),
        (Record([1, 2], 24), 1, "finer"),
    ],
)
def test_bad_data(data, step, message):
    with pytest.raises(ValueError, match=message):
        as_record(data, step)


@pytest.mark.parametrize("zone", [None, "Europe/Vienna"])
def test_a_series_keeps_its_gaps_and_its_zone(zone):
    whole = series(every("h", "2020-03-20", 500, tz=zone))
    kept = whole.sample(frac=0.6, random_state=1)
    back = as_record(kept.astype("Float64")).to_series()
    expected = kept.sort_index().asfreq("h")
    assert_array_equal(back, expected)
    assert (back.index == expected.index).all()


def test_a_coarser_step_is_the_mean_of_what_is_there():
    flows = series(every("15min", "2020-01-01 07:30", 700, tz="Asia/Tokyo"))
    flows.iloc[100:330] = np.nan
    expected = flows.resample("D").mean()
    for data in (flows, as_record(flows)):
        record = as_record(data, "1D")
        assert_allclose(record.discharge, expected)
        assert record.start == expected.index[0]
    assert_array_equal(as_record(Record([1, 3, np.nan, 5, 7], 1), 2).discharge, [2, 5, 7])


@pytest.mark.parametrize(("days", "hours"), [(400, 96), (30, 2400), (12, 240)])
def test_a_change_of_step_averages_onto_the_coarser(days, hours):
    daily = every("D", "2019-01-01", days)
    flows = series(daily.append(every("h", daily[-1] + pd.Timedelta(days=1), hours)))
    record = as_record(flows)
    assert_allclose(record.discharge, flows.resample("D").mean())
    assert "changes between 1 h and 1 d" in record.notes[0]


def test_a_brief_coarser_stretch_leaves_gaps_and_a_note():
    record = as_record(series(every("2h", "2019-01-01", 12).append(every("h", "2019-01-02", 900))))
    assert (record.step, record.n_valid) == (1, 912)
    assert "step=2" in record.notes[0]


def test_jittered_times_go_to_the_nearest_step():
    seconds = np.random.default_rng(2).integers(-90, 90, 300)
    flows = series(every("h", "2020-01-01", 300) + pd.to_timedelta(seconds, "s"))
    record = as_record(flows)
    assert record.step == 1
    assert_array_equal(record.discharge, flows)


def test_irregular_times_are_weighted_by_time():
    hours = np.cumsum(np.random.default_rng(3).exponential(0.4, 2000))
    flood = 100 + np.arange(50) / 500
    times = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.r_[hours, flood], "h")
    flows = pd.Series(np.r_[np.ones(hours.size), np.full(flood.size, 100.0)], times)
    record = as_record(flows)
    assert record.step == 1
    assert record.n_valid > 0.85 * record.discharge.size
    assert as_record(flows, 24).discharge[4] < 10 < flows.resample("D").mean().iloc[4]


@pytest.mark.parametrize("frequency", ["MS", "YS"])
def test_calendar_steps(frequency):
    flows = series(every(frequency, "1900-01-01", 150))
    record = as_record(flows)
    assert record.step == {"MS": 730.5, "YS": 8766}[frequency]
    assert_array_equal(record.discharge, flows)


@pytest.mark.parametrize("zone", ["America/New_York", "Europe/Paris", "Australia/Sydney"])
@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M%z", "%Y-%m-%d %H:%M,%Z", "%Y-%m-%d %H:%M,"])
@pytest.mark.parametrize("order", [1, -1])
def test_clock_changes_lose_nothing(read, zone, spelling, order):
    times = every("h", "2021-03-01", 6200, tz=zone)
    lines = [f"{time},{i}" for i, time in enumerate(times.strftime(spelling))]
    header = "time,tz_cd,Q" if "," in spelling else "time,Q"
    record = read("\n".join([header, *lines[::order]]))
    assert_array_equal(record.discharge, np.arange(times.size))
    if not spelling.endswith(","):
        assert record.start == times[0]


def test_a_repeated_hour_on_another_day_is_a_conflict(read):
    hours = [0, 1, 1, 2]
    with pytest.raises(RecordError, match="conflicting"):
        read("time,Q\n" + "".join(f"2021-07-07 0{h}:00,{i}\n" for i, h in enumerate(hours)))


def test_two_uneven_readings_a_day_give_daily_means():
    days = every("D", "2020-01-01", 30)
    times = (days + pd.Timedelta(hours=7)).union(days + pd.Timedelta(hours=17))
    flows = series(times)
    assert_allclose(as_record(flows).discharge, flows.resample("D").mean())
