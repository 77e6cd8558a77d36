"""The parts of a sweep: its axes, its grid, the comparison of sites, and its files."""
