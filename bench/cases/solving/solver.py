"""Sweeps, single solves and lifts. The slow peers get a sample of the same cells."""

import itertools

import numpy as np
from scipy import special

import supcbi

from ... import peers
from ...harness import Contender, comparison

CELLS = 10**6
PEER_CELLS = 20_000
ABSTRACTION = 5.0
HII = supcbi.hii_river(1, 180)
SCIPY = "SciPy `find_root` on `hyperu`"


class Sweep:
    """Kappa is log-uniform over 1e-2 to 1e5, and alpha the river's or uniform over 1.1 to 4."""

    def __init__(self, own_alpha, cells=CELLS):
        rng = np.random.default_rng(0)
        self.kappa = 10 ** rng.uniform(-2, 5, cells)
        alpha = rng.uniform(1.1, 4, cells) if own_alpha else HII.alpha
        self.river = supcbi.Inflow(
            mean=HII.mean, variance=HII.variance, alpha=alpha, decay=HII.decay
        )
        self.alpha = np.broadcast_to(alpha, cells)
        self.span = (ABSTRACTION / HII.mean) ** 2 * HII.variance
        self.limits = {"max_cost": self.kappa * self.span * HII.decay**2}
        self.solution = self.solve()

    def solve(self, **options):
        return supcbi.solve(self.river, abstraction=ABSTRACTION, **self.limits | options)

    def reusing(self, **options):
        return Contender(lambda: self.solve(out=self.solution, **options), self.kappa.size)

    def fresh(self):
        return Contender(self.solve, self.kappa.size)

    def with_fields(self):
        def run():
            found = self.solve(out=self.solution)
            return found.variance, found.cost, found.alteration

        return Contender(run, self.kappa.size)

    def alteration_limited(self):
        """The same rules, now set by the limit on P, under budgets 1 to 10 times as large."""
        slack = 10 ** np.random.default_rng(1).uniform(1e-3, 1, self.kappa.size)
        limits = {
            "max_cost": self.limits["max_cost"] * slack,
            "max_alteration": self.solution.alteration.copy(),
        }
        assert np.all(self.solve(**limits).status == supcbi.Status.ALTERATION_LIMITED)
        return self.reusing(**limits)

    def scipy(self):
        alpha, kappa = self.alpha[:PEER_CELLS], self.kappa[:PEER_CELLS]
        found = peers.scipy_roots(alpha, kappa) * HII.decay
        # hyperu itself is only this good.
        assert np.quantile(abs(found / self.solution.h[:PEER_CELLS] - 1), 0.99) < 1e-5
        return Contender(lambda: peers.scipy_roots(alpha, kappa), PEER_CELLS)

    def numba(self):
        alpha, h, share = np.array(self.alpha), np.empty(CELLS), np.empty(CELLS)
        scale = 1 / (self.span * HII.decay**2)

        def run():
            peers.numba_solve(alpha, self.limits["max_cost"], scale, HII.decay, h, share)

        run()
        assert np.quantile(abs(h / self.solution.h - 1), 0.99) < 1e-11
        return Contender(run, CELLS)

    def floor(self):
        budgets = self.limits["max_cost"]
        inputs = budgets, np.array(self.alpha) if self.river.shape else budgets
        outputs = np.empty(CELLS), np.empty(CELLS), np.empty(CELLS, np.int8)
        peers.copy_only(*inputs, *outputs)
        return Contender(lambda: peers.copy_only(*inputs, *outputs), CELLS)


def compare_sweep(name, own_alpha, work, ours, peer_name, peer, min_ratio=None):
    def prepare(_):
        sweep = Sweep(own_alpha)
        return ours(sweep), peer(sweep)

    prepare.__name__ = f"{'own_alpha' if own_alpha else 'one_river'}_{name}"
    rivers = "each its own alpha" if own_alpha else "one river"
    comparison(f"1e6 cells, {rivers}, {work}", unit="cell", peer=peer_name, min_ratio=min_ratio)(
        prepare
    )


for own_alpha, reused_goal, fresh_goal, floors in ((False, 2500, 500, 2), (True, 400, 100, 10)):
    for row in (
        ("scipy", "`out=`", Sweep.reusing, SCIPY, Sweep.scipy, reused_goal),
        ("fresh", "no `out=`", Sweep.fresh, SCIPY, Sweep.scipy, fresh_goal),
        ("fields", "`out=`, reading J, K and P", Sweep.with_fields, SCIPY, Sweep.scipy),
        ("numba", "`out=`", Sweep.reusing, "Numba, Halley's method", Sweep.numba),
        (
            "floor",
            "`out=`",
            Sweep.reusing,
            "the floor: read and write only",
            Sweep.floor,
            1 / floors,
        ),
        ("alteration", "P binds", Sweep.alteration_limited, "cost binds", Sweep.reusing, 0.5),
        (
            "workers",
            "`workers=2`",
            lambda sweep: sweep.reusing(workers=2),
            "one thread",
            Sweep.reusing,
            1.7 if own_alpha else None,
        ),
    ):
        compare_sweep(row[0], own_alpha, *row[1:])


@comparison("One scalar `solve`", unit="solve", peer="`brentq` on `hyperu`", min_ratio=10)
def scalar(_):
    sweep = Sweep(own_alpha=False, cells=1000)
    budgets, kappas = sweep.limits["max_cost"].tolist(), sweep.kappa.tolist()

    def ours():
        return [supcbi.solve(HII, abstraction=5.0, max_cost=budget).h for budget in budgets]

    def peer():
        return [peers.scipy_root(HII.alpha, kappa) * HII.decay for kappa in kappas]

    np.testing.assert_allclose(ours(), peer(), rtol=1e-5)
    return Contender(ours, 1000), Contender(peer, 1000)


@comparison("200 budgets on the 8192-node lift", unit="solve", peer="NumPy Picard", min_ratio=25)
def lifted(_):
    kappa = np.geomspace(1e-2, 1e5, 200)
    unit = supcbi.quantile_lift(HII.alpha, 1, 8192)
    ratio = unit.R * (HII.alpha - 1)
    gain = ABSTRACTION / (HII.baseflow + (HII.mean - HII.baseflow) * ratio)
    budgets = kappa * gain**2 * HII.variance * ratio * HII.decay**2

    def ours():
        return supcbi.solve(HII, abstraction=ABSTRACTION, max_cost=budgets, lift=8192).h

    def peer():
        return peers.numpy_picard(unit.rates, unit.weights, kappa) * HII.decay

    np.testing.assert_allclose(ours(), peer(), rtol=1e-11)
    return Contender(ours, 200), Contender(peer, 200)


@comparison(
    "`quantile_lift`, 8192 nodes, new alpha", unit="lift", peer="`gammaincinv`", min_ratio=8
)
def quantiles(_):
    p = (np.arange(8192) + 0.5) / 8192
    alphas = np.linspace(1.1, 4, 10)
    nudges = itertools.count()

    def ours():
        nudge = 1e-9 * next(nudges)
        return [supcbi.quantile_lift(alpha + nudge, 1.0, 8192).rates for alpha in alphas]

    def peer():
        return [special.gammaincinv(alpha, p) for alpha in alphas]

    np.testing.assert_allclose(ours(), peer(), rtol=1e-12)
    return Contender(ours, 10), Contender(peer, 10)
