"""From samples to a regular series: `steps`, `repeats`, and the grid itself in `samples`."""
