"""`simulate` beside two NumPy versions of its scheme, and its memory."""

import numpy as np

import supcbi
from supcbi.model.simulation import _scheme

from ...harness import Contender, comparison

MODEL = supcbi.hii_river(1, 180)
WINDOW = 256


class NumPyPaths:
    """The levels of every path and component, from a stationary start."""

    def __init__(self, step, paths, seed):
        self.scheme = scheme = _scheme(MODEL, step)
        self.rng = np.random.default_rng(seed)
        self.cumulative = scheme.probabilities.cumsum()[:-1]
        self.steps = np.tile(scheme.steps, paths)
        self.immigration = np.tile(scheme.immigration, paths)
        self.fading, self.ones = np.exp(-self.steps), np.ones(scheme.steps.size)

        means = np.tile(scheme.means, paths)
        high = means + scheme.dispersion
        self.levels = high * (self.rng.random(high.size) < means / high)
        owner, time, size = self.jumps(np.full(high.size, scheme.burn_in))
        self.levels *= np.exp(-scheme.burn_in)
        np.add.at(self.levels, owner, size * np.exp(time - scheme.burn_in))

    def sizes(self, count):
        # Shuffling is the faster way for many.
        if count < 500:
            bins = self.cumulative.searchsorted(self.rng.random(count))
        else:
            counts = self.rng.multinomial(count, self.scheme.probabilities)
            bins = self.rng.permutation(np.repeat(np.arange(counts.size), counts))
        low = self.scheme.edges[bins]
        return low + (self.scheme.edges[bins + 1] - low) * self.rng.random(count)

    def jumps(self, ends):
        """The owner, own time and size of every jump before `ends`, a generation at a time."""
        rng, everyone = self.rng, np.arange(ends.size)
        owner = np.repeat(everyone, rng.poisson(self.immigration * ends))
        found = [(owner, rng.random(owner.size) * ends[owner], self.sizes(owner.size))]
        at_start = (everyone, np.zeros(ends.size), self.levels)
        owner, time, size = map(np.concatenate, zip(at_start, found[0], strict=True))
        while owner.size:
            inside = -np.expm1(time - ends[owner])
            children = rng.poisson(self.scheme.fertility * size * inside)
            parent = np.repeat(np.arange(owner.size), children)
            time = time[parent] - np.log1p(-rng.random(parent.size) * inside[parent])
            owner, size = owner[parent], self.sizes(parent.size)
            found.append((owner, time, size))
        return map(np.concatenate, zip(*found, strict=True))

    def wait(self, owner, level):
        """The steps until the next jump, and the level just before it."""
        to_immigrant, to_child = self.rng.standard_exponential((2, owner.size))
        to_child = -np.log(np.maximum(1 - to_child / (self.scheme.fertility * level), 0))
        time = np.minimum(to_immigrant / self.immigration[owner], to_child)
        return time / self.steps[owner], level * np.exp(-time)

    def by_steps(self, rows):
        """Each sample draws the jumps that have fallen due, on all paths at once."""
        due, level_when_due = self.wait(np.arange(self.levels.size), self.levels)
        for now, row in enumerate(rows, 1):
            self.levels *= self.fading
            owner = np.flatnonzero(due < now)
            while owner.size:
                size, place = self.sizes(owner.size), due[owner]
                self.levels[owner] += size * np.exp((place - now) * self.steps[owner])
                delay, level_when_due[owner] = self.wait(owner, level_when_due[owner] + size)
                due[owner] = place = place + delay
                owner = owner[place < now]
            np.dot(self.levels.reshape(row.size, -1), self.ones, out=row)

    def by_windows(self, rows):
        """The jumps of all the samples are drawn at once too."""
        owner, time, size = self.jumps(len(rows) * self.steps)
        steps = self.steps[owner]
        sample = np.minimum(time / steps, len(rows) - 1).astype(np.int16)
        order = np.argsort(sample, kind="stable")
        owner, height = owner[order], (size * np.exp(time - (sample + 1) * steps))[order]
        bounds = np.searchsorted(sample[order], np.arange(len(rows) + 1))
        for row, first, last in zip(rows, bounds[:-1], bounds[1:], strict=True):
            self.levels *= self.fading
            np.add.at(self.levels, owner[first:last], height[first:last])
            np.dot(self.levels.reshape(row.size, -1), self.ones, out=row)


def both(advance, n_steps, step, paths=1000):
    def ours():
        return supcbi.simulate(MODEL, n_steps, step=step, paths=paths, seed=1)

    @np.errstate(divide="ignore")
    def peer():
        state, inflow = NumPyPaths(step, paths, seed=1), np.empty((n_steps, paths))
        for start in range(0, n_steps, WINDOW):
            advance(state, inflow[start : start + WINDOW])
            # Subnormal levels would slow the peer several times over.
            state.levels[state.levels < 1e-100] = 0
        inflow += state.scheme.floor
        return inflow.T

    # The logarithm tests the whole law, and its mean has a far smaller error than the variance.
    found, expected = (np.log(run()).mean(axis=1) for run in (ours, peer))
    assert abs(found.mean() - expected.mean()) < 5 * np.sqrt((found.var() + expected.var()) / paths)
    return Contender(ours, paths * n_steps), Contender(peer, paths * n_steps)


OVER_PATHS = "the same scheme in NumPy, vectorized over paths"
OVER_TIME = "the same scheme in NumPy, vectorized over paths and time"


@comparison("`simulate`, 1000 hourly years", unit="sample", peer=OVER_PATHS, min_ratio=10)
def hourly(scratch):
    return both(NumPyPaths.by_steps, 8760, 1.0)


@comparison("`simulate`, 1000 daily years", unit="sample", peer=OVER_PATHS, min_ratio=10)
def daily(scratch):
    return both(NumPyPaths.by_steps, 365, 24.0)


@comparison("`simulate`, 1000 hourly years", unit="sample", peer=OVER_TIME)
def hourly_by_windows(scratch):
    return both(NumPyPaths.by_windows, 8760, 1.0)


@comparison("`simulate`, 1000 daily years", unit="sample", peer=OVER_TIME)
def daily_by_windows(scratch):
    return both(NumPyPaths.by_windows, 365, 24.0)
