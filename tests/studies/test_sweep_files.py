import csv
import io
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import supcbi
from supcbi import Status, SupCBIWarning, hii_river, read_sites, save_sweep, sweep
from supcbi.studies.sweeps import csv_text

SITES = {"Müller, upper": hii_river(1, 20), "斐伊川": hii_river(1, 180)}
AXES = {"abstraction": [3, 11], "shift": [0, "optimal"], "max_cost": [0, 0.1, np.inf]}


def as_csv(values):
    values = np.array(values)
    return b"".join(csv_text.rows({"x": values}, values.shape)).decode()


@given(st.lists(st.floats(allow_nan=False, min_value=-1e308, max_value=1e308), min_size=1))
def test_numbers_keep_fifteen_digits(values):
    assert list(map(float, as_csv(values).split())) == pytest.approx(values, rel=1e-14, abs=0)


def test_short_numbers_are_written_as_python_writes_them():
    digits = ["1", "-1.5", "9.99999999999999", "1.00000000000001", "1.0002", "1.23456789"]
    values = [float(f"{d}e{e}") for d in digits for e in range(-307, 308)]
    values += [0.0, np.inf, -np.inf, 0.1 + 0.2, 1 - 1e-16, 5e-324]
    assert as_csv(values).split() == [f"{value:.15g}" for value in values]
    assert as_csv([np.nan, 1.0]) == "\n1\n"


def test_names_are_never_formulas():
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=A1", '=a,"b"\n', "a;=A1", "-5", "plain"]
    read = [row[0] for row in csv.reader(io.StringIO(as_csv(np.array(names, object))))]
    assert read == [f"'{name}" for name in names[:6]] + names[6:]


@pytest.fixture
def xr():
    for module in ("dask", "zarr", "netCDF4"):
        pytest.importorskip(module)
    return pytest.importorskip("xarray")


@pytest.mark.parametrize("chunks", [None, 2])
@pytest.mark.parametrize("name", ["grid.nc", "grid.zarr"])
def test_round_trip(xr, tmp_path, name, chunks):
    grid = sweep(SITES, **AXES, max_alteration=90, lift=16, chunks=chunks)
    for dataset in (supcbi.compare_sites(grid), grid):
        save_sweep(dataset, tmp_path / name)
        xr.testing.assert_identical(xr.load_dataset(tmp_path / name), dataset.compute())
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:The data type")
@pytest.mark.parametrize("chunks", [None, 3])
@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_sweep_opened_from_a_store_is_saved_again(xr, tmp_path, zarr_format, chunks):
    grid = sweep(SITES, **AXES, chunks=2)
    grid.to_zarr(tmp_path / "old.zarr", zarr_format=zarr_format)
    opened = xr.open_dataset(tmp_path / "old.zarr")
    opened = opened.chunk(chunks) if chunks else opened
    encoding = dict(opened.h.encoding)
    save_sweep(opened, tmp_path / "new.zarr")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "new.zarr"), grid.compute())
    assert opened.h.encoding.keys() == encoding.keys()


@pytest.mark.parametrize("chunks", [None, 2])
def test_csv_is_the_frame(xr, tmp_path, chunks):
    grid = sweep(SITES, **AXES, max_alteration=90, chunks=chunks)
    save_sweep(grid, tmp_path / "grid.csv")
    found = pd.read_csv(tmp_path / "grid.csv")
    expected = grid.to_dataframe(grid.h.dims).reset_index()
    expected["status"] = [Status(code).name for code in expected["status"]]
    assert list(found)[:5] == ["site", *AXES, "max_alteration"]
    pd.testing.assert_frame_equal(found, expected, check_like=True, check_dtype=False, rtol=1e-12)


@pytest.mark.parametrize("name", ["photos.zarr", "photos.nc", "photos.csv"])
def test_a_folder_that_is_no_store_is_left_alone(xr, tmp_path, name):
    (tmp_path / name).mkdir()
    (tmp_path / name / "river.jpg").write_text("mine")
    with pytest.raises(OSError, match=r"no Zarr store|is a folder"):
        save_sweep(sweep(SITES, abstraction=5), tmp_path / name)
    assert [path.name for path in tmp_path.rglob("*")] == [name, "river.jpg"]


def test_refusals(xr, tmp_path, monkeypatch):
    grid = sweep(SITES, abstraction=5)
    with pytest.raises(ValueError, match=r"\.csv, \.nc or \.zarr"):
        save_sweep(grid, tmp_path / "grid.xlsx")
    with pytest.raises(OSError, match="GB free"):
        save_sweep(grid.chunk().expand_dims(copies=10**14).chunk(), tmp_path / "grid.nc")
    monkeypatch.setitem(sys.modules, "zarr", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[zarr\]"'):
        save_sweep(grid, tmp_path / "grid.zarr")
    assert not any(tmp_path.iterdir())


TABLE = (
    "site,mean,variance,alpha,decay,baseflow\n007,10.5,1234.5,2.125,0.03,1\nMühle,20,400,2,0.1,0\n"
)


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "sites.csv").write_bytes(text.encode(encoding))
    return read_sites(tmp_path / "sites.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8"),
        (TABLE.replace("\n", "\r\n"), "utf-8-sig"),
        (TABLE.replace(",", "\t"), "utf-16"),
        (TABLE.replace(",", ";").replace(".", ",").replace("1234", "1.234"), "utf-8"),
        (TABLE.replace("1234.5", '"1,234.5"'), "utf-8"),
        (f"Sites, by mean and variance\n\n{TABLE},,,,,\n# fitted in May\n", "utf-8"),
        (TABLE.replace("\n", "\n,m3/s,m6/s2,-,1/h,[m3/s]\n", 1), "utf-8"),
        (TABLE.replace("mean", " Mean (m³/s)").replace("baseflow", "Base flow"), "utf-8"),
    ],
)
def test_the_table_as_people_save_it(tmp_path, text, encoding):
    table = read(tmp_path, text, encoding)
    assert list(table.index) == ["007", "Mühle"]
    assert list(table) == ["mean", "variance", "alpha", "decay", "baseflow"]
    assert table.values.tolist() == [[10.5, 1234.5, 2.125, 0.03, 1], [20, 400, 2, 0.1, 0]]


def test_a_table_of_supcbi_parameters(tmp_path):
    parameters = pd.DataFrame({name: model.parameters for name, model in SITES.items()}).T
    pd.testing.assert_frame_equal(
        read(tmp_path, parameters.to_csv()), parameters.rename_axis("site")
    )


@pytest.mark.parametrize(
    ("text", "encoding", "message"),
    [
        (TABLE + "Total,30.5,1634.5,4.125,0.13,1", "utf-8", "line 4 was left out"),
        (TABLE, "cp1252", "encoding was guessed"),
        (TABLE.replace("400", ""), "utf-8", "line 3, lack a parameter"),
        (TABLE.replace("baseflow", "basflow"), "utf-8", "Not read: basflow"),
    ],
)
def test_what_is_assumed_is_said(tmp_path, text, encoding, message):
    with pytest.warns(SupCBIWarning, match=message):
        assert list(read(tmp_path, text, encoding).index) == ["007", "Mühle"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (TABLE.replace("alpha", "shape"), "no column alpha"),
        (TABLE.replace("baseflow", "mean"), "two columns called mean"),
        (TABLE.replace("mean", "mean (cfs)"), "m³/s and hours"),
        (TABLE.replace("\n", "\n,m3/s,m6/s2,-,1/day,m3/s\n", 1), "decay is in 1/day"),
        (TABLE.partition("\n")[0], "no site"),
        (TABLE.replace("Mühle", "007"), "'007' is given twice"),
        (TABLE.replace("Mühle", ""), "line 3 has no name"),
        (TABLE.replace("10.5", "10,5"), "line 2 has 7 cells"),
        (TABLE.replace("400", "4OO"), "variance on line 3 is '4OO'"),
        (TABLE.replace(",2,", ",0.9,"), "alpha must lie in .* 0.9 on line 3"),
        ("mean;variance;alpha;decay\n10;1,234;2;1\n", "two ways"),
        ("PAR1\0\0", "not text"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=f"sites.csv: .*{message}"):
        read(tmp_path, text)
