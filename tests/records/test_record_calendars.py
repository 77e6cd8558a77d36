"""Each value keeps the gauge's own date, whatever the calendar and the layout."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from supcbi import RecordError
from supcbi.records import as_record


def flows_at(times):
    return pd.Series(np.random.default_rng(0).gamma(2, 3, len(times)).round(3) + 0.0004, times)


def written(header, flows, spell):
    return header + "\n" + "".join(f"{spell(time)},{flow}\n" for time, flow in flows.items())


def assert_is(record, flows):
    series = record.to_series().dropna()
    assert list(series.index) == list(flows.index)
    assert_allclose(series, flows, rtol=1e-13)


DAYS = flows_at(pd.date_range("2018-11-01", "2021-01-31"))


def ending(time, first):
    return time.year + (time.month >= first)


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("WY,Month,Day", lambda t: f"{ending(t, 10)},{t.month},{t.day}"),
        ("water_year,month,day", lambda t: f"WY{ending(t, 10)},{t:%b},{t.day}"),
        ("Water Year,Month,Day", lambda t: f"{ending(t, 7)},{t.month},{t.day}"),
        ("Water Year,Month,Day", lambda t: f"{ending(t, 10) - 1},{t.month},{t.day}"),
        ("Water Year,Year,Month,Day", lambda t: f"{ending(t, 10)},{t.year},{t.month},{t.day}"),
        (
            "wateryear,water month,day",
            lambda t: f"{ending(t, 10)},{(t.month + 2) % 12 + 1},{t.day}",
        ),
        ("Year,Month,Day", lambda t: f"{ending(t, 10)},{t.month},{t.day}"),
        ("Year (water),Month,Day", lambda t: f"{ending(t, 10)},{t.month},{t.day}"),
        ("Abflussjahr,Monat,Tag", lambda t: f"{ending(t, 11)},{t.month},{t.day}"),
        ("Hydrological year,month,day", lambda t: f"{ending(t, 11)},{t.month},{t.day}"),
        (
            "Rok hydrologiczny,Wskaźnik miesiąca w roku hydrologicznym,Dzień",
            lambda t: f"{ending(t, 11)},{(t.month + 1) % 12 + 1},{t.day}",
        ),
        (
            "Año hidrológico,Mes,Día",
            lambda t: f"{ending(t, 10) - 1}/{ending(t, 10) % 100},{t:%m,%d}",
        ),
        (
            "WY,dowy",
            lambda t: f"{ending(t, 10)},{(t - pd.Timestamp(ending(t, 10) - 1, 10, 1)).days + 1}",
        ),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_water_years(read, header, spell, order):
    assert_is(read(written(f"{header},Q", DAYS[::order], spell)), DAYS)


def test_water_years_sorted_by_calendar_month(read):
    flows = DAYS.iloc[np.lexsort((DAYS.index.month, [ending(t, 10) for t in DAYS.index]))]
    assert_is(read(written("WY,Month,Day,Q", flows, lambda t: f"{ending(t, 10)},{t:%m,%d}")), DAYS)


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Année hydrologique,Mois", lambda t: f"{ending(t, 9)},{t.month}"),
        ("Water Year,Month", lambda t: f"{ending(t, 7)},{t.month}"),
        ("Water Year,Month", lambda t: f"{ending(t, 10)},{(t.month + 2) % 12 + 1}"),
    ],
)
def test_a_water_year_that_the_rows_leave_open_is_refused(read, header, spell):
    with pytest.raises(RecordError, match="calendar's year"):
        read(written(f"{header},Q", DAYS[DAYS.index.day == 1], spell))


TODAY = pd.Timestamp(datetime.date.today())
CENTURY = pd.DateOffset(years=100)


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("1998-12-01", periods=800),
        pd.date_range(end=TODAY, periods=800),
        pd.date_range(TODAY - CENTURY - pd.Timedelta(days=400), periods=800),
        pd.date_range(end=TODAY - CENTURY + pd.Timedelta(days=40), periods=800),
        pd.date_range("1905-01-13", "2015-01-01", freq="14D"),
        pd.date_range("1935-01-01", periods=400).append(pd.date_range("2015-01-01", periods=400)),
    ],
    ids=["2000", "until today", "a century ago", "not the future", "110 years", "a long gap"],
)
@pytest.mark.parametrize(("header", "form"), [("date", "%d/%m/%y"), ("yr,mo,dy", "%y,%m,%d")])
def test_two_digit_years(read, times, header, form):
    flows = flows_at(times)
    assert_is(read(written(f"{header},Q", flows, lambda t: t.strftime(form))), flows)


def test_two_digit_years_in_no_order(read):
    flows = flows_at(pd.date_range(TODAY - CENTURY - pd.Timedelta(days=400), periods=800))
    shuffled = flows.sample(frac=1, random_state=0)
    assert_is(read(written("date,Q", shuffled, lambda t: f"{t:%d-%b-%y}")), flows)


@pytest.mark.parametrize(
    ("header", "form", "step"),
    [
        ("time", "%Y%m%d/%H%M", "h"),
        ("time", "%Y%m%d/%H:%M", "h"),
        ("time", "%Y-%m-%d/%H:%M", "h"),
        ("time", "%y%m%d/%H%M", "h"),
        ("time", "%d%m%y/%H%M", "h"),
        ("date", "%Y-%m-%d+10:00", "D"),
        ("time", "%Y%m%d%H", "h"),
        ("time", "%Y%m%d%H%M", "h"),
        ("time", "%y%m%d%H%M", "15min"),
        ("time", "%y%m%d%H%M", "h"),
        ("time", "%y%m%d%H%M", "D"),
        ("time", "%y%m%d%H%M%S", "h"),
        ("time", "%d%m%y%H%M", "h"),
        ("yymmddHHMM", "%y%m%d%H%M", "h"),
        ("YYMMDDHH", "%y%m%d%H", "h"),
        ("yymmdd", "%y%m%d", "D"),
        ("date (yy/mm/dd)", "%y/%m/%d", "D"),
        ("date", "%Y%m", "MS"),
    ],
)
@pytest.mark.parametrize("start", ["1973-12-01", "1999-12-01", "2019-10-01", "2020-03-01"])
def test_stamps_of_digits_alone(read, header, form, step, start):
    flows = flows_at(pd.date_range(start, periods=40 if step == "MS" else 900, freq=step))
    assert_is(read(written(f"{header},Q", flows, lambda t: t.strftime(form))), flows)


ZONES = ["Etc/GMT-10", "Etc/GMT+7", "Europe/Vienna", "America/Denver", "Australia/Sydney"]


@pytest.mark.parametrize("zone", [*ZONES, "Asia/Jerusalem"])
@pytest.mark.parametrize("start", ["2020-01-01", "2020-07-01"])
def test_daily_means_keep_their_date(read, zone, start):
    flows = flows_at(pd.date_range(start, periods=400, tz=zone))
    for record in (read(written("date,Q", flows, pd.Timestamp.isoformat)), as_record(flows)):
        series = record.to_series()
        assert list(series.index.date) == list(flows.index.date)
        assert_array_equal(series, flows)
        assert not any("off the grid" in note for note in record.notes)


@pytest.mark.parametrize("zone", ZONES)
def test_hours_keep_their_month_and_are_averaged_over_the_gauges_days(read, zone):
    flows = flows_at(pd.date_range("2021-02-27 05:00", periods=2200, freq="3h", tz=zone))
    text = written("time,Q", flows, pd.Timestamp.isoformat)
    assert_array_equal(read(text).to_series().index.month, flows.index.month)
    for record in (read(text, step="1D"), as_record(read(text), "1D"), as_record(flows, 24)):
        assert_is(record, flows.resample("D").mean())
    assert_is(read(text, step=730.5), flows.resample("MS").mean())


def at_end(time):
    earlier = time - pd.Timedelta(hours=1)
    return f"{earlier:%Y/%m/%d} {earlier.hour + 1}:00"


@pytest.mark.parametrize("layout", ["down", "across"])
def test_a_day_of_hours_1_to_24(read, layout):
    flows = flows_at(pd.date_range("2004-01-30 01:00", periods=96, freq="h"))
    days = flows.to_numpy().reshape(4, 24)
    dates = pd.date_range("2004-01-30", periods=4)
    text = written("日時,流量", flows, at_end)
    if layout == "across":
        lines = [
            f"{d:%Y/%m/%d}," + ", ,".join(map(str, day)) for d, day in zip(dates, days, strict=True)
        ]
        text = "\n".join(["," + "".join(f"{hour}時,," for hour in range(1, 25)), *lines, ""])
    assert_is(read(text), flows)
    for record in (read(text, step="1D"), as_record(pickle.loads(pickle.dumps(read(text))), 24)):
        assert_is(record, pd.Series(days.mean(axis=1), dates))


def test_daily_means_stamped_2400_keep_their_date(read):
    assert_is(read(written("date,Q", DAYS, lambda t: f"{t:%d%b%Y} 2400")), DAYS)


def across(header, lead, cell="{}", filler="", separator=",", flows=DAYS):
    """A row for each month. `lead` spells the cells before the days."""
    lines = [header]
    for month, days in flows.groupby(flows.index.to_period("M")):
        cells = [cell.format(flow) for flow in days] + [filler] * (31 - len(days))
        lines.append(separator.join([lead(month.start_time), *cells]))
    return "\n".join(lines) + "\n"


def days(name, separator=","):
    return separator.join(name.format(day) for day in range(1, 32))


HYDAT = "STATION_NUMBER,YEAR,MONTH,FULL_MONTH,NO_DAYS,MONTHLY_MEAN,FIRST_DAY_MIN,MIN,MAX,"
HIDROWEB = "EstacaoCodigo;NivelConsistencia;Data;Hora;Media;" + days("Vazao{:02}", ";")
ACROSS = {
    "HYDAT": across(
        HYDAT + days("FLOW{0},FLOW_SYMBOL{0}"),
        lambda t: f"08MF005,{t.year},{t.month},1,{t.days_in_month},5.5,3,1,9",
        "{},B",
        ",",
    ),
    "Hidroweb": across(HIDROWEB, lambda t: f"7940;2;{t:%d/%m/%Y};;5", separator=";").replace(
        ".", ","
    ),
    "American dates": across("Date," + days("Q_{}"), lambda t: f"{t:%m/%d/%Y}", filler="-999"),
    "month ends": across("date," + days("Q{}"), lambda t: f"{t:%Y-%m}-{t.days_in_month}"),
    "numbers": across("Year,Month," + days("{}"), lambda t: f"{t.year},{t:%b}", filler="NA"),
    "months": across("month," + days("Day {}"), lambda t: f"{t:%Y-%m}", filler="0"),
    "water years": across("WY,Month," + days("d{:02}"), lambda t: f"{ending(t, 10)},{t.month}"),
    "blanks": across("year month " + days("q{}", " "), lambda t: f"{t:%Y %m}", "{}", "-9999", " "),
}


@pytest.mark.parametrize("name", ACROSS)
def test_days_across(read, name):
    assert_is(read(ACROSS[name]), DAYS)


def test_days_across_in_any_order(read):
    lines = (",".join(line.split(",")[::-1]) for line in ACROSS["months"].splitlines())
    assert_is(read("\n".join(lines)), DAYS)


def test_days_across_have_units_flags_and_gauges(read):
    text = across(
        "site,month," + days("flow_{0}_cfs,flag_{0}"), lambda t: f"G1,{t:%Y-%m}", "{},E", ","
    )
    text += across("", lambda t: f"G2,{t:%Y-%m}", "{},A", ",", flows=2 * DAYS).lstrip()
    with pytest.raises(RecordError, match="'G1', 'G2'"):
        read(text)
    assert_is(read(text, column="G2", drop_flags="E"), 2 * DAYS * 0.3048**3)
    with pytest.raises(RecordError, match="no valid value"):
        read(text, column="G1", drop_flags="E")


def test_hidrowebs_revised_months_replace_the_raw(read):
    raw = across("", lambda t: f"7940;1;{t:%d/%m/%Y};;5", separator=";", flows=3 * DAYS[:61])
    assert_is(read(ACROSS["Hidroweb"] + raw.lstrip().replace(".", ",")), DAYS)


def test_no_advice_or_option_gives_one_day_of_each_month(read):
    for column in ("Vazao01", "vazao17", 6):
        with pytest.raises(RecordError, match="only one day of each month"):
            read(ACROSS["Hidroweb"], column=column)
    assert read(ACROSS["Hidroweb"], column="Media", dayfirst=True).step == 730.5
    with pytest.raises(RecordError, match="no discharge"):
        read(ACROSS["Hidroweb"].replace("Vazao", "Cota"))
    with pytest.raises(RecordError, match="day 31, which its month lacks"):
        read(across("month," + days("day{}"), lambda t: f"{t:%Y-%m}", filler="4.5"))
    quarters = ",".join(f"{k // 4}:{k % 4 * 15:02}" for k in range(96))
    with pytest.raises(RecordError, match="a row of its own"):
        read(f"date,{quarters}\n2020-01-01{',1' * 96}\n2020-01-02{',2' * 96}\n")


@pytest.mark.parametrize(
    ("count", "step"), [(31, "D"), (24, "h"), (24, "D"), (31, "MS"), (31, "YS")]
)
def test_numbered_series_are_not_days_or_hours(read, count, step):
    times = pd.date_range("2020-01-01", periods=40, freq=step, name="time")
    frame = pd.DataFrame(
        {f"discharge_m3s_{k}": k + np.arange(40.0) for k in range(1, count + 1)}, times
    )
    with pytest.raises(RecordError):
        read(frame.to_csv())
    assert_array_equal(read(frame.to_csv(), column="discharge_m3s_7").discharge, 7 + np.arange(40))


def imgw(sixth, flows, station="150190340", separator=",", quoted='"{}"'):
    text = ""
    for t, flow in flows.items():
        date = [ending(t, 11), f"{(t.month + 1) % 12 + 1:02}", sixth(t)]
        cells = [station, "KRAKÓW", "Wisła (2)", *date, 120, flow, 99.9, t.month]
        text += separator.join(quoted.format(c) if isinstance(c, str) else str(c) for c in cells)
        text += "\n"
    return text


def test_imgw(read):
    text = imgw(lambda t: f"{t:%d}", DAYS)
    assert_is(read(text.encode("cp1250")), DAYS)
    assert_is(read("sep=,\n" + text.replace("\n", ",\n")), DAYS)
    assert_is(read("code,name,river,year,month,day,H,Q,T,mm\n" + text, column="Q"), DAYS)
    assert_is(read(imgw(lambda t: t.day, DAYS, separator=";", quoted="{}")), DAYS)
    assert_is(
        read("".join('"' + line.replace('"', '""') + '"\n' for line in text.splitlines())), DAYS
    )
    text += imgw(lambda t: f"{t:%d}", 0 * DAYS + 99999.999, " 150190341").replace("KRAKÓW", "ŁĄKI")
    with pytest.raises(RecordError, match=r"150190340.*150190341"):
        read(text.encode("cp1250"))
    assert_is(read(text.encode("cp1250"), column="Kraków"), DAYS)


def test_imgws_monthly_statistics_are_not_days(read):
    means = DAYS[DAYS.index.day == 1]
    parts = [imgw(lambda t, k=k: k, means * k / 2).splitlines(True) for k in (1, 2, 3)]
    assert_is(read("".join(line for lines in zip(*parts, strict=True) for line in lines)), means)


def uvf(flows, quantity="Abfluss", unit="l/s", station="4711"):
    first, last = flows.index[[0, -1]]
    head = f"*Z\n{quantity:15}{unit:15}{first.year // 100}00 {last.year // 100}00\n"
    head += f"{station:15}0         0         0.000\n{first:%y%m%d%H%M}{last:%y%m%d%H%M}\n"
    return head + "".join(f"{t:%y%m%d%H%M}{flow:10.8f}"[:20] + "\n" for t, flow in flows.items())


@pytest.mark.parametrize("start", ["1899-12-01", "1912-01-01", "1999-12-01"])
def test_uvf(read, start):
    flows = flows_at(pd.date_range(start, periods=99)).round(4)
    flows.iloc[5] = -777
    level = uvf(flows, "Wasserstand", "cm")
    assert_is(
        read("$ib Funktion-Interpretation: Linie\n" + level + uvf(flows)), flows[flows > 0] / 1000
    )
    with pytest.raises(RecordError, match="no discharge"):
        read(level)
    assert_is(
        read(uvf(2 * flows, station="12") + uvf(flows), column="4711"), flows[flows > 0] / 1000
    )


@pytest.mark.parametrize("padding", ["", ";;;"])
def test_remarks_in_the_header_row(read, padding):
    body = "".join(f"0{d}.01.2024;{q}{padding}\n" for d, q in enumerate(["1,5", "-77", "2,5"], 1))
    text = f'Datum;Tagesmittelwert;"Gewässer: Bach";"Durchfluss in l/s";"Fehlwerte: -77"\n{body}'
    assert_array_equal(read(text).discharge, [0.0015, np.nan, 0.0025])
    with pytest.raises(RecordError, match="Wasserstand"):
        read(text.replace("Durchfluss in l/s", "Wasserstand in cm"))
