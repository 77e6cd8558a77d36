import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import supcbi
from supcbi import Status, hii_river, save_sweep, sweep

xr = pytest.importorskip("xarray")
dask = pytest.importorskip("dask")

SITES = {f"p{point}": hii_river(1, point) for point in (20, 60, 180)}
AXES = {"abstraction": [3, 5, 11, 20], "max_cost": np.geomspace(1e-3, 10, 50)}


def assert_same(found, expected):
    xr.testing.assert_allclose(found, expected, rtol=1e-12)
    xr.testing.assert_identical(found.status, expected.status)


@pytest.mark.parametrize(
    ("chunks", "first"),
    [
        ("auto", (3, 4, 50, 2)),
        (20, (3, 4, 20, 2)),
        ({"site": 1, "max_cost": 17, "shift": 1, "abstraction": -1}, (1, 4, 17, 1)),
    ],
)
def test_lazy_equals_eager(chunks, first):
    lazy = sweep(SITES, **AXES, shift=[0, "optimal"], chunks=chunks)
    assert lazy.h.data.chunksize == first
    assert_same(lazy.compute(), sweep(SITES, **AXES, shift=[0, "optimal"]))


@pytest.mark.parametrize("abstraction", [5, []])
def test_lazy_scalar_and_empty(abstraction):
    lazy = sweep(SITES["p20"], abstraction=abstraction, chunks="auto")
    assert_same(lazy.compute(), sweep(SITES["p20"], abstraction=abstraction))


def test_only_the_chunks_asked_for_are_solved():
    values = np.linspace(1, 8, 40_000)
    lazy = sweep(SITES, abstraction=values, max_cost=values, chunks="auto")
    values[:] = 0
    assert lazy.h.size == 48e8
    expected = supcbi.solve(SITES["p180"], abstraction=8, max_cost=1).variance
    assert lazy.variance[-1, -1, 0].compute().item() == pytest.approx(expected, rel=1e-12)


def test_two_sweeps_in_one_graph_stay_apart():
    low, high = (sweep(SITES, abstraction=5, max_cost=k, chunks=2).variance for k in (0.1, 1))
    assert (low - high > 1).all()


def test_the_comparison_stays_lazy():
    compared = supcbi.compare_sites(sweep(SITES, **AXES, chunks={"site": 1, "max_cost": 20}))
    assert all(variable.chunks for variable in compared.values())
    xr.testing.assert_allclose(compared.compute(), supcbi.compare_sites(sweep(SITES, **AXES)))


@pytest.mark.parametrize(
    ("chunks", "message"),
    [({"budget": 2}, "dimensions are"), (0, "chunk length"), ("1 GB", "'auto'"), (1, "larger")],
)
def test_bad_chunks(chunks, message):
    with pytest.raises(ValueError, match=message):
        sweep(SITES, abstraction=np.ones(1000), max_cost=np.ones(1000), chunks=chunks)


def test_a_slice_with_uneven_chunks_is_saved(tmp_path):
    pytest.importorskip("zarr")
    part = sweep(SITES, **AXES, variables="status", chunks=20).isel(max_cost=slice(3, None))
    save_sweep(part, tmp_path / "part.zarr")
    assert_same(xr.load_dataset(tmp_path / "part.zarr"), part.compute())


def test_a_chunk_that_to_zarr_never_wrote_is_missing(tmp_path):
    pytest.importorskip("zarr")
    sweep(SITES, **AXES, chunks=25).to_zarr(tmp_path / "a", compute=False, consolidated=False)
    stored = xr.open_zarr(tmp_path / "a", consolidated=False)
    assert (stored.status == Status.MISSING).all()
    assert stored.h.isnull().all()


@pytest.mark.parametrize("name", ["grid.nc", "grid.zarr"])
def test_saving_under_the_processes_scheduler(tmp_path, name):
    pytest.importorskip("zarr")
    pytest.importorskip("netCDF4")
    with dask.config.set(scheduler="processes", num_workers=1):
        save_sweep(sweep(SITES, **AXES, chunks={"max_cost": 20}), tmp_path / name)
    assert_same(xr.load_dataset(tmp_path / name), sweep(SITES, **AXES))


def test_netcdf_is_written_in_batches_with_the_users_encoding(tmp_path, monkeypatch):
    pytest.importorskip("netCDF4")
    monkeypatch.setattr("supcbi.studies.sweeps.files.CELLS_A_BLOCK", 40)
    lazy = sweep(SITES, **AXES, chunks={"site": 2, "abstraction": 2, "max_cost": 15})
    lazy = lazy.isel(max_cost=slice(3, None)).assign(peak=lazy.variance.max("max_cost"))
    lazy.gain.encoding = {"dtype": "int16", "scale_factor": 1e-4, "_FillValue": -1, "zlib": True}
    save_sweep(lazy, tmp_path / "grid.nc")
    found, expected = xr.load_dataset(tmp_path / "grid.nc"), lazy.compute()
    assert_same(found.drop_vars("gain"), expected.drop_vars("gain"))
    xr.testing.assert_allclose(found.gain, expected.gain, atol=5e-5)
    assert found.gain.encoding["zlib"]


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    pytest.importorskip("zarr")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_on_a_cluster(client, tmp_path):
    lifts = {"exact": None, "own": supcbi.Lift([0.01, 0.2], [0.25, 0.75])}
    lazy = sweep(SITES, **AXES, lift=lifts, chunks={"site": 1, "max_cost": 30})
    with client.as_current():
        computed = lazy.compute()
        save_sweep(lazy, tmp_path / "grid.zarr")
        save_sweep(lazy, tmp_path / "grid.nc")
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert_same(computed, sweep(SITES, **AXES, lift=lifts))
    for name in ("grid.zarr", "grid.nc"):
        xr.testing.assert_identical(xr.load_dataset(tmp_path / name), computed)


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("name", ["grid.zarr", "grid.nc"])
def test_a_task_that_outlives_ctrl_c_leaves_nothing(client, tmp_path, name):
    caller, stopped, late = os.getpid(), tmp_path / "stopped", tmp_path / "late"

    def interrupt_and_go_on(block):
        os.kill(caller, signal.SIGINT)
        while not stopped.exists():
            time.sleep(0.01)
        late.touch()
        return block

    lazy = sweep(SITES, **AXES, variables="h", chunks="auto")
    lazy["h"].data = lazy.h.data.map_blocks(interrupt_and_go_on, meta=lazy.h.data._meta)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with client.as_current(), pytest.raises(KeyboardInterrupt):
            save_sweep(lazy, tmp_path / name)
    finally:
        signal.signal(signal.SIGINT, handler)
        stopped.touch()
    while any(client.run(lambda dask_worker: len(dask_worker.active_keys)).values()):
        time.sleep(0.01)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["late", "stopped"]


def test_a_worker_dies_partway(client, tmp_path):
    died = tmp_path / "died"

    def die_once(block, block_id=None):
        if block_id == (1, 0, 2) and not died.exists():
            died.touch()
            os._exit(1)
        return block

    lazy = sweep(SITES, **AXES, chunks={"site": 1, "max_cost": 10})
    lazy["h"].data = lazy.h.data.map_blocks(die_once, meta=lazy.h.data._meta)
    before = set(client.run(os.getpid).values())
    with client.as_current():
        save_sweep(lazy, tmp_path / "grid.zarr")
    assert before - set(client.run(os.getpid).values())
    assert_same(xr.load_dataset(tmp_path / "grid.zarr"), sweep(SITES, **AXES))


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_stream_leaves_the_old_store(tmp_path, name):
    pytest.importorskip("zarr")
    path = tmp_path / "grid.zarr"
    save_sweep(old := sweep(SITES, **AXES), path)
    code = """
import signal, sys, numpy, supcbi
signal.signal(signal.SIGINT, signal.default_int_handler)
values = numpy.linspace(1, 8, 15_000)
river = supcbi.hii_river(1, 20)
grid = supcbi.sweep(river, abstraction=values, max_cost=values, variables="h", chunks="auto")
supcbi.save_sweep(grid, sys.argv[1])
"""
    with subprocess.Popen([sys.executable, "-c", code, path], stderr=subprocess.DEVNULL) as run:
        while run.poll() is None and not any(tmp_path.glob(".*.partial/h/c")):
            time.sleep(0.01)
        run.send_signal(getattr(signal, name))
    assert run.returncode == -getattr(signal, name)
    xr.testing.assert_identical(xr.load_dataset(path), old)
    left = [other.name for other in tmp_path.iterdir() if other != path]
    assert [other.endswith(".partial") for other in left] == ([] if name == "SIGINT" else [True])
