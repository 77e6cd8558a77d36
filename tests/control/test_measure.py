import math
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from permits import EVERY_CONDITION, permits, rough_river

from supcbi import Controller, Record, measure, replay

NAMES = ("abstraction", "variance", "cost", "alteration")


def table(measured):
    return np.stack([getattr(measured, name) for name in NAMES], axis=-1)


def replayed(record, **rule):
    return table(replay(Controller(**rule), record))


@settings(max_examples=40)
@given(st.none() | permits, st.integers(0, 99), st.integers(1, 70), st.booleans())
def test_many_rules_on_a_record_match_their_replays(permit, seed, count, from_mean):
    rng, record = np.random.default_rng(seed), rough_river(seed)
    rules = {
        "gain": rng.uniform(-0.2, 2, count),
        "h": rng.choice([1e-4, 0.01, 0.3, math.inf, 1.0 - from_mean], count),
        "shift": rng.uniform(-8, 3, count),
    } | ({"mean": rng.uniform(0, 9, count)} if from_mean else {})
    found = table(measure(record, **rules, permit=permit))
    for i in range(count):
        rule = {name: values[i] for name, values in rules.items()}
        assert_allclose(found[i], replayed(record, **rule, permit=permit), 1e-10, 1e-25)


@pytest.mark.parametrize("permit", [None, EVERY_CONDITION])
@pytest.mark.parametrize("gaps", [False, True])
def test_rules_broadcast_with_paths(permit, gaps):
    paths = np.array([rough_river(seed).discharge for seed in range(37)])
    paths = paths if gaps else np.nan_to_num(paths)
    paths[3, :50] = math.nan if gaps else 0
    gains, rule = np.array([[0.3], [0.9]]), {"h": 0.02, "shift": -2, "permit": permit}
    found = measure(paths, gain=gains, **rule, step=24, start="2001-05-09")
    assert found.shape == (2, 37)
    for i, j in np.ndindex(found.shape):
        expected = replayed(Record(paths[j], 24, "2001-05-09"), gain=gains[i, 0], **rule)
        assert_allclose(table(found)[i, j], expected, rtol=1e-10)
    frame = pickle.loads(pickle.dumps(found)).to_frame()
    assert frame.loc[1, 5].to_dict() == {"gain": 0.9, "h": 0.02, "shift": -2} | dict(
        zip(NAMES, table(found)[1, 5], strict=True)
    )


def test_a_long_steady_record_keeps_its_digits_and_stores_no_series():
    record = Record(1e6 + np.random.default_rng(0).random(2_000_000), 1)
    rule = {"gain": 0.1, "h": 0, "mean": 9, "min_flow": 1}
    tracemalloc.start()
    found = measure(record, **rule | {"shift": np.zeros(40)})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000
    assert_allclose(table(found)[-1], [0.9, record.discharge.var(), 0, 0.81], rtol=1e-11)


def test_workers_and_neighbours_change_no_bit():
    record, gains = rough_river(0, 40_000), np.linspace(0, 2, 333)
    alone = table(measure(record, gain=gains, h=0.1, permit=EVERY_CONDITION))
    shared = measure(record, gain=gains[::-1], h=0.1, permit=EVERY_CONDITION, workers=3)
    assert_array_equal(table(shared)[::-1], alone)


def test_missing_and_empty_cells():
    found = measure([[2, 4], [math.nan] * 2], step=1, gain=[[0.5], [math.nan]], h=math.inf)
    assert_array_equal(found.abstraction, [[1.5, math.nan], [math.nan] * 2])
    assert measure([2, 4], step=1, gain=[], h=1).to_frame().empty
    one = measure([2, 4], step=1, gain=0.5, h=math.inf)
    assert (one.cost, len(one.to_frame())) == (1.0, 1)
    assert "abstraction 1.5" in repr(one)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"h": [1, 0]}, "give the mean"),
        ({"h": -1}, "h must"),
        ({"gain": [1, 2, 3]}, "do not broadcast"),
        ({"data": [[1, 2, 3], [1, 2, math.inf]], "gain": 0}, "must be finite"),
        ({"data": [[1, 2, 3], [1, -math.inf, 3]], "min_flow": 1}, "must be finite"),
        ({"gain": 1e200}, "overflow"),
        ({"permit": EVERY_CONDITION}, "no dates"),
        ({"step": None}, "give step"),
        ({"data": rough_river(0), "step": None, "start": "2000"}, "has its own"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        measure(**{"data": np.ones((2, 9)), "gain": 0.5, "h": 1, "step": 1} | change)


def test_a_long_call_stops_on_ctrl_c(interrupted):
    call = "measure(np.ones(10**6), step=1, gain=np.ones(10**6), h=1, workers=2)"
    assert "KeyboardInterrupt" in interrupted(call, "from supcbi import measure")
