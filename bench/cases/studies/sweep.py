"""What labels, chunks and files cost beside the bare solver and the usual writers."""

import numpy as np

import supcbi

from ...harness import Contender, comparison

SITES = {point: supcbi.hii_river(1, point) for point in (20, 60, 180)}
AXES = {"abstraction": np.linspace(1, 8, 40), "max_cost": np.geomspace(1e-3, 10, 10_000)}


def beside_bare_solve(variances):
    names = SITES[20].parameters
    rivers = supcbi.SupCBI(**{n: [[[getattr(site, n)]] for site in SITES.values()] for n in names})

    def bare():
        taken, budgets = AXES.values()
        return supcbi.solve(rivers, abstraction=taken[:, None], max_cost=budgets).variance

    np.testing.assert_allclose(variances(), bare(), rtol=1e-12)
    return Contender(variances, bare().size), Contender(bare, bare().size)


@comparison("`sweep`, 1.2e6 variances", unit="cell", peer="`solve`, broadcast by hand")
def labelled(scratch):
    return beside_bare_solve(lambda: supcbi.sweep(SITES, **AXES, variables="variance").variance)


@comparison("the same with `chunks=`", unit="cell", peer="`solve`, broadcast by hand")
def lazy(scratch):
    return beside_bare_solve(
        lambda: supcbi.sweep(SITES, **AXES, chunks="auto").variance.compute(scheduler="sync")
    )


def beside_csv_writer(scratch, peer_for):
    import pandas as pd

    grid = supcbi.sweep(SITES, abstraction=[3, 5], max_cost=AXES["max_cost"])
    peer = peer_for(grid.to_dataframe(grid.h.dims).reset_index(), scratch / "peer.csv")

    def ours():
        supcbi.save_sweep(grid, scratch / "ours.csv")

    ours(), peer()
    found, expected = (pd.read_csv(scratch / f"{side}.csv") for side in ("ours", "peer"))
    np.testing.assert_allclose(found.variance, expected.variance, rtol=1e-13)
    return Contender(ours, grid.h.size), Contender(peer, grid.h.size)


@comparison("a sweep to CSV, 13 columns", unit="row", peer="`DataFrame.to_csv`")
def csv_pandas(scratch):
    return beside_csv_writer(scratch, lambda frame, path: lambda: frame.to_csv(path, index=False))


@comparison("a sweep to CSV, 13 columns", unit="row", peer="`pyarrow.csv.write_csv`")
def csv_arrow(scratch):
    import pyarrow.csv

    def peer_for(frame, path):
        table = pyarrow.Table.from_pandas(frame)
        return lambda: pyarrow.csv.write_csv(table, path)

    return beside_csv_writer(scratch, peer_for)
