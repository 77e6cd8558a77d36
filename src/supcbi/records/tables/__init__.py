"""From bytes to tables of cells: `decoding`, then `delimited` text or a `binary` file."""
