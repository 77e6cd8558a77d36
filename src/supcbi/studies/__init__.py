"""Whole jobs made of the steps below: `design`, bootstrap `intervals` and `sweeps`.

Each is imported by its own name, so that a sweep does not load what a design needs.
"""
