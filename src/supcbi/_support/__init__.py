"""What every layer may use: `checks`, atomic `files`, `threads` and optional `extras`."""
