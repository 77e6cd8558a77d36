"""From samples to a regular series: `repeats` orders them, and `samples` makes the grid.

`steps`, `calendars` and `zones` know about lengths of time, months and clocks.
"""
