import itertools
import runpy
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import supcbi
from supcbi import InfeasibleError, Inflow, Status, hii_river, solve, sweep

xr = pytest.importorskip("xarray")

SITES = {f"p{point}": hii_river(1, point) for point in (20, 60, 180)}
RIVER = SITES["p180"]


def assert_cell(cell, model, **arguments):
    """One cell of a sweep is what a scalar `solve` gives."""
    try:
        expected = solve(model, **arguments)
    except InfeasibleError:
        assert cell.status == Status.INFEASIBLE
        assert np.isnan(cell.variance)
        return
    for name, value in cell.data_vars.items():
        field = getattr(expected, name.removesuffix("_used"))
        assert value.item() == pytest.approx(field, rel=1e-9, abs=1e-12), name


def test_every_cell_is_the_scalar_answer():
    axes = {
        "max_cost": [0.01, np.inf],
        "abstraction": [-1, 0, 5, 11],
        "max_alteration": [40, np.inf],
    }
    grid = sweep(SITES, **axes, shift=1)
    assert grid.h.dims == ("site", *axes)
    assert grid["shift"].item() == 1
    for site, *values in itertools.product(SITES, *axes.values()):
        at = dict(zip(axes, values, strict=True))
        assert_cell(grid.sel(site=site, **at), SITES[site], shift=1, **at)
    assert len(np.unique(grid.status)) == 6


def test_variables_units_and_flags():
    grid = sweep(SITES, target=[5, 6], max_cost=1)
    assert set(grid.data_vars) == {*solve(RIVER, target=5).to_frame().columns}
    units = {name: grid[name].attrs["units"] for name in ("h", "variance", "target", "max_cost")}
    assert units == {"h": "1/h", "variance": "m6/s2", "target": "m3/s", "max_cost": "m6/s2/h2"}
    flags = zip(grid.status.flag_meanings.split(), grid.status.flag_values, strict=True)
    assert dict(flags) == dict(Status.__members__)
    assert grid.attrs["alteration_basis"] == "runoff"
    grid["variance"] *= 2
    assert list(sweep(RIVER, abstraction=[5], variables=["cost", "h"])) == ["cost", "h"]
    assert list(sweep(RIVER, abstraction=[5], variables="status")) == ["status"]


def test_choices_can_be_swept():
    lifts = {"exact": None, "coarse": 16, "own": supcbi.Lift([0.01, 0.2], [0.25, 0.75])}
    choices = {"alteration_basis": ["runoff", "total"], "shift": [1, "optimal"]}
    grid = sweep(SITES, max_cost=[0.1, 2], **choices, lift=lifts, abstraction=5, max_alteration=70)
    assert grid.h.dims == ("site", "max_cost", "alteration_basis", "shift", "lift")
    assert "alteration_basis" not in grid.attrs
    for basis, shift, lift in itertools.product(*choices.values(), lifts):
        cell = grid.sel(site="p60", max_cost=2, alteration_basis=basis, shift=str(shift), lift=lift)
        limits = {"max_cost": 2, "max_alteration": 70, "alteration_basis": basis}
        assert_cell(cell, SITES["p60"], abstraction=5, shift=shift, lift=lifts[lift], **limits)


def test_labels_of_lifts():
    assert sweep(RIVER, abstraction=5, lift=[8, 64]).lift.values.tolist() == [8, 64]
    mixed = sweep(RIVER, abstraction=5, lift=[None, 8, supcbi.Lift([1, 2], [0.5, 0.5])])
    assert mixed.lift.values.tolist() == ["exact", "8", "2 rates"]
    single = sweep(RIVER, abstraction=5, max_cost=1, lift=8, shift="optimal")
    assert (single.attrs["lift"], single.attrs["shift"]) == (8, "optimal")
    assert_cell(single, RIVER, abstraction=5, max_cost=1, lift=8, shift="optimal")


def test_every_form_of_models_agrees():
    expected = sweep(SITES, abstraction=[3, 5], max_cost=1).variance.values
    table = pd.DataFrame({name: model.parameters for name, model in SITES.items()}).T
    stacked = supcbi.SupCBI(**{name: column.to_numpy() for name, column in table.items()})
    moments = Inflow(mean=RIVER.mean, variance=RIVER.variance, alpha=RIVER.alpha, decay=RIVER.decay)
    for models in (list(SITES.values()), table, stacked, SITES | {"p180": moments}):
        grid = sweep(models, abstraction=[3, 5], max_cost=1)
        np.testing.assert_allclose(grid.variance, expected, rtol=1e-12)
        assert grid.variance.dims == ("site", "abstraction")


def test_a_model_of_two_dimensions():
    models = Inflow(mean=[[10], [20]], variance=100, alpha=[1.5, 2, 3], decay=0.05)
    grid = sweep(models, abstraction=5, max_cost=[1, 2])
    assert grid.h.dims == ("site_0", "site_1", "max_cost")
    np.testing.assert_allclose(grid.h[..., 1], solve(models, abstraction=5, max_cost=2).h)


def test_data_arrays_are_matched_by_label():
    wanted = xr.DataArray(
        [[1, 2, 3], [4, 5, 6]], {"plan": ["low", "high"], "site": ["p180", "p20", "p60"]}
    )
    budget = xr.DataArray([2.0, 0.1], {"plan": ["high", "low"]})
    grid = sweep(SITES, abstraction=wanted, max_cost=budget)
    assert grid.h.dims == ("site", "plan")
    assert grid.abstraction.sel(site="p20", plan="high") == 5
    assert_cell(grid.sel(site="p20", plan="high"), SITES["p20"], abstraction=5, max_cost=2)
    assert_cell(grid.sel(site="p180", plan="low"), RIVER, abstraction=1, max_cost=0.1)


def test_an_argument_can_follow_another_axis():
    taken = sweep(RIVER, abstraction=[3, 5]).abstraction
    grid = sweep(RIVER, max_alteration=2 * taken**2, abstraction=taken)
    assert_cell(grid.sel(abstraction=5), RIVER, abstraction=5, max_alteration=50)


def test_lone_missing_and_empty_cells():
    assert sweep(RIVER, abstraction=99).status.item() == Status.INFEASIBLE
    masked = np.ma.array([1, 2], mask=[False, True])
    assert sweep(RIVER, abstraction=5, max_cost=masked).status.values.tolist() == [0, 6]
    assert sweep(SITES, abstraction=[], alteration_basis=["total", "runoff"]).h.shape == (3, 0, 2)


def test_threads_change_nothing():
    axes = {"abstraction": [3, 5], "max_cost": np.geomspace(1e-3, 10, 40_000)}
    xr.testing.assert_identical(sweep(SITES, **axes), sweep(SITES, **axes, workers=2))


def test_memory_is_the_result_and_the_solvers_own_arrays():
    axes = {"abstraction": np.linspace(1, 8, 300), "max_cost": np.geomspace(1e-3, 10, 1000)}
    sweep(RIVER, abstraction=5)
    tracemalloc.start()
    grid = sweep(SITES, **axes, variables=["h", "variance", "status"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 27 * grid.h.size


@pytest.mark.parametrize("chunks", [None, "auto"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"max_cost": [1, -2]}, r"max_cost must lie in .* -2.0 at index 1"),
        ({"max_cost": np.ones((2, 2))}, "xarray.DataArray"),
        ({"target": 1}, "exactly one"),
        ({"lift": [8, 0]}, "lift must be a whole number"),
        ({"lift": [8, 8]}, "lift 8 is given twice"),
        ({"shift": [0, "best"]}, "'optimal', got 'best'"),
        ({"alteration_basis": ["total", "all"]}, "alteration_basis must be"),
        ({"variables": ["J"]}, "variables must be some of h, "),
        ({"workers": 0}, "workers must not be 0"),
        ({"max_cost": xr.DataArray([1, 2], dims="site")}, "2 values along 'site', which has 3"),
        ({"max_cost": xr.DataArray([1, 2, 3], {"site": list("abc")})}, "is labelled"),
        ({"max_cost": xr.DataArray([1, 2], dims="h")}, "dimension called 'h'"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, message, chunks):
    if chunks:
        pytest.importorskip("dask.array")
    with pytest.raises(ValueError, match=message):
        sweep(SITES, abstraction=5, **arguments, chunks=chunks)


def test_shares_and_ramps():
    grid = sweep(SITES, abstraction=["10%", "25%"], max_ramp=[0.1, 3])
    assert grid.h.dims == ("site", "share", "max_ramp")
    for name, model in SITES.items():
        expected = solve(model, abstraction=model.mean / 4, max_cost=[0.01, 9]).variance
        np.testing.assert_allclose(grid.variance.sel(site=name, share=0.25), expected, rtol=1e-11)
    assert sweep(RIVER, target="75%").gain == pytest.approx(0.25)
    with pytest.raises(ValueError, match="all percentages"):
        sweep(RIVER, abstraction=[5, "10%"])
    with pytest.raises(ValueError, match="not both"):
        sweep(RIVER, abstraction=5, max_cost=1, max_ramp=1)


def test_a_dated_table_of_parameters_holds_models():
    windows = pd.DataFrame([RIVER.parameters] * 2, pd.date_range("2020", periods=2))
    assert sweep(windows, abstraction=5).q.values == pytest.approx(solve(RIVER, abstraction=5).q)


def test_bad_models_and_axes():
    with pytest.raises(TypeError, match="cannot sweep 'alpha'"):
        sweep(RIVER, abstraction=5, alpha=[2, 3])
    with pytest.raises(TypeError, match="site 'a' must be a SupCBI"):
        sweep({"a": 3}, abstraction=5)
    with pytest.raises(ValueError, match="at least one site"):
        sweep({}, abstraction=5)
    with pytest.raises(ValueError, match="no column decay"):
        sweep(pd.DataFrame({"mean": [1], "variance": [1], "alpha": [2]}), abstraction=5)


@pytest.mark.skipif(sys.platform == "win32", reason="the allocation itself fails there")
def test_a_grid_past_the_memory_is_refused():
    with pytest.raises(MemoryError, match="chunks='auto'"):
        sweep(SITES, abstraction=np.ones(10**6), max_cost=np.ones(10**6))


@pytest.mark.parametrize(("module", "extra"), [("xarray", "xarray"), ("dask.array", "dask")])
def test_a_missing_extra_gives_the_install_command(monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf'pip install "\.\[{extra}\]"'):
        sweep(RIVER, abstraction=5, chunks="auto" if extra == "dask" else None)


def test_the_function_is_not_hidden_by_its_module_and_loads_nothing_heavy():
    code = (
        "import sys, supcbi; from supcbi import save_sweep; assert callable(supcbi.sweep);"
        "assert not {'xarray', 'pandas', 'dask', 'scipy'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


# The quick river does worst on middling budgets, and the one with the large variance on the rest.
RIVALS = {
    "quick": Inflow(mean=10, variance=100, alpha=2, decay=5),
    "wild": Inflow(mean=10, variance=130, alpha=2, decay=0.01),
    "small": Inflow(mean=4, variance=10, alpha=2, decay=0.1),
}


def test_the_most_upstream_point_is_best_as_in_the_paper():
    for period in (1, 2):
        points = {point: hii_river(period, point) for point in (180, 20, 60)}
        grid = sweep(points, abstraction=range(1, 9), max_cost=np.linspace(0.001, 10, 100))
        compared = supcbi.compare_sites(grid)
        assert (compared.best_site == 20).all()
        np.testing.assert_array_equal(compared.best_variance, grid.variance.sel(site=20))
        assert compared.best_variance.units == "m6/s2"
        assert compared.max_cost.units == "m6/s2/h2"


def test_infeasible_sites_take_no_part():
    grid = sweep(RIVALS, abstraction=[2, 5, 20, np.nan], max_cost=1)
    compared = supcbi.compare_sites(grid)
    assert compared.best_site.values.tolist() == ["small", "wild", "", ""]
    assert compared.worst_site.values.tolist()[1:] == ["quick", "", ""]
    assert compared.feasible_sites.values.tolist() == [3, 2, 0, 0]
    assert compared.worst_variance.isnull().values.tolist() == [False, False, True, True]


def test_the_change_brackets_the_budget_at_which_two_sites_tie():
    from scipy.optimize import brentq

    def gap(budget):
        quick, wild = (solve(RIVALS[n], abstraction=5, max_cost=budget) for n in ("quick", "wild"))
        return quick.variance - wild.variance

    grid = sweep(RIVALS, max_cost=np.geomspace(1e5, 1e-6, 400), abstraction=[5, 20])
    first, second = supcbi.site_changes(grid).itertuples()
    assert (first.abstraction, first.site_before, first.site_after) == (5, "wild", "quick")
    assert first.max_cost_before < brentq(gap, 1e-6, 1, xtol=1e-14) < first.max_cost_after
    assert second.max_cost_before < brentq(gap, 1, 1e5) < second.max_cost_after


@settings(max_examples=25)
@given(st.lists(st.sampled_from([1.0, 2.0, 3.0, np.inf, np.nan]), min_size=24, max_size=24))
def test_comparison_against_plain_loops(cells):
    values = np.reshape(cells, (3, 2, 4))
    grid = xr.Dataset({"h": (("site", "row", "step"), values)}, {"site": list("abc")})
    compared = supcbi.compare_sites(grid, "h")
    for which, choose in (("best", min), ("worst", max)):
        changes = []
        for row in range(2):
            last = None
            for step in range(4):
                here = {s: v for s, v in zip("abc", values[:, row, step], strict=True) if v == v}
                site = choose(here, key=here.get, default="")
                assert compared[f"{which}_site"].values[row, step] == site
                if site and last and last[1] != site:
                    changes.append([row, last[0], step, last[1], site])
                last = (step, site) if site else last
        found = supcbi.site_changes(grid, "step", which=which, variable="h")
        assert found.values.tolist() == changes


def test_comparison_needs_sites():
    with pytest.raises(ValueError, match="no sites to compare"):
        supcbi.compare_sites(sweep(RIVER, abstraction=[3, 5]))
    with pytest.raises(ValueError, match="along must be one of"):
        supcbi.site_changes(sweep(SITES, abstraction=[3, 5]))


def test_the_figures_show_what_the_paper_describes(tmp_path):
    pytest.importorskip("matplotlib")
    script = Path(__file__).parents[2] / "examples" / "paper_figures.py"
    if not script.exists():
        pytest.skip("the examples are not beside the tests")
    figures = runpy.run_path(script)["main"](tmp_path)
    assert all((tmp_path / f"figure_{n}.png").stat().st_size > 10_000 for n in (7, 8, 9, 11))
    curves = {n: [line.get_ydata() for line in figures[n].axes[0].lines] for n in figures}

    # J is convex and falling, and lower in period 1. rho and -u rise almost linearly.
    variance = np.array(curves[7])
    assert (np.diff(variance) < 0).all()
    assert (np.diff(variance, 2) > 0).all()
    assert (variance[:3] < variance[3:]).all()
    for rate in curves[8] + curves[9]:
        assert np.corrcoef(rate, np.arange(rate.size))[0, 1] > 0.999
    # P never binds at 3 m³/s. At 7 it takes over from the cost, and J stays level.
    assert np.isnan(curves[11][1]).all()
    bold = curves[11][5]
    assert np.isnan(bold[0])
    np.testing.assert_allclose(bold[100:], bold[-1], rtol=1e-12)
