"""The cells of a sweep, and solving them a block at a time. NumPy is all that this needs."""

import math
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.threads import thread_count
from ...model import Inflow, Lift, SupCBI
from ...solving import UNITS, Solution, solve
from .axes import CHOICES, NUMBERS, Labelled, axis_of, describe, sites_of

Region = tuple[slice, ...]
Arrays = dict[str, NDArray[Any]]

# 8 MB a variable: enough to hide the cost of a task, and of a file in a Zarr store.
CELLS_A_BLOCK = 2**20


class Grid:
    """The checked arguments of `sweep`. Each array has every dimension, most of length 1."""

    def __init__(
        self,
        models: Any,
        arguments: Mapping[str, Any],
        variables: str | Iterable[str] | None = None,
        workers: int = 1,
    ) -> None:
        if unknown := [name for name in arguments if name not in (*NUMBERS, *CHOICES)]:
            raise TypeError(
                f"cannot sweep {unknown[0]!r}: the axes are {', '.join((*NUMBERS, *CHOICES))}. "
                "To vary a model's parameter, build the model from an array"
            )
        self.threads = thread_count(workers)
        model, labels = sites_of(models)
        site_dims = tuple(labels)
        axes = {
            name: axis_of(name, given)
            for name, given in arguments.items()
            if given is not None or name not in ("abstraction", "target", "lift")
        }

        # Sites come first: the core is quickest on long runs of cells of one river.
        axes = {name: _align(name, axis, labels, axes) for name, axis in axes.items()}
        self.dims = tuple(labels)
        self.shape = tuple(map(len, labels.values()))
        self.size = math.prod(self.shape)

        self._kind = type(model)
        self._model_values = {
            name: spread(self.dims, site_dims[len(site_dims) - np.ndim(value) :], value)
            for name, value in vars(model).items()
            if not isinstance(value, tuple)
        }
        arrays = {name: spread(self.dims, axis.dims, axis.values) for name, axis in axes.items()}
        self._choices = {name: array for name, array in arrays.items() if array.dtype == object}
        self._numbers = {name: array for name, array in arrays.items() if array.dtype != object}
        self._check_choices()

        self.coords: dict[str, tuple[tuple[str, ...], NDArray[Any]]]
        self.coords = {dim: ((dim,), values) for dim, values in labels.items()}
        self.settings: dict[str, Any] = {"alteration_basis": "runoff"}
        for name, (dims, values, _) in axes.items():
            self.settings.pop(name, None)
            if name in self._numbers:
                self.coords[name] = (dims, values)
            elif not dims:
                self.settings[name] = describe(values).item()
            elif dims != (name,):
                self.coords[name] = (dims, describe(values).astype(str).astype(object))

        # Each variable and its field. An argument keeps its name, for the coordinate.
        fields = {name: name for name in (*UNITS, "status") if name not in self.coords}
        if "shift" in self._choices and "shift" in self.coords:
            fields["shift_used"] = "shift"
        self.variables = _chosen(fields, variables, self.coords)

    def _model(self, values: Arrays) -> SupCBI | Inflow:
        """Views of the sites as a model. Building it anew would cost more than solving it."""
        return self._kind.unchecked(values)

    def _check_choices(self) -> None:
        """Let `solve` refuse a bad choice now, on no cells, rather than partway through."""
        nowhere = self._model(dict.fromkeys(self._model_values, np.empty(0)))
        water = {name: 0.0 for name in ("abstraction", "target") if name in self._numbers}
        solve(nowhere, **water)  # type: ignore[arg-type]
        for name, choices in self._choices.items():
            for choice in choices.flat:
                solve(nowhere, **water, **{name: choice})  # type: ignore[arg-type]

    @property
    def cells_a_block(self) -> int:
        """Fewer where cells are dear, so that a block takes about a second at most."""
        lifts = np.ravel(self._choices.get("lift", 0))
        nodes = max((n.rates.size if isinstance(n, Lift) else n or 0 for n in lifts), default=0)
        iterates = any(
            choice in ("picard", "optimal")
            for given in self._choices.values()
            for choice in given.flat
        )
        effort = (1 + int(nodes) // 1024) * (16 + int(nodes) // 8 if iterates else 1)
        return max(CELLS_A_BLOCK // effort, 1)

    def solutions(self, region: Region) -> Iterator[tuple[Region, Solution]]:
        """One call of `solve` for each combination of choices, and where in `region` it goes."""
        sites, numbers, choices = (
            cut(arrays, region) for arrays in (self._model_values, self._numbers, self._choices)
        )
        shape = np.broadcast_shapes((1,) * len(region), *(a.shape for a in choices.values()))
        for part in regions(shape, [1] * len(shape)):
            part = _along(shape, part)
            given: dict[str, Any] = {name: a.item() for name, a in cut(choices, part).items()}
            # The added axis makes a lone infeasible cell NaN, not an error.
            given |= {name: array[np.newaxis] for name, array in cut(numbers, part).items()}
            model = self._model(
                {name: array[np.newaxis] for name, array in cut(sites, part).items()}
            )
            yield part, solve(model, **given, workers=self.threads)

    def block(self, region: Region) -> tuple[Arrays, NDArray[np.int8]]:
        """The chosen variables over `region`, and the status even if it is not among them."""
        wanted = dict.fromkeys([*self.variables.values(), "status"])
        fields = gather(self.solutions(region), extent(region), wanted)
        return {name: fields[field] for name, field in self.variables.items()}, fields["status"]

    def blocks(self) -> Iterator[tuple[Region, Arrays, NDArray[np.int8]]]:
        """The whole grid in C order, each block solved when it is asked for."""
        for region in regions(self.shape, block_shape(self.shape, self.cells_a_block)):
            yield region, *self.block(region)


def gather(
    parts: Iterable[tuple[Region, Solution]], shape: tuple[int, ...], fields: Collection[str]
) -> Arrays:
    """Join the fields of the parts of a block. A part that fills it is not copied."""
    joined = {}
    for part, solution in parts:
        for field in fields:
            values = getattr(solution, field)[0, ...]
            if values.shape == shape:
                values.setflags(write=True)
                joined[field] = values
                continue
            if field not in joined:
                joined[field] = np.empty(shape, values.dtype)
            joined[field][part] = values
    # An empty list of choices makes no part.
    return joined or {field: np.empty(shape, dtype_of(field)) for field in fields}


def dtype_of(field: str) -> str:
    """How a field is stored."""
    return "int8" if field == "status" else "float64"


def spread(all_dims: Sequence[str], dims: Sequence[Hashable], values: Any) -> NDArray[Any]:
    """A view of `values`, whose dimensions are `dims`, that has `all_dims`."""
    absent = tuple(axis for axis, dim in enumerate(all_dims) if dim not in dims)
    order = [dims.index(dim) for dim in all_dims if dim in dims]
    return np.expand_dims(np.transpose(values, order), absent)


def cut(arrays: Mapping[str, NDArray[Any]], region: Region) -> Arrays:
    """Views of `region` that leave broadcast axes as they are."""
    if not region:
        return dict(arrays)
    return {name: array[_along(array.shape, region)] for name, array in arrays.items()}


def _along(shape: tuple[int, ...], region: Region) -> Region:
    return tuple(slice(None) if n == 1 else at for n, at in zip(shape, region, strict=True))


def extent(region: Region) -> tuple[int, ...]:
    """The shape of a region."""
    return tuple(at.stop - at.start for at in region)


def block_shape(shape: Sequence[int], cells: int) -> tuple[int, ...]:
    """At most `cells` cells, whole along the last dimensions, so that blocks run in C order."""
    lengths = []
    for n in reversed(shape):
        pieces = max(-(-n // max(cells, 1)), 1)
        lengths.append(max(-(-n // pieces), 1))
        cells = cells // lengths[-1] if pieces == 1 else 1
    return tuple(reversed(lengths))


def regions(shape: Sequence[int], block: Sequence[int]) -> Iterator[Region]:
    """The blocks that tile `shape`, in C order."""
    return product(
        *(
            [slice(start, min(start + step, n)) for start in range(0, n, step)]
            for n, step in zip(shape, block, strict=True)
        )
    )


def _align(name: str, axis: Labelled, labels: Arrays, axes: Mapping[str, Labelled]) -> Labelled:
    """Add the axis's new dimensions to `labels`, and follow the order of the known ones."""
    values = axis.values
    for position, dim in enumerate(axis.dims):
        reserved = dim in (*NUMBERS, *CHOICES, *UNITS, "status", "shift_used")
        if reserved and not (dim in axes and axes[dim].dims == (dim,)):
            raise ValueError(
                f"{name} has a dimension called {dim!r}, which names something else in a sweep. "
                f"Rename it, or give {dim} as an axis too"
            )
        n = values.shape[position]
        if dim not in labels:
            owners = [axes[dim]] if reserved else axes.values()
            given = [other.coords[dim] for other in owners if dim in other.coords]
            labels[dim] = given[0] if given else np.arange(n)
        known, own = labels[dim], axis.coords.get(dim)
        if own is None or own is known or np.array_equal(own, known):
            if n != len(known):
                raise ValueError(f"{name} has {n} values along {dim!r}, which has {len(known)}")
            continue
        places = {label: place for place, label in enumerate(own.tolist())}
        if len(places) != n or places.keys() != set(known.tolist()):
            raise ValueError(
                f"{name} is labelled {own} along {dim!r}, but the sweep has {known}. "
                "Give each label once, or drop the labels to match by position"
            )
        values = values.take([places[label] for label in known.tolist()], position)
    return axis._replace(values=values)


def _chosen(
    fields: dict[str, str], variables: str | Iterable[str] | None, coords: Mapping[str, object]
) -> dict[str, str]:
    if variables is None:
        return fields
    names = [variables] if isinstance(variables, str) else list(variables)
    chosen = {name: fields[name] for name in names if name in fields}
    if not chosen or any(name not in fields and name not in coords for name in names):
        raise ValueError(f"variables must be some of {', '.join(fields)}, got {names}")
    return chosen
