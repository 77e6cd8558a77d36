"""Benchmarks: `python -m bench` prints the ratio table, `pytest bench` gives the statistics."""
