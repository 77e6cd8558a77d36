import math
import pickle

import numpy as np
import oracle
import pytest
from scipy import special

from supcbi import Lift, SupCBI, evaluate, gamma_quantile, geometric_lift, hii_river, quantile_lift

# Tables B.1 to B.3 of Yoshioka, Tanaka, Yoshioka and Hashiguchi: R_n for n = 64, 128, ..., 8192.
CONVERGENCE = {
    1.8: [1.15537, 1.18043, 1.19886, 1.21242, 1.22238, 1.2297, 1.23508, 1.23904],
    2.0: [0.94661, 0.962226, 0.973281, 0.981103, 0.986636, 0.99055, 0.993317, 0.995274],
    2.2: [0.800163, 0.810588, 0.817741, 0.822647, 0.82601, 0.828315, 0.829895, 0.830977],
}


@pytest.mark.parametrize("alpha", CONVERGENCE)
def test_published_convergence_to_the_printed_digits(alpha):
    found = [float(f"{quantile_lift(alpha, 1, 2**m).R:.6g}") for m in range(6, 14)]
    assert found == CONVERGENCE[alpha]


@pytest.mark.parametrize("shape", [1, 1 + 1e-9, 1.05, 1.865, 2, 7.5, 29.9, 30, 480.3, 1e4])
def test_quantiles_match_mpmath(shape):
    rng = np.random.default_rng(0)
    p = np.concatenate(
        [np.geomspace(1e-20, 0.5, 25), 1 - np.geomspace(1e-12, 0.5, 20), rng.uniform(size=20)]
    )
    found = gamma_quantile(shape, p)
    assert max(map(oracle.gamma_quantile_error, [shape] * p.size, p, found)) < 1e-13


def test_quantiles_broadcast_and_keep_the_ends():
    found = gamma_quantile([[1], [3]], np.ma.array([0, 0.25, 1, 0.5], mask=[0, 0, 0, 1]))
    expected = special.gammaincinv([[1], [3]], [0, 0.25, 1, np.nan])
    np.testing.assert_allclose(found, expected, rtol=1e-14)
    assert type(gamma_quantile(2, 0.5)) is float
    assert gamma_quantile(2, []).shape == (0,)


@pytest.mark.parametrize("alpha", [1.001, 1.5, 3, 40, 1e4])
@pytest.mark.parametrize("n", [1, 2, 7, 100, 8191, 2**18])
def test_lift_rates_are_the_midpoint_quantiles(alpha, n):
    lift = quantile_lift(alpha, 0.25, n)
    assert np.all(np.diff(lift.rates) > 0)
    assert np.all(lift.weights == 1 / n)
    for i in np.unique(np.geomspace(1, n, 15).astype(int) - 1):
        for node in (i, n - 1 - i):
            p = oracle.mp.fraction(2 * int(node) + 1, 2 * n)
            assert oracle.gamma_quantile_error(alpha, p, 4 * lift.rates[node]) < 1e-13


def test_sums_over_sixteen_million_nodes_lose_no_digits():
    model = hii_river(2, 20)
    lift = quantile_lift(model.alpha, model.beta, 2**24)

    def exact_sum(terms):
        return math.fsum(terms.reshape(-1, 128).sum(axis=1))

    shares = lift.weights / lift.rates
    R = exact_sum(shares)
    assert pytest.approx(R, rel=2e-15, abs=0) == lift.R
    rule = evaluate(model, h=0.1, abstraction=5, lift=lift)
    T = exact_sum(lift.weights * model.D / (model.D * lift.rates + 0.1)) / R
    variance = model.variance * R * model.beta * (model.alpha - 1)
    assert rule.cost == pytest.approx(rule.gain**2 * variance * 0.01 * T, rel=4e-15, abs=0)


@pytest.mark.parametrize("alpha", [1.001, 1.05, 1.865, 2, 3.3, 25, 1e4, 1e8])
@pytest.mark.parametrize("tol", [1e-2, 1e-5, 1e-9, 1e-12])
def test_geometric_lift_keeps_its_tolerance(alpha, tol):
    model = SupCBI(**hii_river(1, 20).parameters | {"alpha": alpha, "baseflow": 0})
    lift = geometric_lift(alpha, model.beta, tol)
    assert lift.rates.size < 120
    assert lift.R * model.beta * (alpha - 1) == pytest.approx(1, rel=1e-13)
    x = np.geomspace(1e-4, 1e12, 300)
    shares = lift.weights / lift.rates / lift.R
    rates = lift.rates / model.beta
    exact = evaluate(model, h=x * model.decay, abstraction=model.mean / 2)
    T = (rates / (rates + x[:, None])) @ shares
    np.testing.assert_allclose(model.variance * exact.h**2 * T / 4, exact.cost, rtol=tol)
    for small in (1e-4, 3e-3):
        S = (small / (rates + small)) @ shares
        assert oracle.relative_error(S, oracle.shares(alpha, small)[0]) < tol


def test_a_lift_keeps_its_order_and_survives_a_pickle():
    lift = pickle.loads(pickle.dumps(Lift([4, 1], [0.2, 0.8])))
    assert (list(lift.rates), list(lift.weights)) == ([4, 1], [0.2, 0.8])
    assert pytest.approx(0.85) == lift.R


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: quantile_lift(1, 1, 8), "alpha must lie"),
        (lambda: quantile_lift(2, 0, 8), "beta must lie"),
        (lambda: quantile_lift(2, 1, 0), "n must be a whole number"),
        (lambda: quantile_lift(2, 1, 2.5), "n must be a whole number"),
        (lambda: quantile_lift(2, 1, 10**12), "from 1 to 67108864"),
        (lambda: quantile_lift([2, 3], 1, 8), "alpha must be one number"),
        (lambda: geometric_lift(2, 1, tol=0), "tol must lie"),
        (lambda: gamma_quantile(2, [0.5, 1.5]), r"p must lie in \[0, 1\], got 1.5 at index 1"),
        (lambda: Lift([1, 2], [1]), "one length"),
        (lambda: Lift([], []), "one length"),
        (lambda: Lift([1, 0], [0.5, 0.5]), "rates must lie"),
        (lambda: Lift([1, np.nan], [0.5, 0.5]), "no missing value"),
        (lambda: Lift([1, 2], [0.5, 0.6]), "sum to 1"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
