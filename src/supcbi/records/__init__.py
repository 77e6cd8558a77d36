"""Gauge records: reading them from files, and putting any series on a regular grid."""

from .data import as_record
from .record import Record

__all__ = ["Record", "as_record"]
