"""A rule inside other programs. `bmi` and `pywr` need the extras of their names; `export` none."""
