"""The pieces of plain text: paragraphs, lists and tables, and keywords spelled as flags."""

import re
import textwrap
from collections.abc import Container, Iterable, Sequence

from ..studies.demands import flag

WIDTH = 100

# A station's name comes from a file, and must not steer the terminal.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
# A keyword as the library's messages write it: name=, a name with an underscore, or a name that
# opens the message. One inside quotes or a file name is the user's own text.
_KEYWORD = re.compile(
    r"""(?<![\w./\\'"-])(?P<name>[A-Za-z][A-Za-z0-9_]*)"""
    r"""(?:=(?P<switch>True|False)?(?P<value>(?=[\w'"<]|\.\.))?|(?![\w/\\'"-]|\.\w))"""
)


def in_flags(message: str, flags: Container[str]) -> str:
    """A message of the library, with its Python keywords written as those of `flags` that fit."""

    def as_flag(match: re.Match[str]) -> str:
        name, switch = match["name"], match["switch"]
        spelled = flag(name)
        opens = match.start() == 0 and message.startswith((" must ", " = "), match.end())
        if spelled not in flags or not (opens or "_" in name or "=" in match[0]):
            return match[0]
        if switch:
            return spelled if switch == "True" else f"--no{spelled[1:]}"
        return spelled if match["value"] is None else f"{spelled} "

    return re.sub(r"^(--[\w-]+) = ", r"\1 ", _KEYWORD.sub(as_flag, message))


def joined(*blocks: str) -> str:
    """The blocks that are not empty, with a blank line between them, safe for a terminal."""
    return _CONTROL_CHARACTERS.sub("?", "\n\n".join(filter(None, blocks)))


def paragraph(text: str, first: str = "") -> str:
    """`text` wrapped, hanging under the mark `first`."""
    # A line must not break between a figure and its unit.
    return textwrap.fill(
        re.sub(r"(?<=\d) (?=m³/s|h\b)", "\N{NO-BREAK SPACE}", text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    ).replace("\N{NO-BREAK SPACE}", " ")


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
