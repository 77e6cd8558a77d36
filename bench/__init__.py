"""Benchmarks: `python -m bench` prints the ratio table, `pytest bench` gives the statistics."""

import os

# The peers run on one thread too. This must come before NumPy loads.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
