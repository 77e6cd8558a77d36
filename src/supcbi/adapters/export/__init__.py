"""A rule as source files for C and Fortran models. The Fortran module and its binding lie here."""

from .folder import LANGUAGES, export_rule

__all__ = ["LANGUAGES", "export_rule"]
