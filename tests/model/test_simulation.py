"""Seeds, workers, limits and bad input of `simulate`."""

import contextlib
import math
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from supcbi import Inflow, SupCBI, hii_river, simulate
from supcbi.model import simulation

pytestmark = pytest.mark.filterwarnings("error")

HII = hii_river(1, 180)


@pytest.mark.parametrize("n_steps", [1, 15, 16, 17, 1023, 1024, 1025, 2049])
def test_every_sample_is_a_flow_above_the_baseflow(n_steps):
    inflow = simulate(HII, n_steps, paths=3, seed=0)
    assert (inflow.shape, inflow.dtype) == ((3, n_steps), np.float64)
    assert np.all((inflow > HII.baseflow) & (inflow < 1e4))


@pytest.mark.parametrize(("n_steps", "paths"), [(1, 100_000), (5000, 200), (300_000, 3)])
def test_a_seed_gives_the_same_paths_on_any_number_of_workers(n_steps, paths):
    expected = simulate(HII, n_steps, paths=paths, seed=1)
    for workers in (2, 5, -1):
        assert_array_equal(simulate(HII, n_steps, paths=paths, seed=1, workers=workers), expected)
    assert_array_equal(simulate(HII, n_steps, paths=paths - 1, seed=1), expected[:-1])


def test_seeds_act_as_in_numpy():
    def draw(seed):
        return simulate(HII, 500, seed=seed).tobytes()

    sequence, generator = np.random.SeedSequence(7), np.random.default_rng(7)
    same = (7, np.int64(7), [7], sequence, sequence, np.random.PCG64(7), generator)
    assert len({draw(seed) for seed in same}) == 1
    assert len({draw(seed) for seed in (7, 8, None, None, generator, generator)}) == 6

    state, first = generator.bit_generator.state, draw(generator)
    generator.bit_generator.state = state
    assert draw(generator) == first


@pytest.mark.parametrize("name", ["MT19937", "PCG64DXSM", "Philox", "SFC64"])
def test_other_bit_generators(name):
    kind = getattr(np.random, name)
    first = simulate(HII, 1, paths=50_000, seed=kind(2))
    assert_array_equal(simulate(HII, 1, paths=50_000, seed=kind(2), workers=2), first)
    assert first.mean() == pytest.approx(HII.mean, abs=4 * math.sqrt(HII.variance / first.size))


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@settings(max_examples=300)
@given(
    shape=powers_of_ten(-15, 2) | powers_of_ten(2, 12),
    scale=powers_of_ten(-15, 15),
    D=powers_of_ten(-15, 0) | st.floats(0.01, 1),
    runoff=powers_of_ten(-20, 20) | powers_of_ten(-1, 1),
    memory=powers_of_ten(-15, 3.99),
    beta=powers_of_ten(-30, 30),
    step=powers_of_ten(-300, 300) | powers_of_ten(-3, 3),
)
def test_extreme_models_are_simulated_or_refused(shape, scale, D, runoff, memory, beta, step):
    # With this c2, M1 stays in range however far c1 lies below zero.
    c2 = (1 + shape / math.e) * scale ** (1 / (1 + shape))
    m1 = math.exp(math.lgamma(shape) - shape * math.log(c2))
    A, model = runoff * D * beta * memory / m1, None
    with contextlib.suppress(ValueError):
        model = SupCBI(
            c1=1 - shape, c2=c2, A=A, B=(1 - D) / m1, baseflow=0, alpha=1 + memory, beta=beta
        )
    assume(model)
    jumps = 2 * simulation._scheme(model, step).expected_jumps(40)
    assert 0 <= jumps < math.inf
    if jumps > simulation.MAX_JUMPS:
        with pytest.raises(ValueError, match="jumps, and the limit is"):
            simulate(model, 40, step=step, paths=2)
    elif jumps < 1e6:
        inflow = simulate(model, 40, step=step, paths=2, seed=0)
        assert inflow.min() >= 0
        # By Chebyshev's inequality.
        assert np.abs(inflow - model.mean).max() < 1e4 * model.variance**0.5 + 1e-9 * model.mean


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"model": Inflow(mean=1, variance=1, alpha=2, decay=1)}, TypeError, "fit_moments"),
        ({"model": "hii.json"}, TypeError, "must be a SupCBI.*got str"),
        ({"model": SupCBI(**HII.parameters | {"alpha": [2, 3]})}, ValueError, r"shape \(2,\)"),
        ({"n_steps": 0}, ValueError, "n_steps must be a whole number"),
        ({"n_steps": 1.5}, ValueError, "n_steps must be a whole number"),
        ({"paths": -1}, ValueError, "paths must be a whole number"),
        ({"step": 0}, ValueError, "step must lie in"),
        ({"step": math.nan}, ValueError, "step must lie in"),
        ({"step": math.inf}, ValueError, "step must lie in"),
        ({"seed": -1}, ValueError, "seed must be"),
        ({"seed": "one"}, ValueError, "seed must be"),
        ({"workers": 0}, ValueError, "workers must not be 0"),
    ],
)
def test_bad_input_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        simulate(**{"model": HII, "n_steps": 10} | changes)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses the allocation itself")
def test_an_output_beyond_memory_is_refused():
    with pytest.raises(MemoryError, match=r"800,000.0 GB.*fewer paths"):
        simulate(HII, 10**8, paths=10**6)


def near_critical(D):
    """Exponential jumps, with a mean and a variance of 1."""
    c2 = 1 / D
    return SupCBI(c1=-1, c2=c2, A=c2**2, B=(1 - D) * c2**2, baseflow=0, alpha=2, beta=1 / D)


@pytest.mark.parametrize(("D", "remedy"), [(1e-3, "fewer paths"), (1e-6, "Even one sample")])
def test_too_many_jumps_are_refused(D, remedy):
    with pytest.raises(ValueError, match=f"limit is 1e\\+10.*{remedy}.*larger D"):
        simulate(near_critical(D), 1000, paths=1000)


def test_memory_is_the_output_and_little_more():
    tracemalloc.start()
    try:
        inflow = simulate(HII, 2_000_000, paths=2, seed=0)
        assert tracemalloc.get_traced_memory()[1] < 1.05 * inflow.nbytes
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("D", "n_steps"), [(0.05, 10**7), (3e-5, 1)], ids=["path", "burn-in"])
def test_one_long_path_stops_on_ctrl_c(interrupted, D, n_steps):
    assert "KeyboardInterrupt" in interrupted(f"simulate({near_critical(D)!r}, {n_steps})")


def test_importing_the_package_leaves_numpy_random_alone():
    # NumPy 1 loads it anyway.
    code = """
import sys, numpy
before = "numpy.random" in sys.modules
import supcbi
sys.exit(before != ("numpy.random" in sys.modules))
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
