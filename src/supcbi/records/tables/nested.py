"""Series nested in a document the way an agency or a standard has it, as one long table."""

import datetime
import re
from typing import Any

import pandas as pd

from ...errors import RecordError
from ..agencies import AGENCIES, Nesting
from ..spelling.cells import Role, Table, as_cells
from .limits import check_rows
from .trees import at_path, holders, leaf_text

_ROLES: dict[str, Role] = {
    "station": "gauge",
    "station name": "gauge",
    "parameter": "parameter",
    "parameter name": "parameter",
    "varto": "parameter",
    "statistic": "parameter",
    "unit": "unit",
    "sensor": "unknown",
}
_Paths = list[list[str]]


def nested_table(tree: Any) -> Table | None:
    """The table of all series in the document, if it has a known nesting."""
    for agency in AGENCIES:
        if agency.nesting and (table := _table(tree, agency.nesting)):
            return table
    return None


def _paths(spelled: str) -> _Paths:
    return [path.split("/") for path in spelled.split("|")]


def _text(node: Any, paths: _Paths) -> str:
    for path in paths:
        if path[0] in node and (text := leaf_text(at_path(node, path))):
            return text
    return ""


def _label(nodes: tuple[Any, ...], paths: _Paths) -> str:
    texts = (_text(node, [path]) for path in paths for node in nodes if isinstance(node, dict))
    text = next(filter(None, texts), "")
    # Of a link, only the end says what it stands for.
    return re.split("[/#=]", text.rstrip("/"))[-1] if re.match(r"#|https?:|www\.", text) else text


def _table(tree: Any, nesting: Nesting) -> Table | None:
    names = list({**nesting.cells, **nesting.labels}.keys() - {"missing", "start", "spacing"})
    columns: dict[str, list[str]] = {name: [] for name in sorted(names, key=lambda n: n != "time")}
    marks = set()
    for nodes in holders(tree, nesting.series):
        rows = [row for row in at_path(nodes[0], nesting.rows.split("/")) if isinstance(row, dict)]
        labels = {name: _label(nodes, _paths(paths)) for name, paths in nesting.labels.items()}
        cells = {}
        for name, spelled in nesting.cells.items():
            paths, default = _paths(spelled), labels.get(name, "")
            cells[name] = [_text(row, paths) or default for row in rows]
        if not any(cells["time"]) and labels.get("start"):
            cells["time"] = _even_times(labels["start"], labels["spacing"], len(rows))
        if any(cells["time"]):
            marks.add(labels.get("missing", ""))
            for name, column in columns.items():
                column += cells[name] if name in cells else [labels[name]] * len(rows)
            check_rows(len(columns["time"]))
    if not columns["time"]:
        return None
    order = [*nesting.cells, *(name for name in nesting.labels if name not in nesting.cells)]
    kept = [name for name in order if name == "value" or any(columns.get(name, ()))]
    table = Table.of(
        [(name, as_cells(columns[name])) for name in kept],
        lambda row: f"value {row + 1}",
        [f"missing: {mark}" for mark in sorted(marks) if mark],
    )
    table.roles = {i: _ROLES[name] for i, name in enumerate(kept) if name in _ROLES}
    return table


def _even_times(start: str, spacing: str, count: int) -> list[str]:
    """The times of a series that gives only the first, and an ISO 8601 duration."""
    parts = ("years", "months", "weeks", "days", "hours", "minutes", "seconds")
    date, clock = ("".join(rf"(?:(\d{{1,6}}){u})?" for u in units) for units in ("YMWD", "HMS"))
    found = re.fullmatch(f"P{date}(?:T{clock})?", spacing)
    try:
        lengths = dict(zip(parts, map(int, found.groups("0") if found else ()), strict=True))
        first = pd.Timestamp(start)
        months = 12 * lengths.pop("years") + lengths.pop("months")
        step = datetime.timedelta(**lengths)
        return [
            ((first + pd.DateOffset(months=k * months) if months else first) + k * step).isoformat()
            for k in range(count)
        ]
    except (ValueError, OverflowError, TypeError):
        raise RecordError(
            f"its times start at {start[:40]!r} with the spacing {spacing[:40]!r}, which is not "
            "understood: export it with a time for each value"
        ) from None
