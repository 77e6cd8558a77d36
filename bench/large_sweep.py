"""Stream 1e8 cells to disk, and print the time and the peak memory of all processes together.

    python -m bench.large_sweep [threads] [cluster] [command]

Needs the `zarr` extra and about 8 GB of temporary disk.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

import supcbi

GOAL_BYTES = 2e9
SITES = {
    f"site {n}": supcbi.Inflow(mean=10 + n, variance=500, alpha=1.2 + 0.3 * n, decay=0.03)
    for n in range(10)
}
AXES = {"abstraction": np.linspace(1, 8, 1000), "max_cost": np.geomspace(1e-3, 10, 10_000)}


def threads(folder):
    """Dask's threads to Zarr"""
    supcbi.save_sweep(supcbi.sweep(SITES, **AXES, chunks="auto"), folder / "grid.zarr")


def cluster(folder):
    """LocalCluster of two processes to Zarr"""
    from distributed import Client

    local = {"host": "127.0.0.1", "dashboard_address": None}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, scheduler_kwargs=quiet, **local):
        threads(folder)


def command(folder):
    """`supcbi sweep` to NetCDF"""
    from supcbi.cli import main

    paths = [str(folder / f"{name}.json") for name in SITES]
    for path, model in zip(paths, SITES.values(), strict=True):
        model.save(path)
    ranges = ["--abstraction", "1:8:1000", "--max-cost", "0.001:10:10000:log"]
    sys.exit(main(["sweep", *paths, *ranges, "--output", str(folder / "grid.nc")]))


WAYS = {way.__name__: way for way in (threads, cluster, command)}


def watch(way, folder):
    """Seconds and peak bytes. Pages that the processes share count once for each."""
    import psutil

    start, peak = time.perf_counter(), 0
    arguments = [sys.executable, "-m", "bench.large_sweep", "--run", way, folder]
    run = psutil.Popen(arguments, stdout=subprocess.DEVNULL)
    while run.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(p.memory_info().rss for p in (run, *run.children(recursive=True))))
        time.sleep(0.02)
    if run.returncode:
        sys.exit(f"{way} failed")
    return time.perf_counter() - start, peak


def check(path):
    """Every cell is solved, and a sample is what a sweep in memory gives. Returns the count."""
    import xarray as xr

    with xr.open_dataset(path) as stored:
        assert (stored.status == supcbi.Status.COST_LIMITED).all()
        sample = stored.isel(abstraction=slice(0, None, 333), max_cost=slice(0, None, 99))
        expected = supcbi.sweep(SITES, **{name: sample[name] for name in AXES})
        xr.testing.assert_allclose(sample, expected, rtol=1e-11)
        return stored.h.size


def main(wanted):
    print("| Way | Cells | Time | On disk | Peak memory | Goal |")
    print("|---|--:|--:|--:|--:|---|")
    for way in wanted or WAYS:
        with tempfile.TemporaryDirectory() as folder:
            seconds, peak = watch(way, folder)
            cells = check(next(Path(folder).glob("grid.*")))
            on_disk = sum(file.stat().st_size for file in Path(folder).rglob("*"))
        print(
            f"| {WAYS[way].__doc__} | {cells:.0e} | {seconds:.1f} s | {on_disk / 1e9:.2f} GB "
            f"| {peak / 1e9:.2f} GB | 2 GB, {'met' if peak < GOAL_BYTES else 'MISSED'} |",
            flush=True,
        )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--run"]:
        WAYS[sys.argv[2]](Path(sys.argv[3]))
    else:
        main(sys.argv[1:])
