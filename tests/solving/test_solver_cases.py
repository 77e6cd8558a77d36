"""Each status, the paper's bounds, and bad input."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from supcbi import InfeasibleError, Inflow, Lift, Status, evaluate, hii_river, solve

HII = hii_river(1, 180)
RIVER = Inflow(mean=10, baseflow=2, variance=100, alpha=1.8, decay=0.05)
INF = math.inf


def log_uniform(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


rivers = st.builds(
    Inflow,
    mean=log_uniform(1e-2, 1e4),
    variance=log_uniform(1e-4, 1e7),
    alpha=log_uniform(1e-3, 1e3).map(lambda a: 1 + a),
    decay=log_uniform(1e-5, 10),
)


@pytest.mark.parametrize(
    ("problem", "status", "h", "rho", "u", "J", "K", "P"),
    [
        ({"abstraction": 5}, "UNCONSTRAINED", INF, INF, -INF, 25, INF, 41),
        ({"target": 5, "max_alteration": 41}, "UNCONSTRAINED", INF, INF, -INF, 25, INF, 41),
        (
            {"abstraction": 5, "alteration_basis": "total"},
            "UNCONSTRAINED",
            INF,
            INF,
            -INF,
            25,
            INF,
            50,
        ),
        ({"abstraction": 5, "max_cost": 0}, "COST_LIMITED", 0, 0, 0, 100, 0, 16),
        ({"abstraction": 5, "max_alteration": 16}, "ALTERATION_LIMITED", 0, 0, 0, 100, 0, 16),
        ({"abstraction": 0, "max_alteration": 0}, "NO_CONTROL", 0, 0, 0, 100, 0, 0),
        ({"target": 10, "max_cost": 1, "shift": -10}, "NO_CONTROL", 0, 0, 0, 100, 0, 0),
        ({"abstraction": -5, "max_cost": 1}, "ADDING", 0, 0, 0, 100, 0, 16),
        ({"target": 30}, "ADDING", 0, 0, 0, 100, 0, 256),
        ({"abstraction": 5, "shift": "optimal"}, "UNCONSTRAINED", INF, 0, -INF, 0, INF, 164),
        ({"target": 5, "shift": "optimal", "max_cost": 0}, "COST_LIMITED", 0, 0, 0, 100, 0, 16),
        (
            {"abstraction": 5, "shift": "optimal", "max_alteration": 41},
            *("ALTERATION_LIMITED", INF, INF, -INF, 25, INF, 41),
        ),
    ],
)
def test_each_limiting_case(problem, status, h, rho, u, J, K, P):
    as_array = Inflow(**RIVER.parameters | {"mean": [10]})
    for found in (solve(RIVER, **problem), solve(as_array, **problem)[0]):
        assert found.status is Status[status]
        fields = (found.h, found.rho, found.u, found.variance, found.cost, found.alteration)
        assert fields == pytest.approx((h, rho, u, J, K, P), rel=1e-14)
        assert {type(value) for value in fields} == {float}


def test_the_shift_is_not_redundant():
    plain, best = (solve(HII, abstraction=5, max_cost=1, shift=W) for W in (0, "optimal"))
    assert (round(plain.h, 4), round(plain.variance, 1)) == (0.3495, 200.3)
    assert (round(best.shift, 2), round(best.gain, 3)) == (-5.87, 0.829)
    assert round(best.variance, 1) == 121.2


@pytest.mark.parametrize("abstraction", [5, -3])
def test_the_optimal_shift_can_be_given_back(abstraction):
    best = solve(HII, abstraction=abstraction, max_cost=0.1, shift="optimal")
    again = solve(HII, abstraction=abstraction, max_cost=0.1, shift=best.shift)
    assert (again.h, again.variance) == pytest.approx((best.h, best.variance), rel=1e-12)


@pytest.mark.parametrize(
    ("problem", "nearest"),
    [
        ({"abstraction": 10}, "below 10 m³/s"),
        ({"abstraction": 12, "shift": 50}, "below 10 m³/s"),
        ({"abstraction": 12, "shift": "optimal"}, "below 10 m³/s"),
        ({"abstraction": 7, "shift": -4}, "below 6 m³/s"),
        ({"abstraction": -3, "shift": -12}, "above -2 m³/s"),
        ({"abstraction": 3, "shift": -10}, "any other shift"),
        ({"target": 0}, "above 0 m³/s"),
        ({"target": 3, "shift": -4}, "above 4 m³/s"),
        ({"abstraction": 5, "max_alteration": 15}, "by 16.0 "),
        ({"abstraction": -5, "max_alteration": 15}, "by 16.0 "),
        ({"abstraction": 5, "max_alteration": 24, "alteration_basis": "total"}, "by 25.0 "),
        ({"abstraction": 5, "max_alteration": 0, "shift": "optimal"}, "too near 0"),
    ],
)
def test_an_infeasible_call_gives_the_nearest_value(problem, nearest):
    with pytest.raises(InfeasibleError, match=nearest):
        solve(RIVER, **problem)
    cell = solve(RIVER, max_cost=[1], **problem)
    assert cell.status[0] == Status.INFEASIBLE
    assert cell.to_frame().drop(columns="status").isna().all(axis=None)


@given(rivers, st.floats(0.01, 0.99), st.sampled_from(["runoff", "total"]))
def test_the_least_alteration_in_the_error_is_feasible(river, gain, basis):
    problem = {"abstraction": gain * river.mean, "alteration_basis": basis}
    with pytest.raises(InfeasibleError) as refusal:
        solve(river, max_alteration=0, **problem)
    least = float(re.search(r"by (\S+)", str(refusal.value))[1])
    assert solve(river, max_alteration=least, **problem).alteration == pytest.approx(least)


@given(rivers, st.floats(-2, 0.99).filter(lambda gain: abs(gain) > 0.01))
def test_the_papers_bounds_and_monotonicity(river, gain):
    h = river.decay * river.alpha * np.geomspace(1e-4, 1e4, 40)
    rule = evaluate(river, h=h, abstraction=gain * river.mean)
    V, q, slack = river.variance, 1 - gain, 1 + 1e-13
    assert np.all((V * min(1, q * q) <= rule.variance) & (rule.variance <= V * max(1, q * q)))
    assert np.all(np.sign(np.diff(rule.variance)) == -np.sign(gain))
    assert np.all(np.diff(rule.cost) > 0)
    assert np.all(np.diff(rule.alteration) >= 0)
    assert np.all(rule.alteration * slack >= (gain * river.mean) ** 2)
    assert np.all(rule.alteration <= slack * gain**2 * (river.mean**2 + V))
    a, x, T = river.alpha - 1, h / river.decay, rule.cost / (gain**2 * V * h**2)
    assert np.all((a / (x + a + 1) <= T * slack) & (slack * a / (x + a) >= T))
    np.testing.assert_allclose(rule.rho - rule.u, h, rtol=1e-13)
    np.testing.assert_allclose(rule.rho / h, rule.q, rtol=1e-13)


@given(rivers, st.floats(0.01, 0.99), st.sampled_from([0.0, "optimal"]))
def test_variance_falls_with_the_budget_along_a_convex_curve(river, gain, shift):
    budgets = river.variance * (river.decay * river.alpha) ** 2 * np.geomspace(1e-5, 10, 30)
    by_abstraction = solve(river, abstraction=gain * river.mean, max_cost=budgets, shift=shift)
    slopes = np.diff(by_abstraction.variance) / np.diff(budgets)
    assert np.all(slopes < 0)
    assert np.all(np.diff(slopes) > 0)
    by_target = solve(river, target=(1 - gain) * river.mean, max_cost=budgets, shift=shift)
    np.testing.assert_allclose(by_target.h, by_abstraction.h, rtol=1e-12)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ({"max_cost": -1}, r"max_cost must lie in \[0, inf\], got -1.0"),
        ({"max_cost": [[1, np.nan], [2, -3]]}, r"got -3.0 at index \(1, 1\)"),
        ({"max_alteration": -INF}, "max_alteration must lie"),
        ({"abstraction": INF}, "abstraction must lie"),
        ({"abstraction": "5"}, "abstraction must be a real number"),
        ({"abstraction": 1j}, "abstraction must be a real number"),
        ({"abstraction": [1, [2, 3]]}, "abstraction must be a number or a regular array"),
        ({"abstraction": 10**400}, "abstraction must be a number"),
        ({"max_cost": None}, "max_cost must be a real number"),
        ({"abstraction": None}, "exactly one of"),
        ({"target": 3}, "exactly one of"),
        ({"abstraction": [1, 2], "max_cost": [1, 2, 3]}, r"abstraction \(2,\), max_cost \(3,\)"),
        ({"alteration_basis": "all"}, "'runoff' or 'total'"),
        ({"shift": "best"}, "'optimal'"),
        ({"method": "newton"}, "'auto' or 'picard'"),
        ({"lift": 0}, "lift must be a whole number"),
        ({"lift": True}, "lift must be a whole number"),
        ({"lift": 2**40}, "lift must be a whole number"),
        ({"lift": Lift([1], [1])}, "an Inflow has no rates"),
        ({"workers": 0}, "workers must not be 0"),
        ({"workers": 1.5}, "workers must be a whole number"),
    ],
)
def test_bad_input_is_named(problem, message):
    with pytest.raises(ValueError, match=message):
        solve(RIVER, **{"abstraction": 5} | problem)


def test_evaluate_marks_its_cells_and_refuses_bad_input():
    rule = evaluate(RIVER, h=[1, 1, np.nan, INF], abstraction=[5, 10, 5, 0])
    assert [Status(code).name for code in rule.status] == [
        "EVALUATED",
        "INFEASIBLE",
        "MISSING",
        "EVALUATED",
    ]
    assert (rule.cost[3], rule.u[3], rule.variance[3]) == (0, 0, 100)
    with pytest.raises(ValueError, match="h must lie"):
        evaluate(RIVER, h=-1, abstraction=5)
    with pytest.raises(ValueError, match="shift must be a number for evaluate"):
        evaluate(RIVER, h=1, abstraction=5, shift="optimal")
    with pytest.raises(InfeasibleError, match="below 10"):
        evaluate(RIVER, h=1, abstraction=11)
    with pytest.raises(TypeError, match="SupCBI or an Inflow"):
        solve("river", abstraction=1)
