import numpy as np
import pytest
from fit_series import ar1, river, with_gaps
from scipy import stats

import supcbi
from supcbi import fit
from supcbi.fitting import BootstrapWarning
from supcbi.fitting.bootstrap import BlockSums, block_edges

pytestmark = pytest.mark.filterwarnings("error", "ignore::supcbi.fitting.FitWarning")


def refit(found, weights):
    sums = BlockSums(found.record, found.max_lag)
    return sums.refit(np.broadcast_to(weights, (1, sums.counts.size)), found._recipe)


def block_lengths(flow, step, max_lag):
    return np.diff(block_edges(fit(flow, step=step).record, max_lag))


def test_one_solve_gives_intervals_around_the_fit():
    found = fit(river(), step=24)
    ticks = []
    models = found.bootstrap(150, seed=1, progress=lambda: ticks.append(1))
    assert (models.shape, len(ticks)) == ((150,), 150)
    best, spread = (supcbi.solve(m, abstraction=1, max_cost=1e-4) for m in (found.model, models))
    for name in ("h", "variance"):
        low, high = np.percentile(getattr(spread, name), [5, 95])
        assert 0.7 < low / getattr(best, name) < 1 < high / getattr(best, name) < 1.4


def test_a_seed_fixes_the_resamples():
    found = fit(river(4000), step=24)
    assert found.bootstrap(70, seed=5) == found.bootstrap(70, np.random.default_rng(5))
    assert found.bootstrap(70, seed=5) != found.bootstrap(70, seed=6)
    assert found.bootstrap(1).shape == (1,)


def test_resamples_keep_the_options_of_the_fit():
    models = fit(river(), step=24, D=1, baseflow=0.5, method="four-moment").bootstrap(5, seed=0)
    assert (models.B == 0).all()
    assert (models.baseflow == 0.5).all()


@pytest.mark.parametrize("step", [1, 24])
@pytest.mark.parametrize("flow", [river(), with_gaps(river())], ids=["whole", "gaps"])
def test_every_block_once_is_the_record_itself(flow, step):
    found = fit(flow, step=step)
    parameters = {name: value[0] for name, value in refit(found, 1.0).parameters.items()}
    assert parameters == pytest.approx(found.model.parameters, rel=1e-3)


def test_a_resample_matches_plain_weighted_sums():
    flow = with_gaps(river(4000))
    found = fit(flow, step=24)
    edges = block_edges(found.record, found.max_lag)
    draws = np.random.default_rng(0).integers(0, 4, edges.size - 1)
    model = refit(found, draws.astype(float))

    flow, weights = flow[edges[0] : edges[-1]], np.repeat(draws, np.diff(edges))
    drawn = np.repeat(flow, weights)
    drawn = drawn[~np.isnan(drawn)]
    x, acf = flow - drawn.mean(), []
    while not acf or acf[-1] > 0:
        lag = len(acf) + 1
        products = np.ma.masked_invalid(x[:-lag] * x[lag:])
        acf.append(np.ma.average(products, weights=weights[:-lag] + weights[lag:]) / drawn.var())
    lags = 24 * np.arange(1, len(acf))
    expected = supcbi.fit_moments(
        mean=drawn.mean(),
        variance=drawn.var(),
        skewness=stats.skew(drawn),
        excess_kurtosis=stats.kurtosis(drawn),
        alpha=model.alpha,
        decay=model.decay,
        baseflow=drawn.min(),
    )
    for name in ("c1", "c2", "A", "baseflow"):
        assert getattr(model, name) == pytest.approx(getattr(expected, name), rel=1e-8)
    nudges = 1 + 1e-3 * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
    curves = (1 + model.decay * nudges[:, :1] * lags) ** (1 - model.alpha * nudges[:, 1:])
    assert ((curves - acf[:-1]) ** 2).sum(axis=1).argmin() == 0


def test_blocks_are_whole_years_and_grow_with_the_memory():
    flow = river(14_700)
    assert set(block_lengths(flow, 24, 2000)[:-1]) == {365, 366}
    assert block_lengths(flow, 24, 2000).size == 40
    assert set(block_lengths(flow, 24, 8000)[:-1]) == {730, 731}
    assert block_lengths(flow, 24, 1e6).size == 8
    flow[1000:12_000] = np.nan
    assert block_lengths(flow, 24, 2000).size == 11


def test_a_short_record_is_cut_into_equal_blocks():
    assert block_lengths(river(8000), 1, 100).tolist() == [200] * 40
    assert block_lengths(river(8000), 1, 3000).tolist() == [1000] * 8


@pytest.mark.parametrize(("years", "rho"), [(2, 0.7), (30, 0.95)])
def test_the_spread_is_the_true_standard_error(years, rho):
    n = 365 * years
    fits = [fit(10 + ar1(n, rho, seed), step=24) for seed in range(30)]
    models = [found.bootstrap(64, seed) for seed, found in enumerate(fits)]
    of_mean = (1 + rho) / (1 - rho) / n
    of_variance = 2 * (1 + rho**2) / (1 - rho**2) / n
    assert np.mean([m.mean.var() for m in models]) == pytest.approx(of_mean, rel=0.25)
    assert np.mean([m.variance.var() for m in models]) == pytest.approx(of_variance, rel=0.25)
    # Blocks that were joined end to end would lose correlation.
    lag_one = [
        m.acf(24).mean() - found.model.acf(24) for m, found in zip(models, fits, strict=True)
    ]
    assert abs(np.mean(lag_one)) < 0.01


@pytest.mark.parametrize("dry_flow", [0.0, 0.3])
def test_resamples_that_cannot_be_fitted_are_counted_and_missing(dry_flow):
    flow = np.full(3650, dry_flow)
    flow[1150:1400] = river(250)
    with pytest.warns(BootstrapWarning) as caught:
        models = fit(flow, step=24).bootstrap(200, seed=0)
    missing = np.isnan(models.variance)
    assert missing.mean() == pytest.approx(0.9**9, abs=0.1)
    assert f"{missing.sum()} of 200 resamples" in str(caught[-1].message)
    status = supcbi.solve(models, abstraction=0.01, max_cost=1e-6).status
    np.testing.assert_array_equal(status == supcbi.Status.MISSING, missing)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((0,), "n must be"), ((2.5,), "n must be"), ((10**9,), "n must be"), ((5, -1), "seed must")],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(river(2000), step=24).bootstrap(*arguments)
