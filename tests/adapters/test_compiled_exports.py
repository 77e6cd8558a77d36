"""Exported rules, compiled into C, C++ and Fortran hosts."""

import io
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import supcbi
from supcbi.adapters.export import export_rule

HERE = Path(__file__).parent
EXAMPLE = HERE.parents[1] / "examples" / "flood"
STRICT = ["-O2", "-Wall", "-Wextra", "-pedantic", "-Werror"]
FORTRAN = ["gfortran", "-std=f2008", *STRICT, "-fcheck=all", "-ffpe-trap=invalid,zero,overflow"]
C_COMPILERS = [
    ["gcc", "-std=c99"],
    ["clang", "-std=c99"],
    ["g++", "-std=c++11", "-xc++"],
    ["clang++", "-std=c++17", "-xc++"],
]
STEP = 30.0


def random_rule(seed):
    rng = np.random.default_rng(seed)
    ranges = {"min_flow": (0, 6), "max_intake": (3, 9), "min_intake": (0, 2)}
    ranges |= {"max_share": (0.2, 1), "max_surplus_share": (0.2, 1)}
    ranges |= {"max_rise": (0, 0.1), "max_fall": (0, 0.1)}
    conditions = {
        name: rng.uniform(*ends, size=rng.choice([12, None]))
        for name, ends in ranges.items()
        if rng.random() < 0.7
    }
    linear = {"gain": rng.random(), "h": 10 ** rng.uniform(-4, 1), "shift": rng.normal()}
    return supcbi.Controller(**linear, mean=[None, 9][seed % 2], permit=supcbi.Permit(**conditions))


RULES = [
    *map(random_rule, range(12)),
    supcbi.Controller(gain=-1 / 3, h=np.inf),
    supcbi.Controller(gain=0.1 + 0.2, h=0, mean=1e22, shift=-1e22, min_flow=5e-324),
    supcbi.Controller(gain=1, h=1e-300, shift=-0.0, max_intake=1.7976931348623157e308),
    supcbi.Controller(gain=0.5, h=0.1, permit=supcbi.Permit(min_intake=1).during("Nov-Mar")),
]


def built(folder, compiler, *words):
    if not shutil.which(compiler):
        pytest.skip(f"needs {compiler}")
    result = subprocess.run([compiler, *map(str, words)], cwd=folder, capture_output=True)
    assert result.returncode == 0, result.stderr.decode(errors="replace")
    return folder / "host"


def built_in_fortran(folder, source):
    built(folder, "gcc", "-std=c99", *STRICT, "-c", "supcbi_binding.c")
    return built(folder, *FORTRAN, "supcbi.f90", source, "supcbi_binding.o", "-o", "host")


def run(host, *words, feed=""):
    options = {"capture_output": True, "encoding": "utf-8", "errors": "replace", "timeout": 60}
    return subprocess.run([host, *map(str, words)], input=feed, cwd=host.parent, **options)


def numbers_of(rule):
    """As the struct holds them."""
    mean = np.nan if rule.mean is None else rule.mean
    permit = [] if rule.permit is None else rule.permit.table.ravel()
    return np.array([rule.gain, rule.h, rule.shift, mean, rule.permit is not None, *permit])


def check_driver(rule, host, which):
    """A driver prints its rule, each intake and the forced falls, and restarts on the way."""
    flows = np.random.default_rng(1).gamma(1.2, 8, 400)
    flows[[0, 70, 71, 200]], flows[90:95] = np.nan, 0
    stamps = pd.date_range("2019-12-20", periods=flows.size, freq=f"{STEP:g}h")
    feed = "".join(f"{q} {STEP} {m}\n" for q, m in zip(flows.tolist(), stamps.month, strict=True))
    result = run(host, which, feed=feed)
    assert (result.returncode, result.stderr) == (0, "")
    printed, expected = np.array(result.stdout.split(), dtype=float), numbers_of(rule)
    assert_array_equal(printed[: expected.size], expected)
    replay = supcbi.replay(rule, supcbi.Record(flows, STEP, stamps[0]))
    assert_allclose(printed[89:-1], replay.intake, rtol=1e-12, atol=1e-12)
    assert printed[-1] == replay.forced_falls


@pytest.fixture(scope="module")
def fortran_driver(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fortran")
    export_rule(RULES[0], folder, language="fortran")
    return built_in_fortran(folder, HERE / "driver.f90")


@pytest.mark.parametrize("compiler", C_COMPILERS, ids=lambda words: words[0])
def test_c_hosts_hold_the_exact_rule_and_equal_replay(tmp_path, compiler):
    names = [None, "h", *map(str, range(2, len(RULES)))]
    stems = [
        export_rule(rule, tmp_path, language="c", name=name)[0].stem
        for rule, name in zip(RULES, names, strict=True)
    ]
    includes = "".join(f'#include "{stem}.h"\n' for stem in stems * 2)
    table = ", ".join(f"&{stem.upper()}" for stem in stems)
    (tmp_path / "rules.h").write_text(f"{includes}const supcbi_rule *RULES[] = {{{table}}};\n")
    host = built(tmp_path, *compiler, *STRICT, "-I.", HERE / "driver.c", "-lm", "-o", "host")
    for index, rule in enumerate(RULES):
        check_driver(rule, host, index)


def test_one_fortran_host_holds_each_exact_rule_and_equals_replay(fortran_driver, tmp_path):
    for rule in RULES:
        check_driver(rule, fortran_driver, export_rule(rule, tmp_path, language="fortran")[0])


def test_the_compilers_own_namelist_read_gets_the_same_numbers(fortran_driver, tmp_path):
    for rule in RULES:
        path = export_rule(rule, tmp_path, language="fortran")[0]
        printed = np.array(run(fortran_driver, path, "namelist").stdout.split(), dtype=float)
        assert_array_equal(printed[: numbers_of(rule).size], numbers_of(rule))


@pytest.mark.parametrize("language", ["c", "fortran"])
def test_the_flood_examples_equal_replay(tmp_path, language):
    if not EXAMPLE.exists():
        pytest.skip("the examples are not beside the tests")
    rules = {site: supcbi.load_controller(EXAMPLE / f"{site}.json") for site in ("upper", "lower")}
    for site, rule in rules.items():
        export_rule(rule, tmp_path, language=language, name=site)
    if language == "c":
        words = [*STRICT, "-I.", EXAMPLE / "host.c", "-lm", "-o", "host"]
        result = run(built(tmp_path, *C_COMPILERS[0], *words))
    else:
        result = run(built_in_fortran(tmp_path, EXAMPLE / "host.f90"))
    table = pd.read_csv(io.StringIO(result.stdout), float_precision="round_trip")
    assert table.shape == (144, 5)
    assert table["upper_inflow"].isna().sum() == 4
    falls = []
    for site, rule in rules.items():
        assert rule.permit.is_monthly
        record = supcbi.Record(table[f"{site}_inflow"].to_numpy(), 1, pd.Timestamp("2021-10-29"))
        replay = supcbi.replay(rule, record)
        assert_allclose(table[f"{site}_intake"], replay.intake, rtol=1e-12, atol=1e-12)
        falls.append(str(replay.forced_falls))
    assert re.findall(r"\d+", result.stderr) == falls != ["0", "0"]


NAMELIST = """&supcbi_rule
gain = 0.5
h = 0.25
shift = 0
mean = NaN
clipped = .true.
min_flow = 2
max_intake = Inf
min_intake = 0
max_share = 1
max_surplus_share = 1
max_rise = Inf
max_fall = 1
/
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\t! a = 1/2, débit\n"),
        ("&supcbi_rule", "\ufeff! mine\n &SUPCBI_RULE"),
        ("gain = 0.5\nh = 0.25", "H=2.5D-1,Gain=.5,"),
        ("min_flow = 2", "min_flow = 3*2, 2 2\n 7*2.0"),
        (".true.", "T,"),
        ("\n/\n", "/"),
    ],
)
def test_a_namelist_as_people_type_it(fortran_driver, tmp_path, old, new):
    (tmp_path / "rule.nml").write_bytes(NAMELIST.replace(old, new).encode())
    rule = supcbi.Controller(gain=0.5, h=0.25, permit=supcbi.Permit(min_flow=2, max_fall=1))
    check_driver(rule, fortran_driver, tmp_path / "rule.nml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("min_flow", "min_flw", "'min_flw' is none of gain, h,"),
        ("min_flow", "min_flow(1)", "'min_flow(1)' is none of"),
        ("min_flow = 2", "! min_flow = 2", "min_flow is missing"),
        ("clipped = .true.", "", "clipped is missing"),
        ("shift = 0", "shift = 0, gain = 1", "gain is given twice"),
        ("min_flow = 2", "min_flow = 11*2", "min_flow must be one number or twelve"),
        ("min_flow = 2", "min_flow = 13*2", "one number or twelve"),
        ("min_flow = 2", "min_flow = 99*2", "one number or twelve"),
        ("min_flow = 2", "min_flow = 2,, 11*2", "one number or twelve"),
        ("min_flow = 2", "min_flow = 2,5", "got '2,5'"),
        ("min_flow = 2", "min_flow = Q95", "one number or twelve"),
        ("min_flow = 2", "min_flow =", "one number or twelve"),
        ("min_flow = 2", "min_flow = 11*2, -1", "min_flow must be finite and at least 0"),
        ("max_share = 1", "max_share = 40", "max_share must be from 0 to 1"),
        ("max_rise = Inf", "max_rise = NaN", "max_rise must be at least 0"),
        ("gain = 0.5", "gain = 12*0.5", "gain must be one number,"),
        ("gain = 0.5", "gain 0.5", "not of the form"),
        ("h = 0.25", "h = 0", "above 0 if mean is NaN"),
        (".true.", ".false.", "would be ignored"),
        (".true.", "yes", "must be .true. or .false."),
        ("max_fall = 1", "max_fall = 1/3", "a / at its end"),
        ("\n/", "", "a / at its end"),
        ("&supcbi_rule", "&rule", "&supcbi_rule"),
        pytest.param(NAMELIST, "", "&supcbi_rule", id="empty"),
        pytest.param(NAMELIST, NAMELIST * 2, "alone", id="two groups"),
        pytest.param(NAMELIST, NAMELIST * 1000, "64 KiB", id="large"),
    ],
)
def test_a_bad_namelist_is_refused(fortran_driver, tmp_path, old, new, message):
    (tmp_path / "rule.nml").write_text(NAMELIST.replace(old, new))
    result = run(fortran_driver, tmp_path / "rule.nml")
    assert (result.returncode, result.stdout) == (1, "")
    assert f"{tmp_path / 'rule.nml'}: " in result.stderr
    assert message in result.stderr


def test_with_a_status_the_host_goes_on_and_gets_no_intake(fortran_driver):
    result = run(fortran_driver, "none.nml", "status")
    read, started, intake = result.stdout.splitlines()
    assert result.returncode == 0
    assert read.startswith("1 none.nml: cannot be read")
    assert started.startswith("1 the rule is not valid")
    assert intake.strip() == "NaN"
