"""Broadcasting, kinds of array, `out=` and the Solution."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import mutually_broadcastable_shapes

from supcbi import Inflow, Lift, Status, SupCBI, hii_river, solve
from supcbi.solving.solution import UNITS

HII = hii_river(1, 180)
RANGES = {
    "mean": (8, 20),
    "variance": (50, 500),
    "alpha": (1.1, 4),
    "decay": (0.01, 0.1),
    "baseflow": (0, 3),
    "abstraction": (-1, 9),
    "max_cost": (0, 2),
    "max_alteration": (0, 150),
    "shift": (-2, 2),
}


def solve_flat(values, **options):
    river = {name: values[name] for name in list(RANGES)[:5]}
    problem = {name: values[name] for name in list(RANGES)[5:]}
    return solve(Inflow(**river), **problem | options)


def assert_same(found, expected, rtol=1e-12):
    np.testing.assert_array_equal(found.status, expected.status)
    for name in UNITS:
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), rtol=rtol)


@settings(max_examples=60)
@given(
    mutually_broadcastable_shapes(num_shapes=9, min_dims=1, max_dims=3, max_side=7),
    st.sampled_from([{}, {"lift": 16}, {"shift": "optimal"}, {"method": "picard"}]),
)
def test_a_broadcast_call_equals_its_cells_one_by_one(shapes, options):
    rng = np.random.default_rng(0)
    values = {
        name: rng.uniform(*RANGES[name], shape)
        for name, shape in zip(RANGES, shapes.input_shapes, strict=True)
    }
    values["max_cost"] = np.broadcast_to(values["max_cost"], shapes.result_shape)
    grid = solve_flat(values, **options)
    assert grid.shape == shapes.result_shape
    for index in list(np.ndindex(grid.shape))[::11]:
        cell = {name: [np.broadcast_to(a, grid.shape)[index]] for name, a in values.items()}
        assert_same(grid[index], solve_flat(cell, **options)[0], rtol=1e-11)


@pytest.mark.parametrize("shape", [(3, 5, 1000), (2, 3, 137), (40, 70, 3), (2, 70_000, 1)])
@pytest.mark.parametrize("options", [{}, {"lift": 8}])
def test_long_rows_equal_the_expanded_problem(shape, options):
    rng = np.random.default_rng(1)
    values = {}
    for name, axis in zip(RANGES, [1, 0, 0, 1, 2, 1, 2, 1, 0], strict=True):
        along = [length if k == axis else 1 for k, length in enumerate(shape)]
        values[name] = rng.uniform(*RANGES[name], along)
    sample = rng.integers(np.prod(shape), size=2000)
    expanded = {name: np.broadcast_to(a, shape).ravel()[sample] for name, a in values.items()}
    grid = solve_flat(values, **options)
    assert_same(grid[np.unravel_index(sample, shape)], solve_flat(expanded, **options))


def unaligned(values):
    packed = np.zeros(len(values), dtype=[("pad", "i1"), ("value", "f8")])
    packed["value"] = values
    return packed["value"]


@pytest.mark.parametrize(
    "convert",
    [
        list,
        tuple,
        pd.Series,
        unaligned,
        lambda values: np.array(values, np.int16),
        lambda values: np.array(values, np.float32),
        lambda values: np.array(values, ">f8"),
        lambda values: np.array(values, object),
        lambda values: np.broadcast_to(np.array(values, float), 3),
        lambda values: np.repeat(values[::-1], 2).astype(float)[::-2],
        np.ma.array,
    ],
)
def test_every_kind_of_array_is_read(convert):
    river = Inflow(mean=convert([10, 11, 12]), variance=100, alpha=convert([2, 3, 4]), decay=1)
    found = solve(river, abstraction=convert([1, 2, 3]), max_cost=convert([4, 5, 6]))
    for i in range(3):
        one = Inflow(mean=10.0 + i, variance=100, alpha=2.0 + i, decay=1)
        assert_same(found[i], solve(one, abstraction=1.0 + i, max_cost=4.0 + i))


@pytest.mark.parametrize("name", RANGES)
@pytest.mark.parametrize("options", [{}, {"lift": 8}, {"method": "picard"}])
def test_a_masked_or_nan_cell_is_missing_and_spoils_no_other(name, options):
    values = {key: (low + high) / 2 for key, (low, high) in RANGES.items()}
    holed = np.ma.array([values[name], -1e99, np.nan], mask=[0, 1, 0])
    found = solve_flat(values | {name: holed}, **options)
    assert_same(found[0], solve_flat(values, **options))
    assert list(found.status[1:]) == [Status.MISSING] * 2
    assert found.to_frame().drop(columns="status")[1:].isna().all(axis=None)


def test_a_lift_replaces_the_law_of_every_cell():
    model = SupCBI(**HII.parameters | {"alpha": [1.5, 3], "beta": [[0.1], [2]]})
    problem = {"abstraction": 2, "max_cost": 0.1, "lift": Lift([0.02, 0.3], [0.3, 0.7])}
    np.testing.assert_allclose(solve(model, **problem).h, solve(HII, **problem).h, rtol=1e-13)


@pytest.mark.parametrize("options", [{}, {"lift": 8}, {"shift": "optimal"}, {"workers": 2}])
def test_empty_input_gives_empty_output(options):
    found = solve(HII, abstraction=np.empty((0, 1)), max_cost=[1, 2], **options)
    assert found.variance.shape == found.status.shape == (0, 2)
    assert found.to_frame().empty
    nowhere = Inflow(mean=5, variance=1, alpha=[], decay=1)
    assert solve(nowhere, abstraction=1, **options).h.shape == (0,)


def test_changing_an_input_afterwards_changes_no_field():
    abstraction, shift, budgets = np.array([1.0, 2]), np.array([0.5, 1]), np.array([1.0, 2])
    found = solve(HII, abstraction=abstraction, shift=shift, max_cost=budgets)
    abstraction[:] = shift[:] = budgets[:] = 7
    assert_same(found, solve(HII, abstraction=[1, 2], shift=[0.5, 1], max_cost=[1, 2]), rtol=0)
    with pytest.raises(ValueError, match="read-only"):
        found.h[0] = 1


@pytest.mark.parametrize("shift", [1, "optimal"])
def test_out_reuses_memory_and_forgets_the_old_fields(shift):
    out = solve(HII, abstraction=5, max_cost=np.linspace(1, 2, 500))
    old_h, old_variance = out.h, out.variance
    problem = {"target": 8, "max_cost": out.h[::-1], "shift": shift}
    expected = solve(hii_river(2, 20), **problem)
    assert solve(hii_river(2, 20), **problem, out=out) is out
    assert_same(out, expected, rtol=0)
    assert np.shares_memory(out.h, old_h)
    assert np.shares_memory(out.variance, old_variance)


def test_out_takes_scalars_and_survives_a_refused_call():
    out = solve(HII, abstraction=5, max_cost=1)
    solve(HII, abstraction=2, max_cost=3, out=out)
    with pytest.raises(ValueError, match="infeasible"):
        solve(HII, abstraction=50, out=out)
    with pytest.raises(ValueError, match=r"out has the shape \(\)"):
        solve(HII, abstraction=[1, 2], out=out)
    with pytest.raises(TypeError, match="earlier Solution"):
        solve(HII, abstraction=[1, 2], out=np.empty(2))
    assert_same(out, solve(HII, abstraction=2, max_cost=3))


def test_broadcast_inputs_are_never_expanded():
    river = Inflow(mean=12, variance=500, alpha=np.linspace(1.1, 4, 100)[:, None, None], decay=0.03)
    abstraction = np.broadcast_to(np.linspace(1, 8, 100, dtype=np.float32)[:, None], (100,) * 3)
    tracemalloc.start()
    found = solve(river, abstraction=abstraction, max_cost=np.geomspace(1e-3, 1, 100))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 17.5 * found.h.size


def test_a_grid_past_the_machines_memory_is_refused():
    side = np.linspace(1, 2, 10**5)
    with pytest.raises(MemoryError):
        solve(HII, abstraction=side[:, None, None], max_cost=side[:, None], shift=side)


def test_a_solution_prints_tabulates_and_pickles():
    grid = solve(HII, abstraction=[[3], [30]], max_cost=[1, 2, np.nan])
    assert repr(grid) == "<Solution of shape (2, 3): 2 COST_LIMITED, 2 INFEASIBLE, 2 MISSING>"
    frame = grid.to_frame()
    assert (frame.loc[(0, 1), "cost"], frame.loc[(1, 0), "status"]) == (
        pytest.approx(2),
        "INFEASIBLE",
    )
    one = solve(HII, abstraction=5, max_cost=1)
    assert "COST_LIMITED" in repr(one)
    assert "0.349534 1/h" in repr(one)
    assert one.to_frame()["h"].tolist() == [one.h]
    for solution in (grid, one):
        assert_same(pickle.loads(pickle.dumps(solution)), solution, rtol=0)
