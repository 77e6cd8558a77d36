"""What users stored or imported with a release still opens, whole."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from store import observe

import supcbi

FOLDER = Path(__file__).with_name("0.1.0")
OBSERVED = json.loads((FOLDER / "observed.json").read_text())


@pytest.fixture
def stored():
    return pickle.loads((FOLDER / "objects.pickle").read_bytes())


@pytest.mark.parametrize("name", OBSERVED)
def test_a_pickle_gives_what_it_gave_and_can_be_stored_again(stored, name):
    thing = stored[name]
    assert type(thing) is getattr(supcbi, name.split()[0])
    again = pickle.loads(pickle.dumps(thing))
    assert repr(again) == repr(thing)
    for opened in (thing, again):
        assert_allclose(observe(opened), OBSERVED[name], rtol=1e-6)


def test_pickles_open_where_nothing_was_imported():
    script = "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))['Fit'].summary()"
    subprocess.run([sys.executable, "-c", script, FOLDER / "objects.pickle"], check=True)


def test_model_and_rule_files_open_and_are_written_as_they_were(stored, tmp_path):
    model = supcbi.load_model(FOLDER / "model.json")
    rule = supcbi.load_controller(FOLDER / "rule.json")
    assert model == stored["SupCBI"]
    assert repr(rule) == repr(stored["Controller"])
    for thing, name in ((model, "model.json"), (rule, "rule.json")):
        thing.save(tmp_path / name)
        assert (tmp_path / name).read_text() == (FOLDER / name).read_text()


def test_a_sweep_file_opens_and_can_be_saved_again(stored, tmp_path):
    xr = pytest.importorskip("xarray")
    pytest.importorskip("netCDF4")
    now = supcbi.sweep(stored["SupCBI"], abstraction=[5, 50], max_cost=[0.1, 1])
    supcbi.save_sweep(xr.load_dataset(FOLDER / "sweep.nc"), tmp_path / "again.nc")
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / "again.nc"), now)


def test_released_module_names_still_import():
    script = """
import supcbi.solver, supcbi.sweep, supcbi.design
from supcbi.design import review
from supcbi.hii import hii_river
from supcbi.intervals import bootstrap_intervals
from supcbi.lift import Lift
from supcbi.model import Inflow, load_model
from supcbi.control import Controller, replay
from supcbi.records.record import Record
from supcbi.simulation import simulate
from supcbi.solution import Solution, UNITS
from supcbi.sweep import sweep
from supcbi.sweeps.files import save_sweep
assert supcbi.solver.solve is supcbi.solve and sweep is supcbi.sweep
assert save_sweep is supcbi.save_sweep and Solution is supcbi.Solution
"""
    subprocess.run([sys.executable, "-c", script], check=True)
