"""A rule's numbers as a C header or a Fortran namelist. `repr` of a float reads back exactly."""

import math
import textwrap
from collections.abc import Iterable

from ...control import MONTHS, Controller, Permit

_UNITS = "Units are m3/s and hours."


def c_header(rule: Controller, stem: str) -> str:
    """Defines the constant that is `stem` in capitals."""

    def spelt(values: Iterable[float]) -> str:
        return _numbers(values, inf="(double)INFINITY", nan="(double)NAN")

    # In order, not by name: C++ has no designated initializers before C++20.
    fields = _linear_part(rule) | {"clipped": float(rule.permit is not None)}
    rows = zip(MONTHS, (rule.permit or Permit()).table, strict=True)
    lines = [
        f"/* {_UNITS} supcbi_intake.h says how to run the rule. */",
        f"#ifndef INCLUDED_{stem.upper()}",
        f"#define INCLUDED_{stem.upper()}",
        "",
        '#include "supcbi_intake.h"',
        "",
        f"static const supcbi_rule {stem.upper()} = {{",
        *(f"    /* {name} */ {spelt([value])}," for name, value in fields.items()),
        f"    /* {', '.join(Permit.NAMES)} */",
        "    {",
        *(f"        /* {month:.3} */ {{{spelt(row)}}}," for month, row in rows),
        "    },",
        "};",
        "",
        "#endif",
    ]
    return "\n".join(lines) + "\n"


def namelist(rule: Controller) -> str:
    """What `supcbi_read_rule` reads."""
    entries = {name: _numbers([value]) for name, value in _linear_part(rule).items()}
    entries["clipped"] = ".false." if rule.permit is None else ".true."
    if rule.permit is not None:
        for name, months in zip(Permit.NAMES, rule.permit.table.T, strict=True):
            # With a repeat count, a plain namelist read fills every month too.
            is_constant = all(months == months[0])
            entries[name] = f"12*{_numbers(months[:1])}" if is_constant else _numbers(months)
    lines = [
        f"! {_UNITS} A condition has one value, or twelve from January on.",
        "&supcbi_rule",
        *(
            textwrap.fill(f"  {name} = {text}", 100, subsequent_indent=" " * 4)
            for name, text in entries.items()
        ),
        "/",
    ]
    return "\n".join(lines) + "\n"


def _linear_part(rule: Controller) -> dict[str, float]:
    mean = math.nan if rule.mean is None else rule.mean
    return {"gain": rule.gain, "h": rule.h, "shift": rule.shift, "mean": mean}


def _numbers(values: Iterable[float], inf: str = "Infinity", nan: str = "NaN") -> str:
    words = (repr(float(value)) for value in values)
    return ", ".join({"inf": inf, "nan": nan}.get(word, word) for word in words)
