"""Units of discharge: finding them in text, and converting to m³/s."""

import re
from typing import Literal, NamedTuple

from ...errors import RecordError
from . import words

KNOWN_UNITS = '"m3/s", "ft3/s", "l/s", "ML/day", "mm/h" or "mm/day"'


class Unit(NamedTuple):
    """`factor` gives m³/s: of the river, of each km² ("depth"), or of each km² times the step."""

    name: str
    factor: float
    kind: Literal["volume", "depth", "depth per step"] = "volume"


_FOOT3 = 0.028316846592
_GALLON = 0.003785411784
_METRE = r"met(?:er|re|ro)s?"
# Each amount's name, its m³ (over 1 km², for a depth) and its spellings.
_AMOUNTS = {
    "m3": (
        1.0,
        rf"m ?\^?3|m\*\*3|m[?\ufffd]+|cubic {_METRE}|{_METRE} cub\w+|cu\.? ?m|kubikmeter|м3",
    ),
    "ft3": (
        _FOOT3,
        r"(?:ft|feet|foot) ?(?:\^|\*\*)?3|ft[?\ufffd]+|(?:cubic|cu\.?) ?(?:feet|foot|ft)|cf",
    ),
    "l": (1e-3, r"l|lit(?:er|re|ro)s?|litri|dm\^?3|л"),
    "ML": (1e3, r"ml|megalit(?:er|re)s?|dam\^?3"),
    "GL": (1e6, r"gl|gigalit(?:er|re)s?|hm\^?3|mcm"),
    "gal": (_GALLON, r"gal|gallons?"),
    "Mgal": (1e6 * _GALLON, r"mgal"),
    "acre-ft": (43560 * _FOOT3, r"(?:acre|ac)[ -]?(?:feet|foot|ft)|af"),
    "mm": (1e3, rf"mm|milli{_METRE}"),
    "in": (25.4e3, r"in(?= ?/)|inch(?:es)?"),
}
_PERIODS = {
    "s": (1, r"s|secs?|sek|seg|second[eo]?s?|sekunde|segundo|с|秒"),
    "min": (60, r"min|minute"),
    "h": (3600, r"h|hr|hour|std|stunde|heure|hora|時"),
    "day": (86400, r"d|day|tag|j|jour|dia|giorno|日"),
}
_SHORT_FORMS = {
    "cms|cumecs?|qcms": "m3/s",
    "cusecs?|qcfs": "ft3/s",
    "kcfs": "1000 ft3/s",
    "lps|qls": "l/s",
    "gpm": "gal/min",
    "mgd": "mgal/d",
    "m3ps": "m3/s",
}
_MULTIPLES = {r"1[ ,]?000|10\^?3|thousands?|千": 1e3, r"10\^?6|millions?|mio": 1e6}


def _either(patterns: list[str]) -> str:
    return "|".join(f"({pattern})" for pattern in patterns)


_UNIT = re.compile(
    rf"(?:(?<![a-z\d])(?:{_either(list(_MULTIPLES))})(?: of)? ?|(?<![a-z]))"
    rf"(?:{_either([pattern for _, pattern in _AMOUNTS.values()])})"
    r"(?: ?(?:/|per|pro|par|por|al|[.*·⋅-])? ?)"
    rf"(?:{_either([pattern for _, pattern in _PERIODS.values()])})(?: ?\^?\(?-1\)?)?"
    r"(?P<per_area>[ /.*·(]+(?:per )?km ?\^?-?2)?(?![a-z])"
)
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
CUBIC_METRES = Unit("m3/s", 1.0)
CUBIC_FEET = Unit("ft3/s", _FOOT3)
MM_PER_STEP = Unit("mm per step", 1e3, "depth per step")


def _spelled_out(text: str) -> str:
    text = re.sub(r"<.?sup>|[{}$]", "", words.plain(text)).replace("\u2215", "/")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=UNIT)(?!S)", " ", text).lower()
    text = re.sub(r"[\s_]+", " ", text).strip()
    for short, long in _SHORT_FORMS.items():
        text = re.sub(rf"(?<![a-z])(?:{short})(?![a-z])", long, text)
    return text


def find_units(text: str) -> list[Unit]:
    """Every unit of flow that the text names."""
    return [_unit(found) for found in _UNIT.finditer(_spelled_out(text[:2000]))]


def find_unit(text: str, *, whole: bool = False) -> Unit | None:
    """The first unit of flow in a name, or with `whole` the unit that is all of the text."""
    spelled = _spelled_out(text[:2000])
    found = _UNIT.fullmatch(spelled.strip("()[] ")) if whole else _UNIT.search(spelled)
    if found:
        return _unit(found)
    depth = spelled == "mm" if whole else re.search(r"\bq?mm\b(?! ?/)", spelled)
    return MM_PER_STEP if depth else None


def without_unit(text: str) -> str:
    """A name with its unit of flow taken out."""
    return _UNIT.sub(" ", _spelled_out(text)) if find_units(text) else text


def _unit(found: re.Match[str]) -> Unit:
    choices = [*_MULTIPLES, *_AMOUNTS, *_PERIODS]
    *multiples, amount, period = (c for c, hit in zip(choices, found.groups(), strict=False) if hit)
    name, factor = f"{amount}/{period}", _AMOUNTS[amount][0] / _PERIODS[period][0]
    for multiple in multiples:
        name, factor = f"{_MULTIPLES[multiple]:.0f} {name}", factor * _MULTIPLES[multiple]
    if found["per_area"]:
        return Unit(f"{name}/km2", factor, "depth")
    return Unit(name, factor, "depth" if amount in ("mm", "in") else "volume")


def foreign_unit(name: str) -> str | None:
    """What a name gives in brackets that looks like a unit, but is none of flow."""
    if find_unit(name):
        return None
    for inside in _BRACKETS.findall(words.plain(name).lower()):
        if re.fullmatch(
            r"[cdk]?m\^?3?|ft\^?3?|feet|[mg]?l|%|°? ?[cf]|deg ?[cf]|\S{1,8}/\S{1,8}", inside
        ):
            return str(inside)
    return None


def preamble_unit(lines: list[str]) -> Unit | None:
    """The unit that the text round a table gives for its values."""
    ranked: dict[tuple[bool, bool, bool], set[Unit]] = {}
    for line in lines:
        declares, flow = words.UNIT.within(line), words.DISCHARGE.within(line)
        for unit in find_units(line):
            volume = unit.kind == "volume"
            if volume or flow or not words.OTHER_QUANTITY.within(line):
                ranked.setdefault((volume or declares or flow, declares, flow), set()).add(unit)
    if not ranked:
        return _bare_unit(lines)
    best = ranked[max(ranked)]
    best = {unit for unit in best if unit.kind == "volume"} or best
    if len(best) > 1:
        names = words.listed(sorted(unit.name for unit in best))
        raise RecordError(f"the text round the table names the units {names}: choose with unit=")
    return best.pop()


def _bare_unit(lines: list[str]) -> Unit | None:
    """Read a line such as "Unit: mm", and refuse one whose unit is no flow."""
    for line in lines:
        found = re.fullmatch(r"\W*([^:;,=\t]+)[:;,=\s\"]+([^\s;,\"]+)[\s;,\"]*", line[:200])
        if found and words.UNIT.are_all_of(found[1].replace("of measure", "")):
            if foreign_unit(f"({found[2]})"):
                raise unknown_unit(found[2])
            return find_unit(found[2])
    return None


def unknown_unit(text: str) -> RecordError:
    return RecordError(
        f"the values are in {text!r}, which is no known unit of discharge. If they are a "
        f"discharge, give unit= ({KNOWN_UNITS}); if another column is, give column="
    )


def conversion(unit: Unit, area_km2: float | None) -> float:
    """The factor to m³/s. For a depth per step it remains to divide by the step's seconds."""
    if unit.kind == "volume":
        return unit.factor
    if area_km2 is None:
        raise RecordError(
            f"the values are in {unit.name}, a depth over the catchment: give its area, area_km2="
        )
    return unit.factor * area_km2
