"""What agencies mean by their codes, and the units that their layouts leave unsaid."""

import re

from ..spelling import words
from ..spelling.cells import Table
from ..spelling.units import CUBIC_FEET, Unit, find_units

_USGS_PARAMETERS = {
    "00060": "discharge ft3/s",
    "00061": "discharge ft3/s",
    "72137": "modelled discharge ft3/s",  # tidally filtered
    "30208": "discharge m3/s",
    "30209": "discharge m3/s",
}
_USGS_STATISTICS = {"00001": "maximum", "00002": "minimum", "00003": "mean"}
_USGS_COLUMN = re.compile(r"(?:.*?[_: ])??(\d{5})(?:[_: ](000\d\d))?")
_CAMELS_US_ROW = re.compile(r"(?i)\d{7,15} \d{4} \d\d? \d\d? [-\d.,]+( [APM]\b|$)")
# The codes of Canada's Water Survey and of France's Hub'Eau.
_PARAMETERS = {
    "discharge": ("1", "6", "47"),
    "level": ("2", "3", "46", "h", "hixm", "hixnj"),
    "maximum discharge": ("qixm", "qixnj"),
    "minimum discharge": ("qinm", "qinnj"),
}


def column_meaning(name: str, table: Table) -> str:
    """A column's name, or in words the codes that it is made of."""
    if name == "tsd_q_l":  # CAMELS-FR
        return "mean discharge l/s"
    coded = re.fullmatch(r"(?:.*[_: ])?(\d{5})[_: ](000\d\d)", name) or _USGS_COLUMN.fullmatch(name)
    if coded and (coded[1] in _USGS_PARAMETERS or coded[2] or "agency_cd" in table.names):
        return f"{_USGS_PARAMETERS.get(coded[1], 'level')} {_USGS_STATISTICS.get(coded[2], '')}"
    return name


def label_meaning(column_name: str, label: str) -> str:
    """A label of rows, or in words the code that it is."""
    if not words.PARAMETER.within(column_name):
        return label
    code = label.zfill(5) if label.isdigit() else label
    if "statistic" in column_name.lower():
        return _USGS_STATISTICS.get(code, label)
    if re.search(r"(?i)parameter_c", column_name):
        return _USGS_PARAMETERS.get(code, "level")
    return next((name for name, codes in _PARAMETERS.items() if label.lower() in codes), label)


def implied_unit(table: Table, column: int) -> tuple[Unit, str] | None:
    """The unit that a known layout always has, and that layout's name."""
    name, first = table.names[column], [cells[0] for cells in table.sample]
    if not table.n_named and _CAMELS_US_ROW.match(" ".join(filter(None, first))):
        return CUBIC_FEET, "CAMELS-US"
    if "agency_cd" in table.names and name in ("Flow", "Flow_Inst"):
        return CUBIC_FEET, "USGS dataRetrieval"
    if name.startswith("resultat_obs"):
        return find_units("l/s")[0], "Hub'Eau"
    if name == "streamflow" and "total_precipitation_sum" in table.names:
        return find_units("mm/day")[0], "Caravan"
    return None


def station_name(preamble: list[str]) -> str:
    """The station, if the preamble has a line that gives it."""
    pattern = re.compile(
        r"(?i)[#\s\"]*(?:(USGS \d{8,} .+)|(?:station(?:[ ,_]?name)?|messstelle(?:n-name)?|観測所名)"
        r"\"?\s*[:;,\t][:;,\s\"]*(?!id\b)([^;,\t\"]+)[;,\s\"]*)"
    )
    found = next(filter(None, (pattern.fullmatch(line[:200]) for line in preamble)), None)
    return (found[1] or found[2]).strip() if found else ""
