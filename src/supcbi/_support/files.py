"""Atomic writes, and the versioned JSON envelope of model and rule files."""

import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PathLike = str | os.PathLike[str]

MAX_JSON_BYTES = 256 * 2**20


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block ends without an error.

    The block may make a file or a folder there. A folder replaces only a folder, and the caller
    must have checked that the old one is its own to replace.
    """
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist; create it first")
    if target.exists() and not (target.is_file() or target.is_dir()):
        raise OSError(f"cannot write {path}: it is a device or a pipe; name a regular file")
    scratch = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.partial")
    try:
        yield scratch
        _move_into_place(scratch, target)
    finally:
        if scratch.is_dir():
            shutil.rmtree(scratch, ignore_errors=True)
        else:
            scratch.unlink(missing_ok=True)


def _move_into_place(scratch: Path, target: Path) -> None:
    if scratch.is_file():
        if target.is_dir():
            raise IsADirectoryError(f"cannot write {target}: it is a folder; name a file")
        with open(scratch, "rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
    if not (scratch.is_dir() and target.is_dir()):
        os.replace(scratch, target)
        return
    # No system renames a folder over another, so the old one steps aside first.
    retired = scratch.with_suffix(".old")
    os.replace(target, retired)
    try:
        os.replace(scratch, target)
    except BaseException:
        os.replace(retired, target)
        raise
    shutil.rmtree(retired)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def save_json(path: PathLike, kind: str, version: int, content: Mapping[str, Any]) -> None:
    """Write `content` as strict JSON, marked as a `kind` file of this format version."""
    document = {"format": f"supcbi-{kind}", "version": version, **content}
    text = json.dumps(document, indent=2, allow_nan=False) + "\n"
    if len(text) > MAX_JSON_BYTES:
        raise ValueError(
            f"the {kind} file would pass the limit of {MAX_JSON_BYTES >> 20} MiB; save it in parts"
        )
    write_text(path, text)


def load_json(path: PathLike, kind: str, newest_version: int) -> dict[str, Any]:
    """Read a file that `save_json` wrote, or raise a ValueError that says what is wrong with it."""
    with open(path, "rb") as file:
        raw = file.read(MAX_JSON_BYTES + 1)
    if len(raw) > MAX_JSON_BYTES:
        raise ValueError(f"{path} is past the {MAX_JSON_BYTES >> 20} MiB limit of a {kind} file")
    try:
        document = json.loads(raw, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{path} is damaged or is no {kind} file: it is not valid JSON ({error}). "
            f"Restore it, or save the {kind} again"
        ) from None
    found = document.get("format") if isinstance(document, dict) else None
    if found != f"supcbi-{kind}":
        raise ValueError(
            f'{path} is no {kind} file: its "format" is {found!r}, not "supcbi-{kind}". '
            f"Give a file in which supcbi saved a {kind}"
        )
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f'{path} is damaged: its "version" is {version!r}, not a whole number')
    if version > newest_version:
        raise ValueError(
            f"{path} has format version {version}, newer than the version {newest_version} "
            "that this supcbi reads. Upgrade supcbi"
        )
    return dict(document)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise ValueError(f"{name!r} is given twice")
        fields[name] = value
    return fields
