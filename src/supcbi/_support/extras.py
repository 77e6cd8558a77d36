"""Importing the optional dependencies."""

from importlib import import_module
from types import ModuleType


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or raise an ImportError with the command that installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}, which cannot be imported ({error}). "
            f'Install it with: pip install ".[{extra}]" in the supcbi source folder, '
            f'or pip install "<the supcbi wheel>[{extra}]"'
        ) from error
