"""Refitting a record whose blocks are drawn again with replacement.

The drawn blocks are never joined into a series, since every join would pair values that are not
neighbours. Each block instead keeps its share of the sums that the fit is made of, and a resample
weights those shares. A pair of values that spans two blocks counts half in each, so that with
every block drawn once the record's own statistics come back.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .._support.checks import FloatArray
from ..model import SupCBI
from ..records import Record
from .acf import Pools, correlation, fft_length, fit_acf, in_positive_run, pool_starts
from .moments import Recipe, Statistics, power_sums
from .spans import YEAR

MAX_RESAMPLES = 1_000_000
MIN_YEARS = 5
# Blocks grow with the memory only while there are still this many.
MIN_BLOCKS = 8
MAX_BLOCKS = 200

# A resample's ACF is followed this many times as far as the record's stayed positive.
_REACH = 4
_BATCH = 64


def block_edges(record: Record, max_lag: float) -> NDArray[np.intp]:
    """Where each block starts, and the last one ends. Every block holds a valid value.

    Blocks are whole years where `MIN_YEARS` have data, and else hold equally many values. Where
    they can be, they are twice as long as `max_lag`, the hours over which the ACF is positive.
    """
    valid = np.flatnonzero(~np.isnan(record.discharge))
    years = ((valid - valid[0]) * (record.step / YEAR)).astype(np.intp)
    # A last year that is less than half there joins the one before it.
    last_year = round((valid[-1] - valid[0]) * record.step / YEAR) - 1
    firsts = np.flatnonzero(np.diff(np.minimum(years, last_year), prepend=-2))
    if firsts.size >= MIN_YEARS:
        stride = min(math.ceil(2 * max_lag / YEAR), firsts.size // MIN_BLOCKS)
        firsts = firsts[:: max(stride, math.ceil(firsts.size / MAX_BLOCKS))]
    else:
        count = min(max(int(valid.size * record.step / (2 * max_lag)), MIN_BLOCKS), MAX_BLOCKS)
        firsts = np.arange(count) * valid.size // count
    return np.append(valid[firsts], valid[-1] + 1)


class BlockSums:
    """Each block's share of the sums behind the statistics and the pooled ACF."""

    def __init__(self, record: Record, max_lag: float) -> None:
        self.centre, self.step = record.mean, record.step
        flows = record.discharge
        valid = ~np.isnan(flows)
        anomalies = np.where(valid, flows - self.centre, 0.0)
        edges = block_edges(record, max_lag)
        blocks = [slice(start, stop) for start, stop in pairwise(edges.tolist())]
        self.counts = np.array([np.count_nonzero(valid[block]) for block in blocks])
        self.least = np.array([np.nanmin(flows[block]) for block in blocks])
        self.powers = np.array([power_sums(anomalies[block]) for block in blocks])

        n_lags = min(max(_REACH * round(max_lag / self.step), 64), flows.size // 2) + 1
        starts = pool_starts(n_lags)
        self.widths = np.diff(starts, append=n_lags).astype(np.float64)
        self.lags = starts + (self.widths - 1) / 2
        shares = (_pair_sums(anomalies, valid, block, n_lags) for block in blocks)
        self.pair_sums = np.stack([np.add.reduceat(s, starts, axis=1) for s in shares], axis=1)

    def refit(self, weights: FloatArray, recipe: Recipe) -> SupCBI:
        """A model for each row of `weights`, which says how often each block is drawn.

        It is NaN where the drawn blocks are constant or uncorrelated, or lie below the baseflow.
        """
        means = (weights @ self.powers).T / (weights @ self.counts)
        shift = means[0, :, None]
        baseflow = recipe.baseflow_for(np.where(weights > 0, self.least, np.inf).min(axis=1))
        # The variance is a difference, so that of constant blocks is only rounding.
        varies = means[1] - means[0] ** 2 > 1e-9 * means[1]
        means[:, ~varies | (self.centre + means[0] <= baseflow)] = np.nan
        statistics = Statistics.from_power_means(self.centre, means)

        products, members, pairs = weights @ self.pair_sums
        products += shift * (shift * pairs - members)
        acf = correlation(products, pairs, statistics.variance[:, None])
        used = in_positive_run(acf)
        rows = used.sum(axis=1) >= 2
        alpha, decay = np.full((2, len(weights)), np.nan)
        pools = Pools(self.lags, np.where(used, acf, 0.0)[rows], (used * self.widths)[rows])
        alpha[rows], decay[rows] = fit_acf(pools)
        return recipe.model(statistics, alpha, decay / self.step, baseflow)


def _pair_sums(
    anomalies: FloatArray, valid: NDArray[np.bool_], block: slice, n_lags: int
) -> FloatArray:
    """A block's share, at each lag, of the sums of x y, of x + y and of 1 over the valid pairs."""
    around = slice(max(block.start - n_lags, 0), block.stop + n_lags)
    inside = slice(block.start - around.start, block.stop - around.start)
    length = fft_length(block.stop - block.start + 2 * n_lags)
    near = np.array([anomalies[around], valid[around]])
    own = np.zeros_like(near)
    own[:, inside] = near[:, inside]
    near_flow, near_valid = np.fft.rfft(near, length)
    own_flow, own_valid = np.fft.rfft(own, length).conj()
    spectra = (
        own_flow * near_flow,
        own_flow * near_valid + own_valid * near_flow,
        own_valid * near_valid,
    )
    # The real part of a cross spectrum gives the mean of the forward and the backward lag.
    return np.array([np.fft.irfft(spectrum.real, length)[:n_lags] for spectrum in spectra])


def resampled_model(
    sums: BlockSums,
    recipe: Recipe,
    n: int,
    generator: np.random.Generator,
    progress: Callable[[], object] | None,
) -> SupCBI:
    """One model with a cell for each of `n` resamples, NaN where one cannot be fitted."""
    n_blocks = sums.counts.size
    batches = []
    for start in range(0, n, _BATCH):
        size = min(_BATCH, n - start)
        # Drawing one block fewer than there are makes the spread of a mean unbiased.
        weights = generator.multinomial(n_blocks - 1, np.full(n_blocks, 1 / n_blocks), size)
        batches.append(sums.refit(weights.astype(np.float64), recipe).parameters)
        if progress is not None:
            for _ in range(size):
                progress()
    return SupCBI(**{name: np.concatenate([b[name] for b in batches]) for name in batches[0]})
