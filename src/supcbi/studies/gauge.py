"""How a study begins: a record from files, from data or from the example, and its fit."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

from ..fitting import Fit, FitWarning, fit
from ..model.simulation import simulate
from ..records import Record, as_record, read_record
from .demands import EXAMPLE, SIMULATED, example_river

READER_OPTIONS = (
    *("column", "unit", "area_km2", "dayfirst", "decimal", "duplicates"),
    *("missing", "drop_flags"),
)
FIT_OPTIONS = ("method", "D", "baseflow")

_EXAMPLE_HOURS = 87_660
_EXAMPLE_SEED = 1


def paths_in(data: object) -> list[str]:
    """The files that `data` names, if it is a path or a list of them."""
    items: Any = data if isinstance(data, list | tuple) else [data]
    is_path = all(isinstance(item, str | os.PathLike) for item in items)
    return [os.fspath(item) for item in items] if is_path else []


def fitted_record(data: object, options: Mapping[str, Any]) -> Fit:
    """The fit of `data`, or of the `example` in `options`. Failed checks are the caller's to show.

    `options` holds what was given of READER_OPTIONS, FIT_OPTIONS, `step` and `example`.
    """
    reading, fitting = (
        {name: options[name] for name in names if name in options}
        for names in (READER_OPTIONS, FIT_OPTIONS)
    )
    paths, step, example = paths_in(data), options.get("step"), options.get("example")
    if (data is None) != bool(example):
        raise ValueError("give either a gauge record or example=True")
    if reading and not paths:
        raise ValueError(f"{next(iter(reading))}= is for reading a file, and none is read")
    if isinstance(data, Fit):
        if unused := [name for name in (*fitting, "step") if name in options]:
            raise ValueError(f"data is fitted already: give its record, or leave out {unused[0]}=")
        return data
    if paths:
        record = read_record(paths, step=step, **reading)
    else:
        record = as_record(_simulated(example) if example else data, step)
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        return fit(record, **fitting)


def is_simulated(record: Record) -> bool:
    """Whether the record is the example, or a file that `supcbi simulate` wrote."""
    return record.name.startswith(SIMULATED)


def _simulated(example: Any) -> Record:
    name, model = example_river(EXAMPLE if example is True else example)
    flows = simulate(model, _EXAMPLE_HOURS, seed=_EXAMPLE_SEED)[0]
    note = "The flows are simulated from the published model, not measured. The dates mean nothing."
    return Record(flows, 1.0, "2000-01-01", note, f"{SIMULATED} the {name}")
