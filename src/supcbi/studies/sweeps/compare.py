"""The nested problem: which site of a sweep does best, which worst, and where that changes."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..._support.checks import check_choice

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def compare_sites(grid: "xr.Dataset", variable: str = "variance") -> "xr.Dataset":
    """The sites with the least and the greatest `variable`, in each case of a sweep.

    Gives `best_site`, `worst_site`, `best_<variable>`, `worst_<variable>` and `feasible_sites`,
    the number that took part. Infeasible and missing cells take no part; where all are, the value
    is NaN and the site is "" (-1 for numbered sites). The first site wins a tie. A lazy sweep gives
    a lazy result.

    >>> from supcbi import hii_river, sweep
    >>> sites = {point: hii_river(1, point) for point in (20, 60, 180)}
    >>> compare_sites(sweep(sites, abstraction=5, max_cost=1)).best_site.item()
    20
    """
    import xarray as xr

    check_choice("variable", variable, tuple(map(str, grid.data_vars)))
    values = grid[variable]
    if not values.sizes.get("site"):
        raise ValueError(
            f"there are no sites to compare: the dimensions are {dict(values.sizes)}. "
            "Sweep a dict of models, or rename a dimension to 'site'"
        )
    names = values["site"].to_numpy()
    # Text of a fixed width, because xarray loads a lazy array of objects to save it.
    labels = np.array([*names, -1] if names.dtype.kind in "if" else [*map(str, names), ""])
    count = values.count("site", keep_attrs=False)
    compared = {}
    for which, sign in (("best", 1), ("worst", -1)):
        # An infinite value must still beat a cell that takes no part.
        ranked = (sign * values).clip(max=np.finfo(float).max).fillna(np.inf)
        place = xr.where(count > 0, ranked.argmin("site", skipna=False), -1)  # type: ignore[no-untyped-call]
        compared[f"{which}_site"] = xr.apply_ufunc(
            _look_up,
            place,
            kwargs={"labels": labels},
            dask="parallelized",
            output_dtypes=[labels.dtype],
            keep_attrs=False,
        )
        extreme = values.min if which == "best" else values.max
        compared[f"{which}_{variable}"] = extreme("site", keep_attrs=True)
    result = xr.Dataset(compared | {"feasible_sites": count}, attrs=grid.attrs)
    return result.assign_coords({name: grid.coords[name] for name in result.coords})


def _look_up(places: NDArray[np.intp], labels: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(labels[places], labels.dtype)


def site_changes(
    grid: "xr.Dataset",
    along: str = "max_cost",
    *,
    which: Literal["worst", "best"] = "worst",
    variable: str = "variance",
) -> "pd.DataFrame":
    """A row for each place where the worst (or best) site of a sweep changes as `along` grows.

    The columns are the other dimensions, then `<along>_before` and `<along>_after`, the grid
    values on either side of the change, and `site_before` and `site_after`. Cases with no feasible
    site are passed over.
    """
    import pandas as pd

    check_choice("which", which, ("worst", "best"))
    compared = compare_sites(grid, variable)[[f"{which}_site", "feasible_sites"]]
    if along not in compared.dims:
        raise ValueError(f"along must be one of {tuple(compared.dims)}, got {along!r}")
    compared = compared.compute().sortby(along).transpose(..., along)
    leader = compared[f"{which}_site"]

    feasible = np.flatnonzero(compared["feasible_sites"].to_numpy())
    sites, rows = leader.to_numpy().ravel()[feasible], feasible // max(leader.sizes[along], 1)
    changes = np.flatnonzero((sites[1:] != sites[:-1]) & (rows[1:] == rows[:-1]))
    *others, before = np.unravel_index(feasible[changes], leader.shape)
    after = np.unravel_index(feasible[changes + 1], leader.shape)[-1]
    steps = leader[along].to_numpy()
    return pd.DataFrame(
        {dim: leader[dim].to_numpy()[at] for dim, at in zip(leader.dims[:-1], others, strict=True)}
        | {f"{along}_before": steps[before], f"{along}_after": steps[after]}
        | {"site_before": sites[changes], "site_after": sites[changes + 1]}
    )
