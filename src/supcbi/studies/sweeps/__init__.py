"""Labelled grids of cases: their `dataset`, its `files` and a `table` of sites."""
