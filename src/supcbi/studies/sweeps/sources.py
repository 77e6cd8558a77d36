"""Telling gauge records from models, and naming each gauge."""

import os
import sys
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...records import Record
from .axes import as_labels

_PACKED = (".gz", ".bz2", ".xz", ".zip", ".zst")


def holds_gauges(sites: Any) -> bool:
    """Whether the sites of a sweep are gauge records."""
    if _is_pandas(sites, "DataFrame"):
        # A table of parameters can have dates too, as from fits to moving windows.
        is_dated = sites.index.inferred_type in ("datetime64", "datetime", "date", "period")
        return is_dated and "alpha" not in sites.columns
    if isinstance(sites, Mapping | list | tuple):
        members = sites.values() if isinstance(sites, Mapping) else sites
        return bool(sites) and all(_is_gauge(one) or _is_paths(one) for one in members)
    return _is_gauge(sites)


def named_sources(sites: Any) -> dict[Any, Any] | None:
    """Where the record of each gauge comes from, by its name. None if `sites` is one gauge."""
    if isinstance(sites, Mapping):
        return dict(sites)
    if _is_pandas(sites, "DataFrame"):
        named = list(sites.items())
    elif len(getattr(sites, "dims", ())) == 2:
        dim = min(sites.dims, key=lambda dim: sites[dim].dtype.kind == "M" or dim == "time")
        named = [(name, sites.isel({dim: at})) for at, name in enumerate(sites[dim].to_index())]
    elif isinstance(sites, list | tuple):
        named = list(zip(_names(sites), sites, strict=True))
    else:
        return None
    as_labels("site", [name for name, _ in named])
    return dict(named)


def _names(sources: Any) -> list[Any]:
    """The shortest names that tell them apart. Failing those of the records, numbers."""
    if all(isinstance(source, str | os.PathLike) for source in sources):
        stems = [_stem(Path(source)) for source in sources]
        counts = Counter(stems)
        return [s if counts[s] == 1 else os.fspath(p) for s, p in zip(stems, sources, strict=True)]
    names = [
        _stem(Path(one)) if isinstance(one, str | os.PathLike) else getattr(one, "name", None)
        for one in sources
    ]
    distinct = all(names) and len(set(map(str, names))) == len(names)
    return names if distinct else list(range(len(names)))


def _stem(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() in _PACKED else path.stem


def _is_gauge(site: object) -> bool:
    if isinstance(site, np.ndarray):
        return site.dtype.kind in "fiu"
    is_labelled = _is_pandas(site, "Series") or hasattr(site, "dims")
    return is_labelled or isinstance(site, Record | str | os.PathLike)


def _is_paths(site: object) -> bool:
    return isinstance(site, list | tuple) and all(isinstance(x, str | os.PathLike) for x in site)


def _is_pandas(thing: object, kind: str) -> bool:
    # Whoever holds one has imported pandas.
    return "pandas" in sys.modules and isinstance(thing, getattr(sys.modules["pandas"], kind))
