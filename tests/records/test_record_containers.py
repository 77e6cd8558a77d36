"""JSON, XML, NetCDF, workbooks and DataArrays give the series that was written."""

import gzip
import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from document_samples import (
    DATES,
    DOCUMENTS,
    PAIRS,
    STAGES,
    nwis,
    nwis_series,
    records,
    waterml1,
    waterml2,
)
from numpy.testing import assert_allclose, assert_array_equal
from record_samples import CFS, FLOWS

import supcbi
from supcbi import RecordError, SupCBIWarning
from supcbi.records import as_record
from supcbi.records.tables import trees


def assert_flows(record, factor=1):
    assert_allclose(record.discharge, np.multiply(FLOWS, factor), rtol=1e-13)
    assert (f"{record.start:%Y-%m-%d %H}", record.step) == ("2020-03-11 00", 24)


@pytest.mark.parametrize("name", DOCUMENTS)
def test_documents(read, name):
    text, factor = DOCUMENTS[name]
    assert_flows(read(text), factor)
    assert_flows(read(gzip.compress(text.encode("utf-16"))), factor)


TWO_GAUGES = {
    "NWIS": json.dumps(
        nwis(
            nwis_series("4101", "30208", "m3/s", STAGES),
            nwis_series("4102", "30208", "m3/s", PAIRS),
        )
    ),
    "WaterML 1": waterml1(("4101", "30208", "", STAGES), ("4102", "30208", "", PAIRS)),
    "WaterML 2": waterml2(("4101", "Flow", "m3/s", STAGES), ("4102", "Flow", "m3/s", PAIRS)),
    "labelled": json.dumps(
        [{"site": 4101, "data": records(STAGES)}, {"site": 4102, "data": records()}]
    ),
    "named": json.dumps(
        [{"name": "4101", "data": records(STAGES)}, {"name": "4102", "data": records()}]
    ),
    "unlike records": json.dumps(
        {"4101": [{"date": "2019-01-01", "flow": 1, "flag": "E"}], "4102": records()}
    ),
    "keyed": json.dumps({"4101": records(STAGES), "4102": records()}),
    "keyed, deeper": json.dumps(
        {"sites": {"4101": {"data": records(STAGES)}, "4102": {"data": records()}}}
    ),
    "one after the other": json.dumps({"4101": records([("2019-01-01", 1)]), "4102": records()}),
}


@pytest.mark.parametrize("name", TWO_GAUGES)
def test_a_gauge_is_chosen_by_column(read, name):
    with pytest.raises(RecordError, match=r"4101.*4102.*column=") as refusal:
        read(TWO_GAUGES[name])
    for column in ("4102", re.findall("'(.*?)'", str(refusal.value))[-1]):
        assert_flows(read(TWO_GAUGES[name], column=column))


def test_flags_in_documents(read):
    series = nwis_series("4101", "30208", "m3/s", PAIRS)
    series["values"][0]["value"][2]["qualifiers"] = ["P", "Dry"]
    series["values"][0]["value"][3]["qualifiers"] = ["A", "e"]
    record = read(json.dumps(nwis(series)), drop_flags="e")
    assert_array_equal(record.discharge, [12.5, 0, 0, np.nan, 7.75])
    assert read(DOCUMENTS["WaterML 2"][0], drop_flags=140).n_valid == 3


def test_one_page_of_several_is_noted(read):
    assert any(
        "one page" in note for note in read(json.dumps({"next": "a", "data": records()})).notes
    )


BOMB = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "bbbb"><!ENTITY c "&b;&b;&b;">]><a>&c;</a>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(nwis(nwis_series("4101", "00065", "ft", STAGES))), "no discharge.*00065"),
        (json.dumps(nwis()), "no list"),
        (json.dumps({"level": records(STAGES, "value")}), "no discharge"),
        (json.dumps({"unit": "m", "data": records(STAGES, "value")}), "'m'"),
        (json.dumps({"unit": "pails", "data": records()}), "pails.*unit="),
        (waterml2(("4101", "Water Temperature", "Cel", STAGES)), "no discharge"),
        (waterml2(("4101", "Q", "m3/s", PAIRS), timed=False).replace("P1D", "daily"), "spacing"),
        (DOCUMENTS["NWIS"][0][:-20], "no valid JSON"),
        (DOCUMENTS["WaterML 2"][0][:-20], "no valid XML"),
        ("<a><b>1</b></a>", "no series"),
        (BOMB, "DOCTYPE"),
        ('<!DOCTYPE a SYSTEM "absent.dtd"><a/>', "DOCTYPE"),
        ("<a>" * 10**5, "64 levels"),
        ("[" * 10**5, "64 levels"),
        ('{"a":' * 200 + "1" + "}" * 200, "64 levels"),
        (json.dumps([{"date": DATES[0], str(k): 1} for k in range(6000)]), "5,000 fields"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_documents(read, text, message):
    with pytest.raises(RecordError, match=message):
        read(text)


def test_a_list_far_down_is_found_at_once(read):
    assert_flows(read('{"a":[' * 28 + json.dumps({"data": records()}) + "]}" * 28))


def test_a_document_past_the_limit_is_not_parsed(read, monkeypatch):
    monkeypatch.setattr(trees, "MAX_DOCUMENT_BYTES", 100)
    for name in ("NWIS", "WaterML 2"):
        with pytest.raises(RecordError, match="limit"):
            read(DOCUMENTS[name][0])


@pytest.fixture
def xr():
    pytest.importorskip("netCDF4")
    return pytest.importorskip("xarray")


@pytest.fixture
def read_netcdf(xr, tmp_path):
    def read(data, *, saving=None, **options):
        data.to_netcdf(tmp_path / "gauge.nc", **(saving or {}))
        return supcbi.read_record(tmp_path / "gauge.nc", **options)

    return read


TIMES = pd.DatetimeIndex(DATES)


@pytest.mark.parametrize(
    "saving",
    [
        {},
        {"format": "NETCDF3_CLASSIC"},
        {"encoding": {"dis24": {"dtype": "i4", "scale_factor": 0.25, "_FillValue": -5}}},
        {"encoding": {"time": {"units": "hours since 1900-1-1", "calendar": "noleap"}}},
    ],
    ids=["4", "3", "packed", "noleap"],
)
def test_netcdf(xr, read_netcdf, saving):
    data = xr.Dataset(
        {
            "dis24": (("time", "lat"), np.c_[FLOWS], {"units": "ft**3 s**-1"}),
            "h": ("time", np.ones(5), {"units": "m"}),
            "q": ("time", np.ones(5), {"units": "kg kg-1", "long_name": "specific humidity"}),
            "dis24_qc": ("time", [1, 1, 1, 1, 4]),
        },
        {"time": TIMES, "lat": [47.25]},
    )
    assert_flows(read_netcdf(data, saving=saving), CFS)
    assert read_netcdf(data, drop_flags=4).n_valid == 3
    with pytest.raises(RecordError, match=r"no discharge|unit"):
        read_netcdf(data[["h"]])
    with pytest.raises(RecordError, match=r"furlongs.*unit="):
        read_netcdf(xr.Dataset({"flow": ("time", FLOWS, {"units": "furlongs"})}, {"time": TIMES}))


def test_netcdf_keeps_its_own_dates(xr, read_netcdf):
    attributes = {"units": "days since 2020-03-11 00:00:00 +10:00", "bounds": "time_bnds"}
    data = xr.Dataset(
        {"Q": ("time", FLOWS), "time_bnds": (("time", "nv"), np.c_[0:5, 1:6])},
        {"time": ("time", np.arange(1, 6), attributes)},
    )
    assert_flows(read_netcdf(data))


@pytest.mark.parametrize(
    "layout", ["index", "transposed", "ids", "characters", "ragged", "indexed"]
)
def test_netcdf_stations(xr, read_netcdf, layout):
    flows, ids = np.array([np.ones(5), FLOWS]), ["04101", "04102"]
    units, role = {"units": "m3 s-1"}, {"cf_role": "timeseries_id"}
    data = xr.Dataset({"Q": (("station", "time"), flows, units)}, {"time": TIMES})
    along = {"Q": ("obs", flows.ravel(), units), "time": ("obs", TIMES.append(TIMES))}
    along["code"] = ("station", ids, role)
    data = {
        "index": data.assign_coords(station=[4101, 4102]),
        "transposed": data.assign_coords(station=ids).transpose(),
        "ids": data.assign(code=("station", ids, role), area=("station", [1.5, 2.5])),
        "characters": data.assign(station_name=("station", np.array(ids, "S"))),
        "ragged": xr.Dataset(along | {"size": ("station", [5, 5], {"sample_dimension": "obs"})}),
        "indexed": xr.Dataset(
            along | {"k": ("obs", [0] * 5 + [1] * 5, {"instance_dimension": "station"})}
        ),
    }[layout]
    for wrong in (None, "9999"):
        with pytest.raises(RecordError, match=r"column="):
            read_netcdf(data, column=wrong)
    with pytest.raises(RecordError, match=r"4101.*4102"):
        read_netcdf(data)
    for column in ("04102", 4102, "04102 / Q"):
        assert_flows(read_netcdf(data, column=column))


def test_a_cell_of_a_grid_with_a_unit_for_the_whole_file(xr, read_netcdf):
    cells = np.multiply.outer(FLOWS, [[2, 3], [1, 4]])
    axes = {"time": TIMES, "lat": np.float32([47.05, 47.15]), "lon": [8.0, 8.5]}
    data = xr.Dataset({"dis": (("time", "lat", "lon"), cells)}, axes, {"units": "cfs"})
    assert_flows(read_netcdf(data, column="47.15 / 8"), CFS)
    with pytest.raises(RecordError, match=r"'47\.05', '47\.15'"):
        read_netcdf(data, column="47.2 / 8")


def test_a_damaged_netcdf_file(xr, read):
    for content in (b"CDF\x01junk", b"\x89HDF\r\n\x1a\n" + bytes(99)):
        with pytest.raises(RecordError, match="NetCDF"):
            read(content)


def test_a_data_array_brings_its_times_and_units(xr):
    data = xr.DataArray(FLOWS, {"time": TIMES}, "time", "Mill", {"units": "ft3 s-1"})
    for given in (data, data.expand_dims(station=["A"]), data.to_dataset(), data[::-1]):
        assert_flows(as_record(given), CFS)
    assert_flows(as_record(data.assign_attrs(units="ML")), 1 / 86.4)
    assert_flows(as_record(xr.DataArray(FLOWS, {"day": ("x", TIMES)}, "x")))
    assert_allclose(as_record(data.drop_vars("time"), 24).discharge, np.multiply(FLOWS, CFS))
    with pytest.warns(SupCBIWarning, match="-999999"):
        assert_flows(as_record(data.fillna(-999999).assign_attrs(data.attrs)), CFS)
    rule = supcbi.Controller(gain=0.5, h=0.1)
    assert_array_equal(
        supcbi.replay(rule, data).intake, supcbi.replay(rule, as_record(data)).intake
    )
    for wrong, message in [
        (data.assign_attrs(units="m"), "cannot be converted"),
        (data.assign_attrs(units="mm/day"), "area"),
        (data.assign_attrs(scale_factor=0.1), "decode_cf"),
        (data.expand_dims(station=2), "sel"),
        (data.drop_vars("time"), "step="),
    ]:
        with pytest.raises(RecordError, match=message):
            as_record(wrong)


@pytest.mark.parametrize(
    ("calendar", "size", "kept"),
    [("noleap", 730, 730), ("360_day", 720, 720), ("all_leap", 732, 731), ("standard", 731, 731)],
)
@pytest.mark.parametrize("year", [1600, 2020, 2400])
def test_the_calendars_of_climate_models(xr, read_netcdf, calendar, size, kept, year):
    times = xr.date_range(f"{year}-01-01", periods=size, calendar=calendar, use_cftime=True)
    data = xr.DataArray(
        np.array([100.0 * t.month + t.day for t in times]), {"time": times}, "time", "Q"
    )
    for record in (as_record(data), read_netcdf(data)):
        series = record.to_series().dropna()
        assert (record.step, record.n_valid, record.start.year) == (24, kept, year)
        # Of 30 days of February, those that do not fit go to the months beside it.
        assert np.count_nonzero(series // 100 != series.index.month) == 3 * (calendar == "360_day")


def ods(rows):
    def cell(value):
        kind, key = ("date", "date-value") if value[:4] == "2020" else ("float", "value")
        if value[:1].isdigit():
            return f'<table:table-cell office:value-type="{kind}" office:{key}="{value}"/>'
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<a><table:table table:name="Q">{body}</table:table></a>')
    return content.getvalue()


def test_ods(read):
    pytest.importorskip("python_calamine")
    assert_flows(read(ods([("date", "Q (l/s)"), *((t, str(q)) for t, q in PAIRS)])), 1e-3)


def test_xls(read):
    pytest.importorskip("python_calamine")
    xlwt = pytest.importorskip("xlwt")
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Flows")
    for row, cells in enumerate(
        [("Year", "Month", "Day", "Q"), *((2020, 3, 11 + k, q) for k, (_, q) in enumerate(PAIRS))]
    ):
        for column, value in enumerate(cells):
            sheet.write(row + 2, column + 1, value)
    book.save(content)
    assert_flows(read(content.getvalue()))
    with pytest.raises(RecordError, match="workbook"):
        read(content.getvalue()[:700])


def test_a_stray_cell_in_the_far_corner_is_refused(read):
    pytest.importorskip("python_calamine")
    book, content = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(content)
    with pytest.raises(RecordError, match="stray"):
        read(content.getvalue())
