"""Labelled grids of cases: their `dataset`, its `files` and a `table` of sites.

A `grid` lays out the `axes` and hands out `blocks`. Its cells are solved on `models`, or
`calibrated` on the records of `gauges`, which `sources` tells from models.
"""
