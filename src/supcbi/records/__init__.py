"""Gauge records: reading them from files, and putting any series on a regular grid.

A file passes through `decoding` (bytes), `delimited` or `binary` (tables), `columns` and `labels`
(which series), `times`, `numbers` and `units` (its samples), then `repeats` and `grid`.
"""

from .data import as_record, read_record
from .record import Record

__all__ = ["Record", "as_record", "read_record"]
