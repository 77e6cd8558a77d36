import json
import pickle

import mpmath as mp
import numpy as np
import pytest
from published import HII_TABLES

import supcbi
from supcbi import Inflow, SupCBI, hii_river, load_model

PARAMETERS = hii_river(1, 180).parameters
STATISTICS = ("mean", "variance", "skewness", "excess_kurtosis")


@pytest.mark.parametrize("row", HII_TABLES, ids=lambda row: f"{row['period']}-{row['point']}")
def test_published_parameters_give_the_published_statistics(row):
    model = hii_river(row["period"], row["point"])
    for name in ("c1", "c2", "A", "B", "baseflow", "alpha", "decay"):
        assert getattr(model, name) == pytest.approx(row[name], rel=1e-14)
    for name in STATISTICS:
        assert getattr(model, name) == pytest.approx(row[f"model_{name}"], rel=6e-4)


@pytest.mark.parametrize(("c1", "feedback"), [(0.8, 0.5), (0.3, 0.0), (-3.5, 0.9), (-150.5, 0.4)])
def test_statistics_follow_from_the_cumulant_function(c1, feedback):
    with mp.workdps(60):
        c2, R = mp.mpf(60), 1 / (mp.mpf(0.1) * 1.5)
        M1 = mp.gamma(1 - c1) * c2 ** (c1 - 1)
        A, B = float(3 / M1), float(feedback / M1)

        def slope(s):
            jumps = mp.gamma(-c1) * ((c2 - s) ** c1 - c2**c1) / s
            return A * R * jumps / (1 - B * jumps)

        k1, k2, k3, k4 = (mp.diff(slope, 0, n, method="quad", radius=0.01).real for n in range(4))
        exact = [2 + k1, k2, k3 / k2**1.5, k4 / k2**2]
    model = SupCBI(c1=c1, c2=60, A=A, B=B, baseflow=2, alpha=2.5, beta=0.1)
    found = [getattr(model, name) for name in STATISTICS]
    assert found == pytest.approx([float(value) for value in exact], rel=1e-11)


def test_acf_is_the_mixture_of_exponentials():
    model = hii_river(2, 20)
    lift = supcbi.geometric_lift(model.alpha, model.beta, tol=1e-12)
    lags = np.array([0, 1, 24, 1000])
    mixture = np.exp(-model.D * np.outer(lags, lift.rates)) @ (lift.weights / lift.rates) / lift.R
    np.testing.assert_allclose(model.acf(-lags), mixture, rtol=1e-9)


def test_array_parameters_broadcast_and_nan_marks_a_cell():
    model = SupCBI(**PARAMETERS | {"alpha": [[1.5], [2.5]], "B": [0, 0.02, np.nan]})
    assert model.shape == (2, 3)
    assert model.variance[1, 1] == SupCBI(**PARAMETERS | {"alpha": 2.5, "B": 0.02}).variance
    assert np.isnan(model.mean[:, 2]).all()


def test_a_model_cannot_be_changed():
    alpha = np.array([1.5, 2.5])
    model = SupCBI(**PARAMETERS | {"alpha": alpha})
    alpha[0] = 9
    assert model.alpha[0] == 1.5
    with pytest.raises(AttributeError, match="immutable"):
        model.alpha = 3
    with pytest.raises(ValueError, match="read-only"):
        model.mean[0] = 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"alpha": 1}, r"alpha must lie in \(1, 1e\+09\], got 1.0"),
        ({"alpha": [2, 0.5]}, "got 0.5 at index 1"),
        ({"alpha": np.nan}, "alpha must lie"),
        ({"B": 0.08}, r"B\*M1 must lie in \[0, 1\), got 1.1"),
        ({"B": -1}, "B must lie"),
        ({"c1": 1}, "c1 must lie"),
        ({"c2": 0}, "c2 must lie"),
        ({"A": 1e300}, "the model's mean must lie"),
        ({"c1": -1e308, "B": 0, "c2": 1e300}, "the model's mean must lie"),
        ({"beta": "fast"}, "beta must be a real number"),
        ({"A": [1, 2], "alpha": [2, 3, 4]}, r"do not broadcast.*A \(2,\), alpha \(3,\)"),
    ],
)
def test_bad_parameters_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        SupCBI(**PARAMETERS | change)


def test_other_bad_models_are_named():
    with pytest.raises(ValueError, match="baseflow must not exceed the mean"):
        Inflow(mean=1, variance=1, alpha=2, decay=1, baseflow=2)
    with pytest.raises(ValueError, match="20, 60 or 180"):
        hii_river(1, 300)


@pytest.mark.parametrize(
    "model",
    [
        hii_river(2, 60),
        SupCBI(**PARAMETERS | {"alpha": [[1.5], [np.nan]], "B": [0, 0.02]}),
        Inflow(mean=10 / 3, variance=7, alpha=1.1, decay=0.3),
        Inflow(mean=np.empty((0, 2)), variance=7, alpha=1.1, decay=0.3),
    ],
)
def test_a_model_survives_a_file_and_a_pickle(model, tmp_path):
    model.save(tmp_path / "model.json")
    assert load_model(tmp_path / "model.json") == model != hii_river(1, 20)
    assert pickle.loads(pickle.dumps(model)) == model
    assert [path.name for path in tmp_path.iterdir()] == ["model.json"]


VERSION_1 = """{"format": "supcbi-model", "version": 1, "model": "Inflow", "parameters": {
"mean": {"shape": [2], "values": [12.5, null]}, "variance": 500, "alpha": 2, "decay": 0.03,
"baseflow": 1}}"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_1_file_opens(tmp_path, encoding):
    (tmp_path / "model.json").write_text(VERSION_1, encoding=encoding)
    expected = Inflow(mean=[12.5, np.nan], variance=500, alpha=2, decay=0.03, baseflow=1)
    assert load_model(tmp_path / "model.json") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VERSION_1[:60], "not valid JSON"),
        ("", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("[1, 2]", "is no model file"),
        (VERSION_1.replace('"version": 1', '"version": 2'), "newer.*Upgrade"),
        (VERSION_1.replace('"version": 1,', ""), '"version" is None'),
        (VERSION_1.replace('"alpha": 2, ', ""), "lacks alpha"),
        (VERSION_1.replace('"alpha": 2', '"alpha": 2, "alpha": 3'), "given twice"),
        (VERSION_1.replace('"alpha": 2', '"alpha": 2, "gamma": 3'), "no parameter gamma"),
        (VERSION_1.replace('"alpha": 2', '"alpha": true'), "alpha must be a real number"),
        (VERSION_1.replace('"alpha": 2', '"alpha": 0.5'), "damaged model file: alpha must lie"),
        (VERSION_1.replace("[2]", "[3]"), "mean needs"),
        (VERSION_1.replace("Inflow", "Lake"), "SupCBI or Inflow"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_file_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(ValueError, match=message):
        load_model(tmp_path / "model.json")


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "model.json"
    hii_river(1, 20).save(path)

    def full_disk(_):
        raise OSError("no space left")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        hii_river(2, 20).save(path)
    assert json.loads(path.read_text())["parameters"]["alpha"] == 2.329
    assert list(tmp_path.iterdir()) == [path]
