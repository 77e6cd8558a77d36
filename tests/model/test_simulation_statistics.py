"""Simulated paths against the formulas. Every tolerance comes from a standard error."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import supcbi
from supcbi import SupCBI, simulate
from supcbi.model.simulation import _scheme

pytestmark = pytest.mark.filterwarnings("error", "ignore::supcbi.fitting.FitWarning")

LOST_VARIANCE = 1e-3


def river(c1, D, alpha, cv=1.0):
    """A runoff of 10 with the given spread, and a correlation of about 1/2 after 10 hours."""
    c2 = (1 - c1) / (2 * D * 10 * cv**2)
    m1 = math.exp(math.lgamma(1 - c1) + (c1 - 1) * math.log(c2))
    beta = 0.1 / max(alpha - 1, 1) / D
    A = 10 * D * beta * (alpha - 1) / m1
    return SupCBI(c1=c1, c2=c2, A=A, B=(1 - D) / m1, baseflow=2, alpha=alpha, beta=beta)


RIVERS = {
    "Hii": supcbi.hii_river(1, 180),
    "c1 = 0": river(0, 0.5, 2),
    "supOU": river(0.5, 1, 3),
    "c1 = -50": river(-50, 0.5, 100),
    "c1 = 0.99": river(0.99, 0.5, 2.5, cv=0.1),
    "small D": river(-1, 0.1, 4, cv=2),
    "alpha near 1": river(-0.5, 0.7, 1.01),
    "largest alpha": river(0.2, 0.5, 1e4),
}
every_river = pytest.mark.parametrize("model", RIVERS.values(), ids=RIVERS)


def assert_mean(values, expected, *, detects, scale=None):
    """Independent `values` have this mean, and are so many that a bias of `detects` would show."""
    tolerance = 4 * np.std(values, ddof=1) / math.sqrt(len(values))
    assert tolerance < detects * abs(scale or expected)
    assert np.mean(values) == pytest.approx(expected, abs=tolerance)


def affordable_paths(model, n_steps, step, seed):
    """As many as take under a second."""
    work = 20 + n_steps + _scheme(model, step).expected_jumps(n_steps)
    return simulate(model, n_steps, step=step, paths=int(1e7 / work), seed=seed)


def standardized(model, inflow):
    return (inflow - model.mean) / math.sqrt(model.variance)


@every_river
def test_the_four_statistics(model):
    z = standardized(model, affordable_paths(model, 100, step=20, seed=1))
    square = z * z
    assert_mean(z.mean(axis=1), 0, detects=0.03, scale=1)
    assert_mean(square.mean(axis=1), 1, detects=0.15)
    assert_mean((square * z).mean(axis=1), model.skewness, detects=0.5)
    assert_mean((square * square).mean(axis=1), 3 + model.excess_kurtosis, detects=1)


def laplace_transform(model, s):
    """E exp(-s runoff), from the cumulant function of the exact process."""

    def slope(u):
        log_ratio = math.log1p(u / model.c2)
        gamma = log_ratio * special.exprel(model.c1 * log_ratio) * model.c2 / u  # over M1
        return model.D * gamma / (1 - (1 - model.D) * gamma)

    return math.exp(-(model.mean - model.baseflow) * integrate.quad(slope, 0, s)[0])


@every_river
def test_the_first_sample_is_stationary(model):
    first = affordable_paths(model, 1, step=1, seed=2)[:, 0]
    assert_mean(first, model.mean, detects=0.03)
    assert_mean(standardized(model, first) ** 2, 1, detects=0.2)
    # Being bounded, this tests the whole law far more sharply than the moments do.
    s = 0.5 / math.sqrt(model.variance)
    assert_mean(np.exp(-s * (first - model.baseflow)), laplace_transform(model, s), detects=0.01)


@pytest.mark.parametrize("step", [1e-9, 1, 1e300])
def test_exponential_jumps_give_a_gamma_law_at_any_step(step):
    model = river(-1, 0.6, 2, cv=0.4)
    last = simulate(model, 3, step=step, paths=20_000, seed=3)[:, -1]
    law = stats.gamma(1 / 0.4**2, loc=2, scale=10 * 0.4**2)
    assert stats.kstest(last, law.cdf).pvalue > 1e-3


@every_river
def test_the_autocorrelation(model):
    z = standardized(model, affordable_paths(model, 1100, step=1, seed=4))
    for lag in (1, 3, 10, 30, 100, 1000):
        # Against each path's own squares, so that the luck of its floods cancels.
        now, later, acf = z[:, :-lag], z[:, lag:], model.acf(lag)
        excess = now * later - acf * (now * now + later * later) / 2
        assert_mean(excess.mean(axis=1), 0, detects=0.25 if lag < 1000 else 0.6, scale=1 - acf)


def test_a_path_goes_on_across_tiles_and_windows():
    model = river(-1, 0.5, 3, cv=0.5)
    z = standardized(model, simulate(model, 2100, paths=5000, seed=5))
    changes = np.diff(z, axis=1) ** 2 / 2
    for places in (slice(None), slice(15, None, 16), slice(1023, None, 1024), slice(-1, None)):
        detects = 0.01 if places == slice(None) else 0.3
        assert_mean(changes[:, places].mean(axis=1), 1 - model.acf(1), detects=detects)
    assert_mean(z.mean(axis=1), 0, detects=0.01, scale=1)
    assert_mean((z * z).mean(axis=1), 1, detects=0.02)


def test_paths_are_independent():
    model = river(-1, 0.5, 1.1, cv=0.5)
    z = standardized(model, simulate(model, 2, paths=100_000, seed=6))
    assert_mean(z[:-1, 1] * z[1:, 0], 0, detects=0.02, scale=1)
    assert np.unique(z[:, 0]).size == len(z)


def scheme_cumulants(scheme):
    """The first four stationary cumulants, from the balance of decay and jumps."""
    low, high = scheme.edges[:-1], scheme.edges[1:]
    m = [
        scheme.probabilities @ sum(low**j * high ** (k - j) for j in range(k + 1)) / (k + 1)
        for k in range(5)
    ]
    kappa = [None]
    for k in range(1, 5):
        echo = sum(math.comb(k, j - 1) * kappa[j] * m[k - j + 1] for j in range(1, k))
        inflow = scheme.immigration.sum() * m[k] + scheme.fertility * echo
        kappa.append(inflow / (k * (1 - scheme.fertility * m[1])))
    return kappa[1:]


@given(
    c1=st.floats(-60, 0.9999),
    D=st.floats(1e-3, 1),
    log_memory=st.floats(-6, 3.99),
    cv=st.floats(0.1, 10),
)
def test_the_approximation_is_as_small_as_documented(c1, D, log_memory, cv):
    model = river(c1, D, 1 + 10**log_memory, cv)
    step = 1e-3
    scheme = _scheme(model, step)
    mean, variance, third, fourth = scheme_cumulants(scheme)
    assert scheme.floor >= model.baseflow
    assert scheme.floor + mean == pytest.approx(model.mean, rel=1e-9)
    assert 1 - LOST_VARIANCE < variance / model.variance < 1
    assert scheme.means.sum() == pytest.approx(mean, rel=1e-9)
    assert scheme.dispersion == pytest.approx(variance / mean, rel=1e-6)
    assert third / variance**1.5 == pytest.approx(model.skewness, rel=2e-3)
    assert fourth / variance**2 == pytest.approx(model.excess_kurtosis, rel=4e-3)

    # Self-excitation replaces the rest of what decays.
    immigration = scheme.immigration.sum()
    rates = scheme.steps / step * immigration / (immigration + scheme.fertility * mean)
    lags = np.geomspace(1e-4, 1e5, 100) / model.decay
    acf = np.exp(-np.outer(lags, rates)) @ scheme.means / mean
    assert acf == pytest.approx(model.acf(lags), abs=1.2e-4)


def test_replayed_paths_have_the_predicted_variance_cost_and_alteration():
    # The step is short beside 1 / h and the river's memory, as replay takes the inflow as linear.
    model, h, abstraction, step = river(-1, 0.5, 4, cv=0.5), 0.1, 5.0, 0.05
    gain = abstraction / model.mean
    controller = supcbi.Controller(gain=gain, h=h, shift=0.0, mean=model.mean)
    settled = round(8 / h / step)
    measured = []
    for seed in range(100):
        inflow = simulate(model, 200_000, step=step, seed=seed)[0]
        run = supcbi.replay(controller, inflow, step=step)
        intake, discharge = np.asarray(run.intake)[settled:], np.asarray(run.discharge)[settled:]
        left = model.mean - abstraction
        from_runoff = intake - gain * model.baseflow
        measured.append(
            [np.mean((discharge - left) ** 2), run.cost, np.mean(from_runoff**2), run.alteration]
        )
    variance, cost, runoff_alteration, total_alteration = np.transpose(measured)

    runoff = supcbi.evaluate(model, h=h, abstraction=abstraction)
    total = supcbi.evaluate(model, h=h, abstraction=abstraction, alteration_basis="total")
    assert_mean(variance, runoff.variance, detects=0.03)
    assert_mean(cost, runoff.cost, detects=0.03)
    assert_mean(runoff_alteration, runoff.alteration, detects=0.03)
    assert_mean(total_alteration, total.alteration, detects=0.03)


def test_fit_recovers_a_known_model():
    model = river(0.3, 0.5, 3)
    records = simulate(model, 200_000, step=4, paths=20, seed=7)
    fits = [supcbi.fit(record, step=4, baseflow=model.baseflow).model for record in records]
    for name, detects in {"c1": 0.3, "c2": 0.1, "A": 0.1, "B": 0.1, "alpha": 0.15}.items():
        assert_mean([getattr(fit, name) for fit in fits], getattr(model, name), detects=detects)
    assert_mean([fit.beta for fit in fits], model.beta, detects=0.25)


@pytest.mark.parametrize("method", ["mean-variance", "four-moment"])
def test_models_of_real_records(records, method):
    simulated = 0
    for entry in json.loads((records / "expected.json").read_text(encoding="utf-8")):
        if entry["n_valid"] * entry["step_hours"] < 8000:
            continue
        record = supcbi.read_record(records / entry["file"])
        model = supcbi.fit(record, method=method).model
        inflow = simulate(model, 500, step=record.step, paths=200, seed=8)
        assert_mean(inflow.mean(axis=1), model.mean, detects=0.6)
        simulated += 1
    assert simulated >= 10
