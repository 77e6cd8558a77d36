"""The solver against mpmath, a Lyapunov equation and a brute-force search."""

import mpmath as mp
import numpy as np
import oracle
import pytest
from scipy import linalg, optimize

from supcbi import Inflow, Lift, Status, SupCBI, evaluate, hii_river, quantile_lift, solve

HII = hii_river(1, 180)
FIELDS = ("h", "variance", "cost", "alteration")
NEARLY_WHOLE = [n + e for n in (2, 3) for e in (0, 1e-15, -1e-12, 1e-12, 1e-7, -1e-4)]
ALPHAS = [1.001, 1.02, 1.3, 1.4999, 1.5, 1.865, *NEARLY_WHOLE, 2.5, 5, 16.9, 17, 60, 500, 1e4]


def unit_river(alpha):
    """At an abstraction of 1, P = S and K = h² T."""
    return Inflow(mean=2, baseflow=2, variance=4, alpha=alpha, decay=1)


def as_many(river, cells):
    """As far as the core can tell, each cell has its own alpha."""
    return Inflow(**river.parameters | {"alpha": np.full(cells, river.alpha)})


def assert_matches(found, exact, tolerance=1e-11):
    for name in FIELDS:
        assert oracle.relative_error(getattr(found, name), getattr(exact, name)) < tolerance, name


@pytest.mark.parametrize("alpha", ALPHAS)
def test_shares_match_mpmath(alpha):
    # The extra points lie on either side of each change of method.
    x = np.append(np.geomspace(1e-8, 1e10, 19), [0.4, 1.249, 1.25, 2.5, 5, 30, 79, 81])
    together = evaluate(unit_river(alpha), h=x, abstraction=1)
    for i, h in enumerate(x):
        S, T = oracle.shares(alpha, h)
        for rule in (together[i], evaluate(unit_river(alpha), h=h, abstraction=1)):
            assert oracle.relative_error(rule.alteration, S) < 1e-13
            assert oracle.relative_error(rule.cost / h**2, T) < 1e-13


@pytest.mark.parametrize("alpha", [1.001, 1.1, 1.865, 2, 2 + 1e-12, 3.7, 30, 1e4])
def test_every_route_to_the_cost_root_matches_mpmath(alpha):
    river = Inflow(mean=12, baseflow=1, variance=500, alpha=alpha, decay=0.03)
    budgets = np.geomspace(1e-14, 1e9, 8)
    routes = [
        solve(river, abstraction=3, max_cost=budgets),
        solve(river, abstraction=3, max_cost=budgets, method="picard"),
        # Enough cells for the polynomial table.
        solve(river, abstraction=3, max_cost=np.tile(budgets, 1000)),
        solve(as_many(river, 17_000), abstraction=3, max_cost=np.resize(budgets, 17_000)),
    ]
    for i, budget in enumerate(budgets):
        scalar = solve(river, abstraction=3, max_cost=budget)
        exact = oracle.optimum(river, 0.25, "cost", budget, near=scalar.h)
        for found in (scalar, *(route[i] for route in routes)):
            assert found.status is Status.COST_LIMITED
            assert_matches(found, exact, 1e-12)


@pytest.mark.parametrize("alpha", [1.05, 1.5, 1.99, 2, 2.01, 3.7, 500])
def test_every_route_to_the_alteration_root_matches_mpmath(alpha):
    river = unit_river(alpha)
    limits = np.array([1e-6, 1e-3, 0.1, 0.5, 0.9, 0.999, 1 - 2**-30])
    direct = solve(river, abstraction=1, max_alteration=limits)
    tabulated = solve(river, abstraction=1, max_alteration=np.tile(limits, 1000))
    patched = solve(as_many(river, 17_000), abstraction=1, max_alteration=np.resize(limits, 17_000))
    for i, limit in enumerate(limits):
        scalar = solve(river, abstraction=1, max_alteration=limit)
        exact = oracle.optimum(river, 0.5, "alteration", limit, near=scalar.h)
        for found in (scalar, direct[i], tabulated[i], patched[i]):
            assert found.status is Status.ALTERATION_LIMITED
            assert_matches(found, exact)


@pytest.mark.parametrize("alpha", [1.001, 1.2, 2, 4, 300, "each its own"])
def test_every_cell_of_a_sweep_meets_its_limit(alpha):
    rng = np.random.default_rng(1)
    n = 50_000
    river = unit_river(1 + 10 ** rng.uniform(-3, 4, n) if isinstance(alpha, str) else alpha)
    budgets, limits = 10 ** rng.uniform(-12, 12, n), rng.uniform(0.6, 1.2, n)
    found = solve(river, abstraction=1, max_cost=budgets, max_alteration=limits)
    check = evaluate(river, abstraction=1, h=found.h)
    used = np.stack([check.cost / budgets, check.alteration / limits])
    np.testing.assert_allclose(used.max(axis=0), 1, rtol=1e-13)
    np.testing.assert_array_equal(found.status, used.argmax(axis=0))
    for name in FIELDS:
        np.testing.assert_allclose(getattr(found, name), getattr(check, name), rtol=1e-13)


def lyapunov_performance(model, lift, rule):
    """J, K and P from the stationary covariance of the lifted system and the control C."""
    rates, n = model.D * lift.rates, lift.rates.size
    M1, M2 = (float(mp.gamma(k - model.c1)) * model.c2 ** (model.c1 - k) for k in (1, 2))
    means = model.A * M1 * lift.weights / rates
    # dC/dt = -rho C + u (Q + W), with Q = C + baseflow + the sum of the components.
    control_row = np.append(np.full(n, rule.u), rule.u - rule.rho)
    drift = np.vstack([np.column_stack([np.diag(-rates), np.zeros(n)]), control_row])
    noise = np.append(M2 * (model.A * lift.weights + model.B * lift.rates * means), 0)
    covariance = linalg.solve_continuous_lyapunov(drift, -np.diag(noise))
    per_flow = rule.u / (rule.rho - rule.u)
    mean_control = per_flow * (model.baseflow + means.sum() + rule.shift)
    return {
        "abstraction": -mean_control,
        "variance": covariance.sum(),
        "cost": control_row @ covariance @ control_row,
        "runoff": covariance[n, n] + (per_flow * means.sum()) ** 2,
        "total": covariance[n, n] + mean_control**2,
    }


@pytest.mark.parametrize("B", [0, HII.B])
@pytest.mark.parametrize("basis", ["runoff", "total"])
@pytest.mark.parametrize(("abstraction", "shift"), [(4, 0), (4, -3), (-2, 6)])
def test_performance_matches_a_lyapunov_equation(B, basis, abstraction, shift):
    model = SupCBI(**HII.parameters | {"B": B, "baseflow": 3})
    for lift in (quantile_lift(model.alpha, model.beta, 40), Lift([1, 0.01], [0.9, 0.1])):
        rule = evaluate(
            model, h=0.2, abstraction=abstraction, shift=shift, alteration_basis=basis, lift=lift
        )
        exact = lyapunov_performance(model, lift, rule)
        exact["alteration"] = exact[basis]
        for name in ("abstraction", "variance", "cost", "alteration"):
            assert getattr(rule, name) == pytest.approx(exact[name], rel=1e-11), name


@pytest.mark.parametrize("n", [1, 33, 2000])
@pytest.mark.parametrize("method", ["auto", "picard"])
def test_roots_on_a_lift_match_plain_sums(n, method):
    lift = quantile_lift(HII.alpha, HII.beta, n)
    ratio = lift.R * HII.beta * (HII.alpha - 1)
    runoff, variance = ratio * (HII.mean - HII.baseflow), ratio * HII.variance
    gain = 2 / (HII.baseflow + runoff)
    cells = 5000 if method == "auto" else 50
    budgets = np.geomspace(1e-9, 1e4, cells)
    limits = gain**2 * (runoff**2 + variance * np.random.default_rng(2).uniform(0.01, 1, cells))
    for count, given in ((cells, n), (50, lift)):
        K, P = budgets[:: cells // count], limits[:: cells // count]
        found = solve(HII, abstraction=2, max_cost=K, max_alteration=P, lift=given, method=method)
        h, rates = found.h[:, None], HII.D * lift.rates
        shares = lift.weights / lift.rates / lift.R
        S, T = (h / (rates + h)) @ shares, (rates / (rates + h)) @ shares
        used = [gain**2 * variance * found.h**2 * T / K, gain**2 * (runoff**2 + variance * S) / P]
        np.testing.assert_allclose(np.max(used, axis=0), 1, rtol=1e-12)
        np.testing.assert_array_equal(found.status, np.argmax(used, axis=0))
        np.testing.assert_allclose(found.variance, variance * (1 - gain * (2 - gain) * S), 1e-12)


@pytest.mark.parametrize("alpha", [1.001, 1.05, 2, 2 + 1e-12, 2.189, 40, 1e6])
@pytest.mark.parametrize("budget", [1e-12, 1e-3, 1, 1e3])
def test_the_optimal_shift_is_a_stationary_point_in_mpmath(alpha, budget):
    river = Inflow(mean=12, variance=500, alpha=alpha, decay=0.03)
    found = solve(river, abstraction=5, max_cost=budget, shift="optimal")
    many = {"abstraction": 5, "max_cost": np.full(17_000, budget), "shift": "optimal"}
    tabulated = [solve(rivers, **many)[0] for rivers in (river, as_many(river, 17_000))]
    with mp.workdps(oracle.DIGITS):

        def gain_at(h):
            return mp.sqrt(budget / oracle.performance(river, h, 1).cost)

        def variance(log_h):
            return oracle.performance(river, mp.exp(log_h), gain_at(mp.exp(log_h))).variance

        step = mp.mpf(1e-7)
        below, at, above = (variance(mp.log(found.h) + k * step) for k in (-1, 0, 1))
        h = found.h * mp.exp(step * (below - above) / (2 * (below - 2 * at + above)))
        exact = oracle.performance(river, h, gain_at(h))
    for rule in (found, *tabulated):
        assert_matches(rule, exact)
    assert found.gain * (12 + found.shift) == pytest.approx(5, rel=1e-12)


@pytest.mark.parametrize("a", [5, 1e4, 9e8])
def test_the_best_gain_for_a_tiny_budget_follows_its_limit(a):
    # As k falls, S and mean p² tend to x / (a - 1) and x² / ((a - 1) (a - 2)).
    river = Inflow(mean=2, variance=1, alpha=1 + a, decay=1)
    found = solve(river, abstraction=1, max_cost=1e-80, shift="optimal")
    assert found.gain**2 * 1e40 * (a - 1) * (a - 2) / a == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("alpha", [1.05, 2, 40])
@pytest.mark.parametrize("share", [1e-6, 0.3, 0.999])
def test_the_optimal_shift_meets_both_limits_in_mpmath(alpha, share):
    river = Inflow(mean=12, baseflow=10, variance=500, alpha=alpha, decay=0.03)
    problem = {"abstraction": 5, "max_cost": 1, "shift": "optimal"}
    limit = share * solve(river, **problem).alteration
    found = solve(river, **problem, max_alteration=limit)
    exact = oracle.performance(river, found.h, found.gain)
    assert found.status is Status.ALTERATION_LIMITED
    assert oracle.relative_error(1, exact.cost) < 1e-12
    assert oracle.relative_error(limit, exact.alteration) < 1e-12
    assert_matches(found, exact)


@pytest.mark.parametrize("alpha", [1 + 1e-9, 1.01, 2])
def test_a_constant_intake_leaves_all_the_variance(alpha):
    rule = evaluate(unit_river(alpha), h=0, abstraction=1)
    assert (rule.variance, rule.cost, rule.alteration) == (4, 0, 0)


@pytest.mark.parametrize("lift", [None, 64, Lift([1e-4, 0.05, 30], [0.001, 0.2, 0.799])])
@pytest.mark.parametrize("basis", ["runoff", "total"])
@pytest.mark.parametrize("abstraction", [5, 0, -2])
@pytest.mark.parametrize(
    ("budget", "limit"), [(1, np.inf), (1, 60), (1e-3, 30), (1e-3, 1e3), (np.inf, 60)]
)
def test_no_given_gain_beats_the_optimal_shift(lift, basis, abstraction, budget, limit):
    problem = {"max_cost": budget, "alteration_basis": basis, "lift": lift}
    best = solve(HII, abstraction=abstraction, shift="optimal", max_alteration=limit, **problem)
    assert best.cost <= budget * (1 + 1e-12)
    assert best.alteration <= limit * (1 + 1e-11)
    assert (best.status is Status.ALTERATION_LIMITED) == (best.alteration > limit * (1 - 1e-11))
    # J depends on the gain alone, and an abstraction of 1 with a shift gives any gain.
    mean = best.abstraction / best.gain - best.shift
    allowed = limit + (1 - abstraction**2 if basis == "total" else 0)

    def variance(gains):
        shifts = 1 / np.atleast_1d(gains) - mean
        found = solve(HII, abstraction=1, shift=shifts, max_alteration=allowed, **problem)
        return np.nan_to_num(found.variance, nan=1e9)

    gains = np.linspace(0.001, 0.999, 500)
    near = gains[variance(gains).argmin()]
    polished = optimize.minimize_scalar(
        lambda g: variance(g)[0], bounds=(near - 0.002, near + 0.002), options={"xatol": 1e-10}
    )
    assert polished.fun * (1 - 1e-6) <= best.variance <= polished.fun * (1 + 1e-11)
