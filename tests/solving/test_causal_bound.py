"""The bound on every causal rule, against mpmath and a Riccati equation."""

import math

import mpmath as mp
import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize

from supcbi import Inflow, causal_bound, geometric_lift, hii_river, solve

HII = hii_river(1, 180)


def exact_bound(river, budget):
    """The greatest of V (T + x S') - budget / (x decay)², by golden sections in log x."""
    with mp.workdps(oracle.DIGITS):
        a = mp.mpf(river.alpha) - 1
        kappa = mp.mpf(budget) / river.variance / mp.mpf(river.decay) ** 2

        def value(log_x):
            x = mp.exp(log_x)
            if x > 1e15 * (a + 1):
                return 2 * a / x - kappa / x**2
            S, T = oracle.shares(river.alpha, x)
            return T + a * S - x * T - kappa / x**2

        # There (k / x)² is a mean of p² (1 - p), so x is above k; and it nears k² / a.
        low = mp.log(kappa) / 2
        high = mp.log(100 * (a + 1 + mp.sqrt(kappa) + kappa / a))
        ratio = (3 - mp.sqrt(5)) / 2
        inner = low + ratio * (high - low)
        best = value(inner)
        while abs(high - low) > 1e-6:
            trial = inner + ratio * (high - inner)
            found = value(trial)
            if found > best:
                low, inner, best = inner, trial, found
            else:
                low, high = trial, low
        return river.variance * best


def powers(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


@pytest.mark.parametrize("alpha", [1 + 1e-12, 1.05, 1.865, 2, 2 + 1e-12, 3, 17.5, 1e4, 1e9])
def test_every_route_matches_mpmath(alpha):
    river = Inflow(mean=1, variance=1, alpha=alpha, decay=1)
    budgets = np.array([1e-13, 0.5, 1e11]) * (alpha - 1) * max(alpha - 1, 1)
    together = causal_bound(river, max_cost=budgets)
    tabulated = causal_bound(river, max_cost=np.tile(budgets, 2000))
    for i, budget in enumerate(budgets):
        exact = exact_bound(river, budget)
        for found in (causal_bound(river, max_cost=budget), together[i], tabulated[i]):
            assert oracle.relative_error(found, exact) < 1e-10


@settings(max_examples=15)
@given(powers(-15.5, 8.9), powers(-49, 49), powers(-49, 49), powers(-320, 308) | powers(-20, 20))
def test_the_whole_domain_matches_mpmath(a, variance, decay, budget):
    river = Inflow(mean=1, variance=variance, alpha=1 + a, decay=decay)
    found, exact = causal_bound(river, max_cost=budget), exact_bound(river, budget)
    assert found < 1e-280 if exact < 1e-290 else oracle.relative_error(found, exact) < 1e-10


@pytest.mark.parametrize("budget", [0.01, 1, 30])
def test_it_is_the_dual_of_a_riccati_equation(budget):
    # The state is every component of a lift, and the intake. The control is the intake's change.
    lift = geometric_lift(HII.alpha, HII.beta, tol=1e-9)
    rates, shares = HII.D * lift.rates, lift.weights / lift.rates / lift.R
    drift, noise = np.diag([*-rates, 0]), np.diag([*2 * rates * shares * HII.variance, 0])
    left, control = np.append(np.ones(rates.size), -1), np.eye(rates.size + 1)[:, -1:]

    def dual(log_price):
        price = math.exp(log_price)
        value = linalg.solve_continuous_are(drift, control, np.outer(left, left), [[price]])
        return np.trace(value @ noise) - price * budget

    best = optimize.minimize_scalar(lambda y: -dual(y), bounds=(-8, 12), options={"xatol": 1e-5})
    assert causal_bound(HII, max_cost=budget) == pytest.approx(-best.fun, rel=1e-7)


def test_no_linear_rule_leaves_less():
    rng = np.random.default_rng(0)
    rivers = Inflow(mean=9, variance=4, alpha=1 + 10 ** rng.uniform(-15, 8.9, 50_000), decay=0.1)
    budgets = 10 ** rng.uniform(-40, 40, 50_000)
    best = solve(rivers, abstraction=1, max_cost=budgets, shift="optimal").variance
    bound = causal_bound(rivers, max_cost=budgets)
    assert np.all((bound > 0) & (bound <= best * (1 + 1e-11)))


def test_the_ends_missing_cells_and_broadcasting():
    assert causal_bound(HII, max_cost=0) == HII.variance
    assert causal_bound(HII, max_cost=math.inf) == 0
    assert type(causal_bound(HII, max_cost=1)) is float
    rivers = Inflow(mean=[1, 1, 1, np.nan], variance=2, alpha=[1.5, 3, np.nan, 2], decay=1)
    grid = causal_bound(rivers, max_cost=np.array([[0], [1], [np.nan]]))
    np.testing.assert_array_equal(np.isnan(grid), [[0, 0, 1, 1], [0, 0, 1, 1], [1, 1, 1, 1]])
    second = Inflow(mean=1, variance=2, alpha=3, decay=1)
    assert grid[1, 1] == pytest.approx(causal_bound(second, max_cost=1), rel=1e-11)
    assert causal_bound(HII, max_cost=[]).shape == (0,)


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match=r"max_cost must lie in .* at index 1"):
        causal_bound(HII, max_cost=[1, -1])
    with pytest.raises(ValueError, match="do not broadcast"):
        causal_bound(Inflow(mean=[1, 2], variance=1, alpha=2, decay=1), max_cost=[1, 2, 3])
    with pytest.raises(TypeError, match="model must be"):
        causal_bound([1, 2], max_cost=1)
