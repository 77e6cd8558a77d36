"""Reading a record with nothing told, beside `pandas.read_csv` told the whole format."""

import numpy as np
import pandas as pd

import supcbi

from ...harness import Contender, comparison

PEER = "pandas.read_csv, told the format"
MILLION = 10**6


def write_csv(path, n_rows):
    """Five-minute values of three decimals, written in pieces to keep the memory low."""
    rng = np.random.default_rng(0)
    with open(path, "w") as file:
        file.write("time,discharge (m3/s)\n")
        for first in range(0, n_rows, MILLION):
            times = np.datetime64("1920-01-01T00:00") + 5 * np.arange(first, first + MILLION)
            flows = rng.lognormal(2, 1, MILLION).tolist()
            file.writelines(map("{},{:.3f}\n".format, times.astype(str).tolist(), flows))
    return path


def beside_pandas(path, column, factor=1.0, **layout):
    def told():
        return pd.read_csv(path, index_col=0, parse_dates=[0], **layout)[column]

    record, series = supcbi.read_record(path), told()
    np.testing.assert_allclose(record.discharge, series * factor, rtol=1e-14)
    assert record.start.tz_localize(None) == series.index[0]
    return Contender(lambda: supcbi.read_record(path), MILLION), Contender(told, MILLION)


@comparison("read 1e6 rows of CSV", unit="row", peer=PEER, min_ratio=1 / 3)
def plain(scratch):
    path = write_csv(scratch / "plain.csv", MILLION)
    return beside_pandas(path, "discharge (m3/s)", date_format="%Y-%m-%dT%H:%M")


@comparison("read 1e6 rows of USGS RDB", unit="row", peer=PEER, min_ratio=1 / 3)
def rdb(scratch):
    rows = write_csv(scratch / "plain.csv", MILLION).read_text().splitlines()[1:]
    path = scratch / "rdb.txt"
    with open(path, "w") as file:
        file.write("agency_cd\tsite_no\tdatetime\ttz_cd\t1_00060\t1_00060_cd\n")
        file.write("5s\t15s\t20d\t6s\t14n\t10s\n")
        file.writelines(f"USGS\t0100\t{r[:10]} {r[11:16]}\tUTC\t{r[17:]}\tA\n" for r in rows)
    layout = {"sep": "\t", "skiprows": [1], "usecols": [2, 4], "date_format": "%Y-%m-%d %H:%M"}
    return beside_pandas(path, "1_00060", 0.3048**3, **layout)


@comparison("read 1e6 quoted rows with flags", unit="row", peer=PEER, min_ratio=1 / 3)
def flagged(scratch):
    rows = write_csv(scratch / "plain.csv", MILLION).read_text().splitlines()[1:]
    path, flags = scratch / "flagged.csv", ["A"] * 9 + ["A, e"]
    with open(path, "w") as file:
        file.write('"time","Q","flag"\n')
        file.writelines(f'"{r[:16]}",{r[17:]},"{flags[i % 10]}"\n' for i, r in enumerate(rows))
    return beside_pandas(path, "Q", date_format="%Y-%m-%dT%H:%M")


@comparison("read 1e7 rows of CSV", unit="row", peer="itself on 1e6 rows", min_ratio=0.75)
def scaling(scratch):
    def reading(n_rows):
        path = write_csv(scratch / f"{n_rows}.csv", n_rows)
        assert supcbi.read_record(path).n_valid == n_rows
        return Contender(lambda: supcbi.read_record(path), n_rows)

    return reading(10 * MILLION), reading(MILLION)
