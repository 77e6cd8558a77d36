"""Reading the sites and the arguments of a sweep as arrays with named dimensions."""

import sys
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support.checks import checked, frozen_copy
from ...model import Inflow, Lift, Model, SupCBI
from ...solving import ARGUMENT_DOMAINS

NUMBERS = ("abstraction", "target", "max_cost", "max_alteration", "shift")
CHOICES = ("alteration_basis", "lift", "method")


class Labelled(NamedTuple):
    """What a sweep needs of a DataArray, so that CSV output works without xarray."""

    dims: tuple[str, ...]
    values: NDArray[Any]
    coords: Mapping[str, Any]


def sites_of(models: Any) -> tuple[SupCBI | Inflow, dict[str, NDArray[Any]]]:
    """The sites as one model, and the labels along each of its dimensions."""
    if isinstance(models, SupCBI | Inflow):
        dims = ["site"] if len(models.shape) == 1 else map("site_{}".format, range(64))
        labels = {dim: np.arange(n) for dim, n in zip(dims, models.shape, strict=False)}
        return models, labels
    if "pandas" in sys.modules and isinstance(models, sys.modules["pandas"].DataFrame):
        kind, names = kind_of_table(models.columns)
        model = kind(**{name: models[name].to_numpy(float, na_value=np.nan) for name in names})
        return model, {"site": as_labels("site", models.index.tolist())}
    if isinstance(models, list | tuple):
        models = dict(enumerate(models))
    if not isinstance(models, Mapping):
        raise TypeError(
            "models must be a model, a dict or a list of models, or a DataFrame of their "
            f"parameters, got {type(models).__name__}. From a record, use fit(record).model"
        )
    if not models:
        raise ValueError("models is empty: give at least one site")
    for name, model in models.items():
        if not isinstance(model, Model):
            raise TypeError(
                f"site {name!r} must be a SupCBI or an Inflow, got {type(model).__name__}. "
                "From a record, use fit(record).model"
            )
        if model.shape:
            raise ValueError(
                f"site {name!r} holds many models (shape {model.shape}). "
                "Sweep an array-valued model on its own"
            )
    return stacked(models.values()), {"site": as_labels("site", models)}


def stacked(models: Collection[Model]) -> SupCBI | Inflow:
    """One model that has the cells of all `models` in a row."""
    kind = SupCBI if all(isinstance(model, SupCBI) for model in models) else Inflow

    def column(name: str) -> Any:
        if not any(model.shape for model in models):
            return [getattr(model, name) for model in models]
        return np.concatenate([np.broadcast_to(getattr(m, name), m.shape) for m in models], None)

    return kind(**{name: column(name) for name in kind.DOMAINS})


def kind_of_table(columns: Collection[Any]) -> tuple[type[SupCBI | Inflow], list[str]]:
    """The model that a table with these columns describes, and the columns that do so."""
    kinds: tuple[type[SupCBI | Inflow], ...] = (SupCBI, Inflow)
    lacking = {kind: [name for name in kind.DOMAINS if name not in columns] for kind in kinds}
    for kind, absent in lacking.items():
        if not absent or (kind is Inflow and absent == ["baseflow"]):
            return kind, [name for name in kind.DOMAINS if name in columns]
    lacking[Inflow] = [name for name in lacking[Inflow] if name != "baseflow"]
    fewest = min(lacking.values(), key=len)
    raise ValueError(
        f"the table of sites has no column {', '.join(fewest)}. It needs "
        f"mean, variance, alpha and decay (baseflow is optional), or {', '.join(SupCBI.DOMAINS)}"
    )


def as_labels(dim: str, keys: Iterable[Any]) -> NDArray[Any]:
    """Numbers if every key is one, else text, which every file format can hold."""
    labels = list(keys)
    numeric = all(isinstance(label, int | float | np.number) for label in labels)
    if not numeric:
        labels = [str(label) for label in labels]
    if len(set(labels)) < len(labels):
        raise ValueError(
            f"{dim} {Counter(labels).most_common(1)[0][0]!r} is given twice. "
            "Leave one out, or give each a name of its own"
        )
    return np.array(labels, None if numeric else object)


def axis_of(name: str, given: Any) -> Labelled:
    """An argument of `solve`: float64 if it is all numbers, else objects to pass one by one."""
    dims, coords, labels = None, {}, None
    if hasattr(given, "dims"):
        dims = tuple(map(str, given.dims))
        coords = {dim: np.asarray(given.coords[dim]) for dim in dims if dim in given.coords}
        given = given.values
    elif isinstance(given, Mapping) and name == "lift":
        labels, given = as_labels(name, given), list(given.values())

    if name in CHOICES or (name == "shift" and _has_text(given)):
        values = np.array(given, dtype=object)
    else:
        values = frozen_copy(checked(name, given, ARGUMENT_DOMAINS[name]))
    if dims is None:
        if values.ndim > 1:
            raise ValueError(
                f"{name} must be one value or a list of them, got the shape {values.shape}. "
                "For more dimensions, name them with an xarray.DataArray"
            )
        dims = (name,) * values.ndim
    if dims == (name,):
        if labels is None:
            labels = as_labels(name, describe(values)) if values.dtype == object else values
        coords = {name: labels}
    return Labelled(dims, values, coords)


def describe(choices: NDArray[Any]) -> NDArray[Any]:
    """The choices in a form that a file can hold."""

    def label(choice: Any) -> Any:
        if isinstance(choice, Lift):
            return f"{choice.rates.size} rates"
        if isinstance(choice, float):
            return int(choice) if choice.is_integer() else float(f"{choice:.15g}")
        return "exact" if choice is None else choice

    return np.array([label(choice) for choice in choices.flat], object).reshape(choices.shape)


def _has_text(given: Any) -> bool:
    if isinstance(given, np.ndarray) and given.dtype.kind not in "OU":
        return False
    return any(isinstance(item, str) for item in np.array(given, dtype=object).flat)
