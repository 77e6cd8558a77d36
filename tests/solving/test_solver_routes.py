"""Tables, orders of axes and small calls give what the plain search gives."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from supcbi import Inflow, Status, causal_bound, evaluate, hii_river, solve
from supcbi.solving import UNITS

HII = hii_river(1, 180)
FEW = 4000
CALLS = {
    "cost": lambda river, k, p: solve(river, abstraction=1, max_cost=k),
    "both": lambda river, k, p: solve(river, abstraction=1, max_cost=k, max_alteration=p),
    "shift": lambda river, k, p: solve(river, abstraction=1, max_cost=k, shift="optimal"),
    "shift and P": lambda river, k, p: solve(
        river, abstraction=1, max_cost=k, max_alteration=p, shift="optimal"
    ),
    "evaluate": lambda river, k, p: evaluate(river, abstraction=1, h=k),
}


def unit_river(alpha):
    return Inflow(mean=2, baseflow=2, variance=4, alpha=alpha, decay=1)


def with_odd_cells(values, rng):
    values.flat[rng.integers(values.size, size=30)] = [0, np.inf, np.nan] * 10
    return values


def assert_same(found, expected, rtol=3e-12):
    np.testing.assert_array_equal(found.status, expected.status)
    for name in ("h", "gain", "variance", "cost", "alteration"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), rtol=rtol)


def assert_as_in_a_small_call(call, alpha, budgets, limits):
    grid = call(unit_river(alpha), budgets, limits)
    sample = np.unravel_index(np.linspace(0, grid.h.size - 1, FEW).astype(int), grid.shape)
    alpha, *rest = (np.broadcast_to(a, grid.shape)[sample] for a in (alpha, budgets, limits))
    assert_same(grid[sample], call(unit_river(alpha), *rest))


@pytest.mark.parametrize("call", CALLS)
def test_patches_agree_with_the_search_inside_their_range_and_past_it(call):
    rng = np.random.default_rng(0)
    alpha = 1 + 2 ** rng.uniform(-6, 6, 20_000)
    alpha[::1000] = np.nan
    budgets = with_odd_cells(10 ** rng.uniform(-14, 14, 20_000), rng)
    assert_as_in_a_small_call(CALLS[call], alpha, budgets, rng.uniform(0.01, 1.2, 20_000))


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("sites", "shape"),
    [
        ((1,), (5000,)),
        ((10,), (16_400, 10)),
        ((53,), (16_400, 53)),
        ((60,), (16_400, 60)),
        ((3, 1), (5500, 3, 3)),
        ((2, 1, 3), (280, 2, 60, 3)),
    ],
)
def test_sites_on_any_axis_agree_with_the_search(call, sites, shape):
    rng = np.random.default_rng(1)
    alpha = 1 + 2 ** rng.uniform(-4, 3, sites)
    alpha.flat[2:3] = np.nan
    budgets = with_odd_cells(10 ** rng.uniform(-3, 3, shape), rng)
    rows = (shape[0],) + (1,) * (len(shape) - 1)
    assert_as_in_a_small_call(CALLS[call], alpha, budgets, rng.uniform(0.01, 1.2, rows))


@pytest.mark.parametrize("lift", [None, 32])
def test_workers_change_no_bit_with_sites_on_the_last_axis(lift):
    rng = np.random.default_rng(2)
    rivers = Inflow(mean=12, variance=500, alpha=rng.uniform(1.3, 4, 7), decay=0.03)
    problem = {
        "abstraction": 3,
        "max_cost": 10 ** rng.uniform(-3, 2, (17_001, 1)),
        "max_alteration": rng.uniform(5, 60, (17_001, 7)),
        "lift": lift,
    }
    assert_same(solve(rivers, **problem, workers=3), solve(rivers, **problem), rtol=0)


def test_the_optimal_shift_on_a_lift_is_the_same_from_a_table():
    budgets = np.geomspace(1e-6, 1e3, 5000)
    problem = {"abstraction": 5, "shift": "optimal", "max_alteration": 200, "lift": 64}
    many = solve(HII, max_cost=budgets, **problem)
    assert set(many.status) == {Status.COST_LIMITED, Status.ALTERATION_LIMITED}
    assert_same(many[::7], solve(HII, max_cost=budgets[::7], **problem))


def test_threads_that_fit_the_same_patches_get_the_same_bounds():
    rng = np.random.default_rng(3)
    alpha, budgets = 1 + 2 ** rng.uniform(-5, 5, 20_000), 10 ** rng.uniform(-9, 9, 20_000)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: causal_bound(unit_river(alpha), max_cost=budgets), "abcd"))
    assert len({bounds.tobytes() for bounds in found}) == 1
    searched = causal_bound(unit_river(alpha[:FEW]), max_cost=budgets[:FEW])
    np.testing.assert_allclose(found[0][:FEW], searched, rtol=1e-11)


@pytest.mark.parametrize(
    "problem",
    [
        {"abstraction": [[1], [30], [-2]], "max_cost": [0, 1.5, np.nan, np.inf]},
        {"target": np.arange(3, 9)[::-2], "max_cost": 1, "shift": np.float32([1, 2, 3])},
        {"abstraction": 5, "max_alteration": np.array([0, 40, 900.0]), "shift": "optimal"},
        {"abstraction": 5, "max_cost": np.asfortranarray(np.arange(6.0).reshape(2, 3))},
    ],
)
def test_a_small_call_equals_the_general_path(problem):
    # With workers, no call is short.
    small, general = solve(HII, **problem), solve(HII, **problem, workers=2)
    for found in (small, pickle.loads(pickle.dumps(small)), solve(HII, **problem, out=small[...])):
        np.testing.assert_array_equal(found.status, general.status)
        for name in (*UNITS, "mean_inflow"):
            np.testing.assert_array_equal(getattr(found, name), getattr(general, name))
            assert not getattr(found, name).flags.writeable
    memory = small.variance
    assert np.shares_memory(solve(HII, **problem, out=small).variance, memory)


@pytest.mark.parametrize("h", [0, 1e-320, 0.3, 1e300, np.inf, np.nan])
def test_a_scalar_evaluate_equals_its_cell(h):
    assert_same(evaluate(HII, h=h, target=5), evaluate(HII, h=(h, h), target=5)[0], rtol=1e-14)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ({"abstraction": 1, "max_cost": [1, -1]}, "max_cost must lie in .* at index 1"),
        ({"abstraction": [1, 1e60]}, "abstraction must lie in"),
        ({"abstraction": [1, 2], "shift": np.array([0, np.inf])}, "shift must lie in"),
        ({"abstraction": [1, 2], "max_alteration": -1}, "max_alteration must lie in"),
        ({"abstraction": [1, 2], "max_cost": [1, 2, 3]}, "do not broadcast"),
        ({"abstraction": [True, False]}, "must be a real number"),
        ({"abstraction": ["1", "2"]}, "must be a real number"),
        ({"abstraction": [[1], [1, 2]]}, "regular array"),
        ({"abstraction": [1, 2], "target": 1}, "exactly one"),
    ],
)
def test_a_small_call_has_every_check(problem, message):
    with pytest.raises(ValueError, match=message):
        solve(HII, **problem)


def test_an_inflow_of_plain_numbers_is_that_of_the_general_path():
    given = {"mean": 12, "variance": 5.5, "alpha": 2, "decay": 0.03, "baseflow": 1}
    general = Inflow(**{name: np.array(value) for name, value in given.items()})
    assert repr(sorted(vars(Inflow(**given)).items())) == repr(sorted(vars(general).items()))
    for name in given:
        for wrong in (np.nan, np.inf, -1, True):
            with pytest.raises(ValueError, match=name):
                Inflow(**given | {name: wrong})
