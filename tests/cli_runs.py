"""Running the command line, and a small river to run it on."""

import io
import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from typing import NamedTuple

import numpy as np

import supcbi
from supcbi.cli import main

PROGRAM = [sys.executable, "-m", "supcbi"]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def run(*words):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main([str(word) for word in words])
    return Outcome(status, out.getvalue(), err.getvalue())


def text_of(*words):
    """What a good run prints, with each run of white space as one blank."""
    status, out, err = run(*words)
    assert (status, err) == (0, "")
    return " ".join(out.split())


def json_of(*words):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text_of(*words, "--json"), parse_constant=refuse)


def refusal_of(*words):
    """The one line of a refused run."""
    status, out, err = run(*words)
    assert (status, out) == (2, "")
    assert err.startswith("supcbi: error: ")
    assert err.count("\n") == 1
    return err


def in_new_process(*words, **options):
    return subprocess.run([*PROGRAM, *map(str, words)], capture_output=True, timeout=120, **options)


@cache
def river_flows():
    """Three-hourly flow for two years, with a gap."""
    flows = supcbi.simulate(supcbi.hii_river(1, 180), 6000, step=3, seed=4)[0].round(4)
    flows[1000:1040] = np.nan
    flows.setflags(write=False)
    return flows


def write_river(path, preamble="", header="time,discharge_m3s"):
    stamps = np.datetime64("2001-01-01T00:00") + np.arange(6000) * np.timedelta64(3, "h")
    rows = (f"{stamp},{flow}\n" for stamp, flow in zip(stamps, river_flows(), strict=True))
    path.write_text(f"{preamble}{header}\n{''.join(rows)}", encoding="utf-8")
    return path
