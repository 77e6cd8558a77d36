"""Checking where output goes, before the work is done."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from .files import PathLike, atomic_path


def check_outputs(
    outputs: Mapping[str, PathLike | None], inputs: Iterable[str | None], *, folders: bool = False
) -> None:
    """Refuse, before the work, outputs that cannot be written or would replace an input.

    `outputs` maps flags or keywords to paths. With `folders`, one may be a folder that exists.
    """
    taken = {path: "an input" for path in inputs if path}
    for flag, given in outputs.items():
        if given is None:
            continue
        path = os.fspath(given)
        if not path or (not folders and (os.path.isdir(path) or path.endswith(("/", os.sep)))):
            raise ValueError(f"{flag} needs the name of a file, and {path!r} is a folder")
        for other, role in taken.items():
            if _same_file(path, other):
                raise ValueError(f"{flag} {path} would overwrite {role}: give another name")
        _check_writable(path)
        taken[path] = f"the file of {flag}"


def _same_file(one: str, other: str) -> bool:
    if os.path.exists(one) and os.path.exists(other):
        return os.path.samefile(one, other)
    return Path(one).resolve() == Path(other).resolve()


class _OnlyTrying(Exception):
    """Leaves `atomic_path` before it replaces anything."""


def _check_writable(path: str) -> None:
    try:
        with atomic_path(path) as scratch:
            scratch.touch()
            raise _OnlyTrying
    except _OnlyTrying:
        pass
    except OSError as error:
        if error.strerror:
            raise OSError(f"cannot write {path}: {error.strerror}") from None
        raise
