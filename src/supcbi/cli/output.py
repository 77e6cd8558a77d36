"""Printing: plain text, strict JSON, warnings and progress. And checking where output goes."""

import argparse
import codecs
import io
import json
import math
import os
import re
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support.files import atomic_path
from . import options

if TYPE_CHECKING:
    from tqdm import tqdm

WIDTH = 100

_ASCII = {"³": "3", "²": "^2", "±": "+/-", "≤": "<="}
# A station's name comes from a file, and must not steer the terminal.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
# A keyword as the library's messages write it: name=, a name with an underscore, or a name that
# opens the message. One inside quotes or a file name is the user's own text.
_KEYWORD = re.compile(
    r"""(?<![\w./\\'"-])(?P<name>[A-Za-z][A-Za-z0-9_]*)"""
    r"""(?:=(?P<switch>True|False)?(?P<value>(?=[\w'"<]|\.\.))?|(?![\w/\\'"-]|\.\w))"""
)


def survive_any_encoding() -> None:
    """Spell in ASCII what the terminal's encoding lacks."""

    def respell(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        lacking = error.object[error.start : error.end]
        return "".join(_ASCII.get(c) or ascii(c)[1:-1] for c in lacking), error.end

    codecs.register_error("supcbi-respell", respell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="supcbi-respell")


def in_flags(message: str, args: argparse.Namespace) -> str:
    """A message of the library, with its Python keywords written as this command's flags."""

    def as_flag(match: re.Match[str]) -> str:
        name, switch = match["name"], match["switch"]
        flag = options.flag(name)
        opens = match.start() == 0 and message.startswith((" must ", " = "), match.end())
        if flag not in args.flags or not (opens or "_" in name or "=" in match[0]):
            return match[0]
        if switch:
            return flag if switch == "True" else f"--no{flag[1:]}"
        return flag if match["value"] is None else f"{flag} "

    return re.sub(r"^(--[\w-]+) = ", r"\1 ", _KEYWORD.sub(as_flag, message))


def show(*blocks: str) -> None:
    """Print the blocks that are not empty, with a blank line between them."""
    print(_CONTROL_CHARACTERS.sub("?", "\n\n".join(filter(None, blocks))))


def warn(message: str, kind: str = "warning") -> None:
    """One line on standard error."""
    print(f"supcbi: {kind}: {_CONTROL_CHARACTERS.sub('?', message)}", file=sys.stderr)


def paragraph(text: str, first: str = "") -> str:
    """`text` wrapped, hanging under the mark `first`."""
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )


def listing(title: str, items: Iterable[str]) -> str:
    """A list under a title, or nothing if it has no items."""
    lines = [paragraph(item, "  - ") for item in items]
    return "\n".join([title, *lines]) if lines else ""


def table(
    title: str, rows: Sequence[Sequence[str]], align: str = "<", remarks: Iterable[str] = ()
) -> str:
    """Columns under a title. `align` has "<" or ">" for each column; its last one repeats."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = align.ljust(len(widths), align[-1])
    lines = (
        "".join(f"  {cell:{side}{n}}" for cell, side, n in zip(row, sides, widths, strict=True))
        for row in rows
    )
    return "\n".join([title, *map(str.rstrip, lines), *(paragraph(r, "  ") for r in remarks)])


def print_json(content: Mapping[str, Any]) -> None:
    """One strict JSON object. NaN is null, infinity the text "inf", and an enumeration its name."""
    print(json.dumps(_strict(content), indent=2, allow_nan=False))


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def progress_bar(total: int, unit: str) -> "tqdm[Any]":
    """A bar on standard error if that is a terminal. Use it in a `with`, and call `update`."""
    from tqdm import tqdm

    return tqdm(total=total, unit=f" {unit}", unit_scale=total > 9999, disable=None, leave=False)


def check_outputs(
    outputs: Mapping[str, str | None], inputs: Iterable[str | None], *, folders: bool = False
) -> None:
    """Refuse, before the work, outputs that cannot be written or would replace an input.

    `outputs` maps flags to paths. With `folders`, an output may be a folder that exists.
    """
    taken = {path: "an input" for path in inputs if path}
    for flag, path in outputs.items():
        if path is None:
            continue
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
