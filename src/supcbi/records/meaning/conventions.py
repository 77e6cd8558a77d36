"""What a table's names and labels mean, by the entries of the agencies whose signs it shows."""

import html
import re
from collections.abc import Mapping
from typing import NamedTuple

from ..agencies import AGENCIES, OTHER, Agency
from ..spelling import words
from ..spelling.cells import Table
from ..spelling.unit_grammar import Unit
from ..spelling.units import find_unit, stated_unit, without_unit


class Meaning(NamedTuple):
    """A name with its codes put in words. `other_by` is the agency that calls it no discharge."""

    words: str
    unit: Unit | None = None
    other_by: str = ""


def _spaced(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", words.plain(name[:300])))


def _has_rows_of(table: Table, agency: Agency) -> bool:
    if table.n_named and not agency.header:
        return False
    rows = (
        "|".join(cell.removesuffix(".0") for cell in row[:20])
        for row in zip(*table.sample, strict=True)
    )
    fitting = [re.fullmatch(agency.row, row[:500].rstrip("|"), re.I) is not None for row in rows]
    return sum(fitting) > 0.9 * len(fitting)


def _give_header(table: Table, header: tuple[str, ...]) -> None:
    """Names that were added to the file stay, but for those of the date, which may mislead."""
    own = table.names if all(table.names[: len(header)]) else []
    dated = [any(part.are_all_of(name) for part in words.DATE_PARTS.values()) for name in header]
    table.names = [
        own[i] if own and not dated[i] and "statistic" not in name else name
        for i, name in enumerate(header)
    ] + [""] * (len(table.names) - len(header))
    table.n_named = len(header)


def agencies_of(table: Table) -> list[Agency]:
    """The entries that apply. One that knows the header which a table lacks gives it that."""
    found: list[Agency] = []
    for agency in AGENCIES:
        if agency.row:
            applies = not any(other.header for other in found) and _has_rows_of(table, agency)
            if applies and agency.header:
                _give_header(table, agency.header)
        else:
            signs = re.compile(agency.signs, re.IGNORECASE)
            applies = not agency.signs or any(signs.fullmatch(_spaced(n)) for n in table.names)
        if applies:
            found.append(agency)
    return found


class Conventions:
    """The agencies' entries at work on one table."""

    def __init__(self, table: Table, agencies: list[Agency]) -> None:
        self.table, self.agencies = table, agencies
        self.column_is_discharge = False

    def _coded(self, text: str, kind: str) -> Meaning | None:
        spaced = _spaced(text)
        for agency in self.agencies:
            codes: Mapping[str, str] = getattr(agency, kind)
            for pattern, meaning in codes.items():
                if re.search(pattern, spaced, re.IGNORECASE):
                    other_by = agency.name * (meaning == OTHER)
                    return Meaning(without_unit(meaning), find_unit(meaning), other_by)
        return None

    def _with_codes(self, text: str, kind: str) -> Meaning:
        """What the text says itself outranks its code, since values may have been converted."""
        own, coded = find_unit(text), self._coded(text, kind)
        if coded is None or (
            coded.other_by and (words.DISCHARGE.within(text) or (own and own.is_flow))
        ):
            return Meaning(text, own)
        if text.isalpha() and not coded.other_by:  # nothing but the code, however like a unit
            return coded
        return Meaning(f"{coded.words} {text}", own or coded.unit, coded.other_by)

    def of_column(self, column: int) -> Meaning:
        meaning = self._with_codes(self.table.names[column], "columns")
        description = self.table.descriptions.get(column, "")
        if description.strip() and not words.DISCHARGE.within(meaning.words):
            meaning = meaning._replace(words=f"{meaning.words} {description}")
        return meaning._replace(unit=stated_unit(self.table.units.get(column, "")) or meaning.unit)

    def of_labels(self, labels: dict[int, str]) -> Meaning:
        """What a row's labels say of its quantity."""
        meanings = [self._of_label(self.table.names[i], label) for i, label in labels.items()]
        said = " ".join(meaning.words for meaning in meanings)
        other_by = max((meaning.other_by for meaning in meanings), default="")
        # Small numbers are codes in many systems, so plain words outrank them.
        in_words = any(map(words.DISCHARGE.within, labels.values()))
        if in_words or (not other_by and self.column_is_discharge):
            said, other_by = said.replace(OTHER, ""), ""
        return Meaning(said, next(filter(None, (m.unit for m in meanings)), None), other_by)

    def _of_label(self, heading: str, label: str) -> Meaning:
        label = html.unescape(label).removesuffix(".0")
        if re.search(r"(?i)statistic|stat_cd", heading):
            return self._coded(label, "statistics") or Meaning(label)
        if not words.PARAMETER.within(heading):
            return self._with_codes(label, "columns")
        meaning = self._with_codes(label, "parameters")
        unknown_code = meaning.words == label and re.fullmatch(r"[\d.]+", label)
        return Meaning(OTHER) if unknown_code else meaning

    def are_codes(self, heading: str, labels: set[str]) -> bool:
        """Whether the labels are codes of parameters, whatever their column is called."""
        known = (label.isdigit() and self._coded(label, "columns") for label in labels)
        return (
            not words.GAUGE.within(heading)
            and all(label[:2] == "00" for label in labels)
            and any(known)
        )

    def means_a_gap(self, flag: str) -> bool:
        return any(a.gap_flags and re.fullmatch(a.gap_flags, flag) for a in self.agencies)

    def revision_column(self) -> int | None:
        patterns = [agency.revision for agency in self.agencies if agency.revision]
        names = map(_spaced, self.table.names)
        fitting = (
            i for i, n in enumerate(names) if any(re.fullmatch(p, n, re.I) for p in patterns)
        )
        return next(fitting, None)


def station_name(preamble: list[str]) -> str:
    """The station, if the preamble has a line that gives it."""
    pattern = re.compile(
        r"(?i)[#\s\"]*(?:(USGS \d{8,} .+)|(?:station(?:[ ,_]?name)?|messstelle(?:n-name)?|観測所名)"
        r"\"?\s*[:;,\t][:;,\s\"]*(?!id\b)([^;,\t\"]+)[;,\s\"]*)"
    )
    found = next(filter(None, (pattern.fullmatch(line[:200]) for line in preamble)), None)
    return (found[1] or found[2]).strip() if found else ""
