import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import supcbi
from supcbi import Inflow, hii_river, solve
from supcbi.cli import main
from supcbi.studies.sweeps import grid as sweep_grid

SITES = {
    "upper": hii_river(1, 20),
    "=weir": Inflow(mean=4, variance=30, alpha=1.5, decay=0.1),
    "mill": Inflow(mean=20, variance=900, alpha=3, decay=0.02),
}
FILES = "upper.json sites.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    SITES["upper"].save("upper.json")
    (tmp_path / "sites.csv").write_text(
        "site,mean,variance,alpha,decay\n=weir,4,30,1.5,0.1\nmill,20,900,3,0.02\n"
    )
    return tmp_path


def run(words):
    return main(["sweep", *words.split()])


def new_files():
    return sorted(set(os.listdir()) - {"upper.json", "sites.csv"})


def test_csv_needs_no_extra_and_matches_solve(monkeypatch, capsys):
    for module in ("xarray", "dask", "zarr", "netCDF4"):
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr(sweep_grid, "CELLS_A_BLOCK", 3)
    assert run(f"{FILES} --abstraction -1,5 --max-cost 0.01:10:4:log,inf -o a.csv --json") == 0
    printed = capsys.readouterr()
    assert printed.err == ""
    report = json.loads(printed.out)
    assert report["dimensions"] == {"site": 3, "abstraction": 2, "max_cost": 5}
    assert report["status"] == {
        "COST_LIMITED": 8,
        "UNCONSTRAINED": 2,
        "ADDING": 15,
        "INFEASIBLE": 5,
    }

    found = pd.read_csv("a.csv")
    assert list(found.site.unique()) == ["upper", "'=weir", "mill"]
    for (_, rows), model in zip(found.groupby("site", sort=False), SITES.values(), strict=True):
        np.testing.assert_allclose(rows.max_cost, [0.01, 0.1, 1, 10, np.inf] * 2)
        expected = solve(model, abstraction=rows.abstraction, max_cost=rows.max_cost).to_frame()
        assert list(rows.status) == list(expected.status)
        for name in ("h", "q", "u", "variance", "cost", "alteration"):
            np.testing.assert_allclose(rows[name], expected[name], rtol=1e-12)


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_streamed_files_hold_the_sweep(monkeypatch, name):
    for module in ("dask", "zarr", "netCDF4"):
        pytest.importorskip(module)
    xr = pytest.importorskip("xarray")
    monkeypatch.setattr(sweep_grid, "CELLS_A_BLOCK", 80)
    choices = "--shift 0,optimal --max-alteration 50 --alteration-basis total"
    assert run(f"{FILES} --target 25%:75%:3 --max-ramp 1:3:3 {choices} --workers 2 -o {name}") == 0
    axes = {"shift": [0, "optimal"], "target": ["25%", "50%", "75%"], "max_cost": [1, 4, 9]}
    expected = supcbi.sweep(SITES, **axes, max_alteration=50, alteration_basis="total")
    found = xr.load_dataset(name)
    xr.testing.assert_allclose(found, expected, rtol=1e-9)
    xr.testing.assert_identical(found.status, expected.status)
    assert (found.attrs, found.cost.attrs) == (expected.attrs, expected.cost.attrs)


@pytest.mark.parametrize("way", ["command", "eager", "lazy"])
def test_netcdf_follows_cf(way):
    pytest.importorskip("dask")
    pytest.importorskip("xarray")
    netcdf = pytest.importorskip("netCDF4")
    units = pytest.importorskip("gimli").units
    if way == "command":
        assert run(f"{FILES} --abstraction 1,5 -o a.nc") == 0
    else:
        grid = supcbi.sweep(SITES, abstraction=[1, 5], chunks=2 if way == "lazy" else None)
        supcbi.save_sweep(grid, "a.nc")
    with netcdf.Dataset("a.nc") as file:
        assert file.Conventions == "CF-1.9"
        assert np.isnan(file["h"]._FillValue)
        assert file["variance"][:].mask.tolist() == [[False, False], [False, True], [False, False]]
        assert "_FillValue" not in file["abstraction"].ncattrs()
        assert units.Unit(file["cost"].units) == units.Unit("m^6 s^-2 hour^-2")


def test_shares_lifts_and_variables(capsys):
    assert run(f"{FILES} --abstraction 10%:50%:3 --lift exact,8 --variables gain -o a.csv") == 0
    assert "3 site × 2 lift × 3 share" in capsys.readouterr().out
    found = pd.read_csv("a.csv")
    assert list(found) == ["site", "lift", "share", "abstraction", "gain"]
    exact = found[found.lift == "exact"]
    np.testing.assert_allclose(exact.gain, [0.1, 0.3, 0.5] * 3)
    assert list(exact.abstraction[-3:]) == [2, 6, 10]


def test_names_of_model_files(folder):
    (folder / "old").mkdir()
    Inflow(mean=[10, 20], variance=9, alpha=2, decay=1).save("old/upper.json")
    assert run("upper.json old/upper.json --abstraction 1 --example -o a.csv") == 0
    assert list(pd.read_csv("a.csv").site) == [
        "upper.json",
        "old/upper.json 0",
        "old/upper.json 1",
        "Hii River, period 1, point 180",
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--abstraction 5 -o a.csv", "give model files"),
        ("upper.json -o a.csv", "how much water"),
        ("upper.json --abstraction 5", "--output"),
        ("upper.json --abstraction 5 -o a.txt", ".csv, .nc or .zarr"),
        ("sites.csv --abstraction 5 -o sites.csv", "overwrite an input"),
        ("sites.csv sites.csv --abstraction 5 -o a.csv", "given twice"),
        ("absent.csv --abstraction 5 -o a.csv", "No such file"),
        ("upper.json absent.csv --abstraction 5 -o a.csv", "No such file"),
        ("upper.json --abstraction 5 --min-flow 1 -o a.csv", "--min-flow is for gauge records"),
        ("upper.json --abstraction 1:5 -o a.csv", "FIRST:LAST:COUNT"),
        ("upper.json --abstraction 1:5:0.5 -o a.csv", "number of values"),
        ("upper.json --abstraction 1:5:1e12 -o a.csv", "number of values"),
        ("upper.json --abstraction 1:inf:3 -o a.csv", "finite"),
        ("upper.json --abstraction 0:5:3:log -o a.csv", "cross 0"),
        ("upper.json --abstraction 5,10% -o a.csv", "mixes"),
        ("upper.json --abstraction 5 --max-ramp -1,1 -o a.csv", "negative"),
        ("upper.json --abstraction 5 --max-cost 1,-1 -o a.csv", "--max-cost must lie in"),
        ("upper.json --abstraction 5 --alteration-basis all -o a.csv", "'runoff' or 'total'"),
        ("upper.json --abstraction 5 --variables J -o a.csv", "--variables must be some of"),
        ("upper.json --abstraction 1:5:1e6 --max-cost 1:5:1e6 -o a.csv", "GB free"),
    ],
)
def test_bad_input_is_one_message_and_no_file(capsys, words, message):
    assert run(words) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert (printed.out, printed.err.count("\n"), new_files()) == ("", 1, [])


def start(words, **streams):
    # A test run in the background inherits an ignored SIGINT.
    code = (
        "import signal, sys; from supcbi.cli import main;"
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(main())"
    )
    return subprocess.Popen([sys.executable, "-c", code, "sweep", *words.split()], **streams)


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize(
    ("name", "output"),
    [("SIGINT", "a.zarr"), ("SIGTERM", "a.nc"), ("SIGINT", "a.csv"), ("SIGKILL", "a.csv")],
)
def test_a_stopped_run_leaves_nothing_that_looks_complete(folder, name, output):
    if output != "a.csv":
        for module in ("xarray", "dask", "zarr", "netCDF4"):
            pytest.importorskip(module)

    def under_way():
        # The command first tries the folder with a file, which can go between these two calls.
        with suppress(FileNotFoundError):
            return any(
                (path / "h" / "c").exists() or path.stat().st_size > 10**6
                for path in folder.glob(".*.partial")
            )

    grid = "--abstraction 1:8:1e4 --max-cost 1:8:1e4 --variables h"
    with start(f"upper.json {grid} -o {output}") as process:
        while process.poll() is None and not under_way():
            time.sleep(0.01)
        process.send_signal(getattr(signal, name))
    assert process.returncode == {"SIGINT": 130, "SIGTERM": 143, "SIGKILL": -9}[name]
    assert [os.path.splitext(left)[1] for left in new_files()] == [".partial"] * (name == "SIGKILL")


def test_a_write_that_fails_partway_is_one_message():
    resource = pytest.importorskip("resource")
    for module in ("xarray", "netCDF4"):
        pytest.importorskip(module)

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))

    words = "upper.json --abstraction 1:8:1e5 -o a.nc"
    with start(words, preexec_fn=limit_file_size, stderr=subprocess.PIPE) as process:
        assert process.stderr.read().startswith(b"supcbi: error: cannot write a.nc")
    assert (process.returncode, new_files()) == (2, [])


@pytest.mark.skipif(sys.platform == "win32", reason="no /dev/stdin")
def test_a_table_from_a_pipe(folder):
    with start("/dev/stdin --abstraction 1 -o a.csv", stdin=subprocess.PIPE) as process:
        process.communicate((folder / "sites.csv").read_bytes())
    assert list(pd.read_csv("a.csv").site) == ["'=weir", "mill"]


def test_a_terminal_shows_progress():
    termios = pytest.importorskip("termios")
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with start("upper.json --abstraction 1:8:50 -o a.csv", stderr=terminal) as process:
        assert process.wait() == 0
    os.close(terminal)
    assert b"0/50" in os.read(screen, 4096)
    os.close(screen)
