"""Each kind of call beside the quickest of its size. Both sides read the variance."""

import numpy as np

import supcbi

from ...harness import Contender, comparison
from .solver import ABSTRACTION, CELLS, HII, Sweep

CALLS = 500
SCALAR = "a scalar `solve`"
RIVERS = {False: ("one_river", "one river"), True: ("own_alpha", "each its own alpha")}


def reading(call, count=CELLS):
    return Contender(lambda: call().variance, count)


def reusing(sweep, **options):
    out = sweep.solve(**options)
    return reading(lambda: sweep.solve(out=out, **options))


def optimal_shift(sweep):
    best = sweep.solve(shift="optimal")
    assert np.all(best.variance <= sweep.solution.variance * (1 + 1e-11))
    np.testing.assert_allclose(best.cost, sweep.limits["max_cost"], rtol=1e-11)
    return reusing(sweep, shift="optimal"), reusing(sweep)


def optimal_shift_altered(sweep):
    """P is held to between a tenth and all of what the best rule would have."""
    share = np.random.default_rng(1).uniform(0.1, 0.999, CELLS)
    limits = share * sweep.solve(shift="optimal").alteration
    best = sweep.solve(shift="optimal", max_alteration=limits)
    assert np.all(best.status == supcbi.Status.ALTERATION_LIMITED)
    np.testing.assert_allclose(best.alteration, limits, rtol=1e-11)
    return reusing(sweep, shift="optimal", max_alteration=limits), reusing(sweep)


def evaluate(sweep):
    def ours():
        return supcbi.evaluate(sweep.river, abstraction=ABSTRACTION, h=sweep.solution.h)

    np.testing.assert_allclose(ours().variance, sweep.solution.variance, rtol=1e-11)
    return reading(ours), reading(sweep.solve)


def compare(own_alpha, sides, work, peer, most):
    def prepare(_):
        return sides(Sweep(own_alpha))

    name, rivers = RIVERS[own_alpha]
    prepare.__name__ = f"{name}_{sides.__name__}"
    comparison(f"{work}, {rivers}", unit="cell", peer=peer, min_ratio=1 / most)(prepare)


for own_alpha, most in ((False, 4), (True, 5)):
    compare(own_alpha, optimal_shift, '`shift="optimal"`', "no shift", most)
    compare(own_alpha, optimal_shift_altered, '`shift="optimal"`, P binds', "no shift or P", 10)
    compare(own_alpha, evaluate, "`evaluate` on an array", "`solve`", 1.5)


@comparison("Ten sites on the last axis", unit="cell", peer="on the first", min_ratio=1 / 1.5)
def sites_last(_):
    budgets = Sweep(own_alpha=False, cells=CELLS // 10).limits["max_cost"]
    sites = {
        "mean": np.linspace(8, 20, 10),
        "variance": np.linspace(300, 600, 10),
        "alpha": np.linspace(1.1, 4, 10),
        "decay": np.linspace(0.01, 0.05, 10),
    }

    def solving(site_axis, budget_axis):
        rivers = supcbi.Inflow(**{name: values[site_axis] for name, values in sites.items()})
        problem = {"abstraction": ABSTRACTION, "max_cost": budgets[budget_axis]}
        out = supcbi.solve(rivers, **problem)
        return reading(lambda: supcbi.solve(rivers, **problem, out=out))

    last, first = solving(np.s_[:], np.s_[:, None]), solving(np.s_[:, None], np.s_[:])
    np.testing.assert_allclose(last.run().T, first.run(), rtol=1e-11)
    return last, first


def budgets(*shape):
    return Sweep(own_alpha=False, cells=np.prod(shape)).limits["max_cost"].reshape(shape)


def solves(each):
    def run():
        return [supcbi.solve(HII, abstraction=5.0, max_cost=budget).variance for budget in each]

    return Contender(run, len(each))


@comparison("`solve` on ten cells", unit="call", peer=SCALAR, min_ratio=1 / 6)
def ten_cells(_):
    rows = budgets(CALLS, 10)
    ours, peer = solves(list(rows)), solves(rows[:, 0].tolist())
    np.testing.assert_allclose(np.array(ours.run())[:, 0], peer.run(), rtol=1e-11)
    return ours, peer


@comparison("A scalar `evaluate`", unit="call", peer=SCALAR, min_ratio=1 / 1.5)
def scalar_evaluate(_):
    rates = supcbi.solve(HII, abstraction=5.0, max_cost=budgets(CALLS)).h.tolist()

    def ours():
        return [supcbi.evaluate(HII, abstraction=5.0, h=h).variance for h in rates]

    peer = solves(budgets(CALLS).tolist())
    np.testing.assert_allclose(ours(), peer.run(), rtol=1e-11)
    return Contender(ours, CALLS), peer


@comparison("`Inflow(...)` of scalars", unit="call", peer=SCALAR, min_ratio=1 / 2)
def scalar_inflow(_):
    means = np.linspace(8, 20, CALLS).tolist()

    def ours():
        return [supcbi.Inflow(mean=m, variance=500.0, alpha=2, decay=0.03).variance for m in means]

    return Contender(ours, CALLS), solves(budgets(CALLS).tolist())
