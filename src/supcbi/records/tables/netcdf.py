"""The time series in a CF NetCDF file, as a table with a column for each variable."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from ..._support.extras import require
from ...errors import RecordError
from ..grid.calendars import real_times
from ..spelling import words
from ..spelling.cells import Cells, NoSeriesError, Table, as_cells, sample_rows, text_of
from .limits import MAX_COLUMNS, check_rows, reading


def is_netcdf(content: bytes) -> bool:
    return re.match(rb"CDF[\x01\x02\x05]|\x89HDF", content[:4]) is not None


def netcdf_tables(content: bytes, wishes: Sequence[str]) -> Iterator[Table]:
    """A table for each time axis. Of several stations, it holds the one that `wishes` name."""
    xarray = require("xarray", extra="xarray", purpose="Reading NetCDF")
    netcdf4 = require("netCDF4", extra="xarray", purpose="Reading NetCDF")
    with reading("NetCDF file"):
        file = netcdf4.Dataset("gauge", memory=content)
    with closing(file):
        with reading("NetCDF file"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about attributes that have no bearing here
            check_rows(max((len(axis) for axis in file.dimensions.values()), default=1))
            data = xarray.open_dataset(
                xarray.backends.NetCDF4DataStore(file), decode_timedelta=False
            )
            bounds = {
                v.attrs.get("bounds", v.encoding.get("bounds")) for v in data.variables.values()
            }
            times = [
                name
                for name, variable in data.variables.items()
                if variable.ndim
                and " since " in str(variable.encoding.get("units"))
                and name not in bounds
            ]
            times = [name for name in times if name in data.dims] or times[:1]
            tables = [_table(data, name, wishes) for name in times]
        if not tables:
            raise NoSeriesError(
                'no variable holds times: give one units like "days since 2000-1-1"'
            )
        yield from tables


def _texts(values: Any) -> Cells:
    if values.dtype.kind == "f":
        return as_cells([repr(v).removesuffix(".0") if v == v else "" for v in values.tolist()])
    return as_cells([text_of(v) if isinstance(v, bytes) else str(v) for v in values.tolist()])


def _label_texts(values: Any) -> Cells:
    """Numbers are spelt in their own precision, as a user sees them."""
    if values.dtype.kind != "f":
        return _texts(values)
    return as_cells([text.removesuffix(".0") for text in values.astype(str).tolist()])


def _labels(data: Any, axis: str) -> list[Cells]:
    """The ways in which the places along an axis are called, the best first."""
    named = [
        (name, variable)
        for name, variable in data.variables.items()
        if variable.dims == (axis,)
        and (name == axis or variable.dtype.kind in "OSU" or words.GAUGE.within(name))
        and (name == axis or variable.dtype.kind != "f")
    ]
    ids = [(n, v) for n, v in data.variables.items() if v.dims == (axis,) and "cf_role" in v.attrs]
    named.sort(key=lambda item: item[1].dtype.kind not in "OSU")
    places = np.char.add(f"{axis} ".encode(), np.arange(1, data.sizes[axis] + 1).astype("S"))
    return [*(_label_texts(variable.values) for _, variable in ids + named), places]


def _names_a_station(name: str, variable: Any) -> bool:
    return variable.dtype.kind in "OSUiu" and words.GAUGE.within(name)


def _several(name: str, axis: str, labels: Cells) -> RecordError:
    listed = words.listed(list(map(text_of, labels)))
    return RecordError(
        f"{name!r} has several series along {axis!r}: {listed}. Choose one with column="
    )


def _chosen(labels: list[Cells], wishes: Sequence[str]) -> tuple[int, str] | None:
    """The one place along an axis, or the one that is wished for, and its label."""
    for exact in (True, False):
        for cells in labels:
            for wish in wishes:
                spelled = wish.encode(errors="replace")
                if not exact:
                    cells = np.char.lstrip(np.char.lower(cells), b"0")
                    spelled = spelled.lower().lstrip(b"0")
                if (places := np.flatnonzero(cells == spelled)).size == 1:
                    return int(places[0]), wish
    return (0, text_of(labels[0][0])) if labels[0].size == 1 else None


def _table(data: Any, time: str, wishes: Sequence[str]) -> Table:
    along = next((axis for axis in data[time].dims if words.TIME.within(axis)), data[time].dims[-1])
    names = [
        name
        for name, variable in data.data_vars.items()
        if along in variable.dims
        and variable.dtype.kind in "fiuSU"
        and "instance_dimension" not in variable.attrs
    ][:MAX_COLUMNS]
    axes = {
        axis: _labels(data, axis) for name in names for axis in data[name].dims if axis != along
    }
    chosen = {axis: _chosen(labels, wishes) for axis, labels in axes.items()}
    known = {*names, *(place[1] for place in chosen.values() if place)}
    if any(wish not in known and not re.fullmatch(r"\d\d?", wish) for wish in wishes):
        for name in names:
            for axis in (axis for axis in data[name].dims if axis != along and not chosen[axis]):
                raise _several(name, axis, axes[axis][0])
    places = {axis: place[0] if place else 0 for axis, place in chosen.items()}
    one = data.isel(places)
    notes: list[str] = []
    stamps = _stamps(one, time, notes)
    labels = [np.full(stamps.size, p[1].encode(errors="replace")) for p in chosen.values() if p]
    labels += _ragged_stations(data, along) or [
        np.full(stamps.size, _label_texts(variable.values.reshape(1))[0])
        for name, variable in data.variables.items()
        if not variable.ndim and ("cf_role" in variable.attrs or _names_a_station(name, variable))
    ]
    table = Table.of(
        [("time", stamps), *(("station", cells) for cells in labels)],
        lambda row: f"step {row + 1}",
        [f"{key}: {text}"[:2000] for key, text in data.attrs.items() if words.UNIT.within(key)],
    )
    first, fixed, rows = len(table.names), table.load, sample_rows(stamps.size)

    def load(columns: Sequence[int]) -> dict[int, Cells]:
        loaded = fixed([i for i in columns if i < first])
        for i in set(columns) - loaded.keys():
            for axis in data[names[i - first]].dims:
                if axis != along and not chosen[axis]:
                    raise _several(names[i - first], axis, axes[axis][0])
            with reading("NetCDF file"):
                loaded[i] = _texts(one[names[i - first]].values)
        return loaded

    for i, name in enumerate(names, first):
        attributes = one[name].attrs
        table.names.append(name)
        table.sample.append(list(map(text_of, _texts(one[name].isel({along: rows}).values))))
        table.units[i] = str(attributes.get("units", attributes.get("unit", "")))
        table.descriptions[i] = " ".join(
            str(attributes.get(k, "")) for k in ("standard_name", "long_name")
        )
    table.load, table.n_named, table.notes = load, len(table.names), notes
    table.roles = dict.fromkeys(range(1, first), "gauge")
    return table


def _stamps(data: Any, time: str, notes: list[str]) -> Cells:
    """The times as text, on the clock of the file's own offset."""
    values = data[time].values
    bounds = data.variables.get(data[time].attrs.get("bounds", data[time].encoding.get("bounds")))
    if (
        bounds is not None
        and bounds.shape == (values.size, 2)
        and (bounds.values[:, 1] == values).all()
    ):
        values = bounds.values[:, 0]  # a mean belongs to the step that it covers
    times, zone = real_times(values, notes), b""
    if found := re.search(
        r":\d\d(?:\.\d*)? ?([-+])(\d\d?):?(\d\d)?$", data[time].encoding["units"]
    ):
        times = times + int(f"{found[1]}1") * np.timedelta64(
            int(found[2]) * 60 + int(found[3] or 0), "m"
        )
        zone = f"{found[1]}{int(found[2]):02}:{found[3] or '00'}".encode()
    seconds = (times + np.timedelta64(500, "ms")).astype("datetime64[s]")
    return np.where(np.isnat(seconds), b"", np.char.add(seconds.astype("S19"), zone))


def _ragged_stations(data: Any, along: str) -> list[Cells]:
    """Each row's station, where all stations' values lie along one axis."""
    for variable in data.variables.values():
        if variable.attrs.get("sample_dimension") == along:
            if variable.values.sum() != data.sizes[along] or (variable.values < 0).any():
                raise RecordError("its stations' row counts do not add up: export it again")
            return [_labels(data, variable.dims[0])[0].repeat(variable.values.astype(np.int64))]
        if variable.dims == (along,) and "instance_dimension" in variable.attrs:
            labels = _labels(data, variable.attrs["instance_dimension"])[0]
            return [labels[variable.values.astype(np.int64)]]
    return []
