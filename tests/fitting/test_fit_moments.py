import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from published import HII_TABLES
from scipy import optimize

from supcbi import SupCBI, fit_moments

NAMES = ("mean", "variance", "skewness", "excess_kurtosis")
METHODS = ("mean-variance", "four-moment")
RIVER = {
    "mean": 12.0,
    "variance": 500.0,
    "skewness": 12.0,
    "excess_kurtosis": 220.0,
    "alpha": 2.2,
    "decay": 0.03,
    "baseflow": 1.3,
}
each_table = pytest.mark.parametrize("row", HII_TABLES, ids="{0[period]}-{0[point]}".format)


def published_arguments(row, side="empirical"):
    statistics = {name: row[f"{side}_{name}"] for name in NAMES}
    return statistics | {name: row[name] for name in ("alpha", "decay", "baseflow")}


def plain_statistics(c1, c2, A, D, river):
    """The cumulant formulas as they are usually written, in mpmath."""
    M1, M2, M3, M4 = (mpmath.gamma(k - c1) * mpmath.mpf(c2) ** (c1 - k) for k in (1, 2, 3, 4))
    B, AR = (1 - D) / M1, mpmath.mpf(A) * D / (river["decay"] * (river["alpha"] - 1))
    k2 = AR * M2 / (2 * D**2)
    k3 = AR * (M3 / (3 * D**2) + B * M2**2 / (2 * D**3))
    k4 = AR * (M4 / (4 * D**2) + B * M2 * M3 / D**3 + 3 * B**2 * M2**3 / (4 * D**4))
    return np.array([river["baseflow"] + AR * M1 / D, k2, k3 / k2**1.5, k4 / k2**2], dtype=float)


def relative_errors(model, river):
    return np.array([getattr(model, name) / river[name] - 1 for name in NAMES])


@each_table
def test_four_moments_give_the_published_parameters(row):
    model = fit_moments(**published_arguments(row), method="four-moment")
    for name in ("c1", "c2", "A", "B"):
        assert getattr(model, name) == pytest.approx(row[name], rel=1e-3), name
    for name in NAMES:
        assert getattr(model, name) == pytest.approx(row[f"model_{name}"], rel=1e-3), name


@each_table
def test_default_method_keeps_the_published_mean_and_variance(row):
    river = published_arguments(row)
    model = fit_moments(**river)
    assert relative_errors(model, river)[:2] == pytest.approx(0, abs=1e-13)
    assert (model.D, model.decay) == pytest.approx((0.5, row["decay"]), rel=1e-13)
    assert model.c1 == pytest.approx(row["c1"], abs=0.01)


@pytest.mark.parametrize("method", METHODS)
@given(
    c1=st.floats(-10, 0.99),
    log_c2=st.floats(-5, 5),
    cv=st.floats(0.1, 10),
    D=st.sampled_from([0.05, 0.5, 0.9, 1.0]),
)
def test_a_model_comes_back_from_its_own_statistics(method, c1, log_c2, cv, D):
    c2 = math.exp(log_c2)
    mean, variance, *_ = plain_statistics(c1, c2, 1, D, RIVER | {"baseflow": 0})
    A = variance / (cv * mean) ** 2
    river = RIVER | {"baseflow": A * mean / 3}
    river |= dict(zip(NAMES, plain_statistics(c1, c2, A, D, river), strict=True))
    model = fit_moments(**river, D=D, method=method)
    assert (1 - model.c1, model.c2) == pytest.approx((1 - c1, c2), rel=1e-4)
    assert relative_errors(model, river) == pytest.approx(0, abs=1e-7)
    assert (model.B == 0) == (D == 1)


@pytest.mark.parametrize("seed", range(12))
def test_no_general_optimizer_finds_a_smaller_error(seed):
    rng = np.random.default_rng(seed)
    skewness = rng.uniform(-1, 15)
    river = RIVER | {
        "variance": 10 ** rng.uniform(0.5, 3.5),
        "skewness": skewness,
        "excess_kurtosis": skewness**2 * rng.uniform(1, 3) - 1,
        "baseflow": rng.uniform(0, 10),
    }

    def errors(c1, runoff, variance):
        c2 = (1 - c1) * runoff / variance
        A = runoff / plain_statistics(c1, c2, 1, 0.5, river | {"baseflow": 0})[0]
        return plain_statistics(c1, c2, A, 0.5, river) / [river[name] for name in NAMES] - 1

    runoff = river["mean"] - river["baseflow"]
    scan = [errors(1 - s, runoff, river["variance"]) for s in np.geomspace(1e-4, 51, 150)]
    ours = relative_errors(fit_moments(**river), river)
    assert ours @ ours <= min(e @ e for e in scan) * (1 + 1e-9)

    peer = optimize.least_squares(
        lambda x: errors(1 - math.exp(x[0]), *np.exp(x[1:])),
        np.log([0.5, runoff, river["variance"]]),
        bounds=(np.log([1e-4, 1e-2, 1e-2]), np.log([51, 1e3, 1e6])),
    )
    ours = relative_errors(fit_moments(**river, method="four-moment"), river)
    assert ours @ ours <= 2 * peer.cost * (1 + 1e-9)


@given(
    log_mean=st.floats(-20, 20),
    log_cv=st.floats(-4, 3),
    skewness=st.one_of(st.just(0.0), st.floats(-5, 3e3)),
    excess_kurtosis=st.one_of(st.just(0.0), st.floats(-2, 1e7)),
    base_share=st.floats(0, 0.999),
    D=st.floats(0.01, 1),
)
def test_any_river_gets_a_valid_model(log_mean, log_cv, skewness, excess_kurtosis, base_share, D):
    mean = 10**log_mean
    river = RIVER | {
        "mean": mean,
        "variance": (mean * 10**log_cv) ** 2,
        "skewness": skewness,
        "excess_kurtosis": excess_kurtosis,
        "baseflow": base_share * mean,
    }
    model = fit_moments(**river, D=D)
    found = (model.mean, model.variance, model.D)
    assert found == pytest.approx((mean, river["variance"], D), rel=1e-9, abs=0)
    assert fit_moments(**river, D=D, method="four-moment").variance > 0


@pytest.mark.parametrize("mean", [1e-12, 1e-5, 1.0, 2e5, 1e12])
def test_mild_floods_keep_A_and_B_inside_float64(mean):
    river = RIVER | {"mean": mean, "variance": mean**2 / 9, "baseflow": 0}
    model = fit_moments(**river | {"skewness": -0.3, "excess_kurtosis": -1})
    assert model.c1 < -10
    found = plain_statistics(model.c1, model.c2, model.A, 0.5, river)[:2]
    assert found == pytest.approx([mean, mean**2 / 9], rel=1e-11, abs=0)
    assert abs(model.D - 0.5) < 1e-11


@pytest.mark.parametrize("method", METHODS)
def test_arrays_broadcast_and_nan_is_a_missing_cell(method):
    skewness, D = [8, 12, math.nan], np.array([[0.3], [1.0]])
    model = fit_moments(**RIVER | {"skewness": skewness}, D=D, method=method)
    assert isinstance(model, SupCBI)
    assert model.shape == (2, 3)
    assert np.isnan(model.mean[:, 2]).all()
    for i, j in np.ndindex(2, 2):
        one = fit_moments(**RIVER | {"skewness": skewness[j]}, D=D[i, 0], method=method)
        assert (model.c1[i, j], model.A[i, j]) == pytest.approx((one.c1, one.A), rel=1e-6)


@pytest.mark.parametrize("size", [0, 2500])
def test_empty_and_long_arrays(size):
    mean = np.linspace(5, 20, size)
    np.testing.assert_allclose(fit_moments(**RIVER | {"mean": mean}).mean, mean, rtol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"variance": 0}, "variance must lie in"),
        ({"mean": -1}, "mean must lie in"),
        ({"alpha": 1}, "alpha must lie in"),
        ({"decay": 0}, "decay must lie in"),
        ({"skewness": math.inf}, "skewness must lie in"),
        ({"excess_kurtosis": 1e200}, "excess_kurtosis must lie in"),
        ({"skewness": math.nan}, "skewness must be a number"),
        ({"baseflow": [1, 12]}, "baseflow must lie below the mean, got 12.0 at index 1"),
        ({"D": 0}, "D must lie in"),
        ({"D": 1.5}, "D must lie in"),
        ({"method": "moments"}, "'mean-variance' or 'four-moment'"),
        ({"mean": [10, 11], "alpha": [2, 3, 4]}, r"mean \(2,\), alpha \(3,\)"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(ValueError, match=message):
        fit_moments(**RIVER | change)
