"""What a name or a column of `cells` spells, whatever the table that it stands in.

There are `words`, `numbers`, `stamps` with their `centuries`, and `units` by their `unit_grammar`.
"""
