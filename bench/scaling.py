"""Time and peak memory against the size of the work: python -m bench.scaling

Memory is what the call itself allocates through Python and NumPy, its result included. The
solver's workspace, which is small unless the budgets span many decades, comes on top.
"""

import tracemalloc
from functools import partial

import numpy as np

import supcbi

from .cases.solving.solver import HII, Sweep
from .harness import Contender, best_times, duration


def grid(cells):
    """Sites by abstractions by budgets, from three short arrays."""
    alpha = np.linspace(1.1, 4, 10)[:, None, None]
    rivers = supcbi.Inflow(mean=HII.mean, variance=HII.variance, alpha=alpha, decay=HII.decay)
    abstraction = np.linspace(1, 8, cells // 10_000)[:, None]
    budgets = np.geomspace(1e-3, 10, 1000)
    return partial(supcbi.solve, rivers, abstraction=abstraction, max_cost=budgets)


WORK = {
    "`solve`, one river": lambda cells: Sweep(False, cells).solve,
    "`solve`, each its own alpha": lambda cells: Sweep(True, cells).solve,
    "`solve`, broadcast grid of 10 sites": grid,
    "`simulate`, one path": lambda steps: partial(supcbi.simulate, HII, steps, seed=1),
}


def peak_bytes(run):
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def main():
    print("| Work, without `out=` | Size | Time | Each | Peak memory | Each |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, prepare in WORK.items():
        for size in (10**6, 10**7):
            run = prepare(size)
            (seconds,) = best_times(Contender(run))
            peak = peak_bytes(run)
            print(
                f"| {name} | {size:,} | {duration(seconds)} | {duration(seconds / size)} "
                f"| {peak / 1e6:.1f} MB | {peak / size:.2f} B |",
                flush=True,
            )


if __name__ == "__main__":
    main()
