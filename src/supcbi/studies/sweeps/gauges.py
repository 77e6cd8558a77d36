"""Sweeps whose sites are gauge records: each cell is one of `calibrate`."""

import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.checks import FloatArray
from ...calibration import Limits, Site
from ...control import Permit
from ...errors import SupCBIWarning
from ...records import Record, as_record, read_record
from ..design.request import demands_in, request_on
from ..gauge import READER_OPTIONS, paths_in
from .axes import NUMBERS, as_labels, axes_of
from .blocks import Region, cut, extent, spread
from .calibrated import FIELDS, Cell, calibrated
from .grid import Grid, Part
from .sources import named_sources

TERMS = ("permit", *Permit.NAMES, "season")
AXES = (*NUMBERS, *TERMS)
READING = (*READER_OPTIONS, "step")
# All are worked out before the first cell.
MAX_PERMITS = 2**18
# A shorter record is no cheaper, as the search's own steps then take the time.
_SHORT = 4096


class GaugeGrid(Grid):
    """The cells of `calibrate` for these gauges and arguments. Every file is read at once.

    `problems` says, by gauge, why cells are MISSING, and `notes` what was assumed in its record.
    """

    def __init__(
        self,
        gauges: Any,
        arguments: Mapping[str, Any],
        variables: str | Iterable[str] | None = None,
        workers: int = 1,
        progress: Callable[[], object] = lambda: None,
    ) -> None:
        if unknown := [name for name in arguments if name not in (*AXES, *READING)]:
            raise TypeError(
                f"cannot sweep {unknown[0]!r} on gauge records: the axes are {', '.join(AXES)}. "
                "For models, use fit(record).model"
            )
        axes = axes_of({name: given for name, given in arguments.items() if name in AXES})
        # Which arguments may go together does not depend on their values.
        demands_in({name: None if name == "permit" else 0 for name in axes})
        sources = named_sources(gauges)
        labels = {} if sources is None else {"site": as_labels("site", sources)}
        sources = {"the record": gauges} if sources is None else sources
        self._names, self._site_shape = list(map(str, sources)), tuple(map(len, labels.values()))
        self.problems: dict[str, str] = {}
        self.notes: dict[str, list[str]] = {}
        reading = {name: v for name, v in arguments.items() if name in READING and v is not None}
        self._records = list(self._read(sources, reading, progress))
        if not any(self._records):
            others = f". None of the {len(sources)} gauges can be used" * (len(sources) > 1)
            raise ValueError(next(iter(self.problems.values()), "give at least one site") + others)

        fields = [*FIELDS, "min_flow"] if "min_flow" in axes else FIELDS
        super().__init__(labels, axes, fields, variables, workers)
        # Let `steadiest` refuse a bad choice now, rather than partway through.
        for shift in np.ravel(self._choices.get("shift", [])):
            Site(next(filter(None, self._records))).steadiest(0.0, Limits(), shift)
        self._sites = spread(self.dims, tuple(labels), self._by_site(range(len(sources))))
        self._permits = self._permits_by_site()
        variances = [np.nanvar(record.discharge) if record else np.nan for record in self._records]
        self.coords["inflow_mean"] = (tuple(labels), self._mean_flows())
        self.coords["inflow_variance"] = (tuple(labels), self._by_site(variances))
        self.settings["alteration_basis"] = "total"
        self._report()

    def _read(
        self, sources: Mapping[Any, Any], reading: Mapping[str, Any], progress: Callable[[], object]
    ) -> Iterator[Record | None]:
        for option, value in reading.items():
            if isinstance(value, Mapping) and (strangers := [n for n in value if n not in sources]):
                raise ValueError(f"{option} names {strangers[0]!r}, which is none of the sites")
            if option != "step" and not any(map(paths_in, sources.values())):
                raise ValueError(f"{option}= is for reading a file, and none is read")
        for name, source in sources.items():
            own: dict[str, Any]
            own = {k: v.get(name) if isinstance(v, Mapping) else v for k, v in reading.items()}
            own = {option: value for option, value in own.items() if value is not None}
            try:
                paths = paths_in(source)
                record = read_record(paths, **own) if paths else as_record(source, own.get("step"))
                # Refuses a record on which no rule can be measured.
                Site(record)
            except (ValueError, OSError, ImportError) as error:
                self.problems[str(name)] = str(error)
                yield None
            else:
                self.notes[str(name)] = list(record.notes)
                yield record
            progress()

    def _permits_by_site(self) -> NDArray[Any]:
        """With shares and methods worked out on each record; None where that cannot be done."""
        terms = {n: a for n, a in (self._numbers | self._choices).items() if n in TERMS}
        sites, *values = np.broadcast_arrays(self._sites, *terms.values())
        if sites.size > MAX_PERMITS:
            raise ValueError(
                f"the gauges and conditions make {sites.size:,} permits, past the limit of "
                f"{MAX_PERMITS:,}. Sweep them in parts"
            )
        permits, errors = np.full(sites.shape, None), np.full(sites.shape, None)
        for at, site in np.ndenumerate(sites):
            if not (record := self._records[site]):
                continue
            given = {n: v.item(at) for n, v in zip(terms, values, strict=True)}
            given = {name: value for name, value in given.items() if value is not None}
            name = self._names[site]
            try:
                request = request_on(record, demands_in({"abstraction": 0, **given})[0], ())
                # Refuses monthly conditions on a record with no dates.
                Site(record, request.permit)
            except ValueError as error:
                errors[at] = error
                self.problems.setdefault(name, str(error))
                continue
            permits[at] = request.permit or Permit()
            self.notes[name] += [note for note in request.cautions if note not in self.notes[name]]
        # What suits no gauge is a mistake in the arguments.
        suits_none = ~permits.astype(bool).any(tuple(range(len(self._site_shape))), keepdims=True)
        if mistake := next(filter(None, errors[np.broadcast_to(suits_none, errors.shape)]), None):
            raise mistake
        return permits

    def _report(self) -> None:
        """A file keeps what a warning says, and what was assumed."""
        self.notes = {name: notes for name, notes in self.notes.items() if notes}
        problems = [f"{name}: {reason}" for name, reason in self.problems.items()]
        notes = [f"{name}: {note}" for name, notes in self.notes.items() for note in notes]
        for title, lines in (("problems", problems), ("notes", notes)):
            if lines:
                self.settings[title] = "\n".join(lines)
        for name, reason in self.problems.items():
            warnings.warn(f"site {name!r} has MISSING cells: {reason}", SupCBIWarning, stacklevel=4)

    def _by_site(self, values: Any) -> NDArray[Any]:
        return np.reshape(values, self._site_shape)

    def _axis_names(self) -> Collection[str]:
        return (*AXES, "inflow_mean", "inflow_variance")

    def _mean_flows(self) -> FloatArray:
        return self._by_site([record.mean if record else np.nan for record in self._records])

    def _effort(self) -> float:
        lengths = (record.discharge.size for record in self._records if record)
        return max(_SHORT, *lengths) / self.threads

    def parts(self, region: Region) -> Iterator[Part]:
        """The whole region as one part."""
        shape = extent(region)
        arrays = self._numbers | self._choices | {"site": self._sites, "permit": self._permits}
        given = cut(arrays, region)
        if "target" in given:
            given["abstraction"] = self._mean_flows().ravel()[given["site"]] - given["target"]
        defaults = {"site": 0, "permit": None, "abstraction": 0, "shift": 0.0, **Limits()._asdict()}
        columns = [
            np.broadcast_to(given.get(name, default), shape).ravel().tolist()
            for name, default in defaults.items()
        ]
        cells = [
            Cell(self._records[site], permit, water, shift, Limits(*limits))
            for site, permit, water, shift, *limits in zip(*columns, strict=True)
        ]
        found = calibrated(cells, self.variables.values(), self.threads)
        found["min_flow"] = np.array(
            [np.mean(cell.permit.min_flow) if cell.permit else np.nan for cell in cells]
        )
        results = {field: values.reshape(1, *shape) for field, values in found.items()}
        yield (slice(None),) * len(shape), SimpleNamespace(**results)
