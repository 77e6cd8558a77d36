"""What one column of `cells` spells: `words`, `numbers`, `stamps` and `units`."""
