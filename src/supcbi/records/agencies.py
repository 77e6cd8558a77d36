"""What is known about each agency's files, as data. To add an agency, add an entry.

An agency has several entries where its facts hold under different signs. The first match wins.

Patterns are regular expressions, and ignore letter case. Names are matched with single spaces
for their punctuation, so that "X_00060_00003" and "x.00060.00003" are one. A meaning is a name
in plain words, such as "mean discharge ft3/s", which the general reader then takes as any other.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

# The meaning of a code that is known to be no discharge.
OTHER = "another quantity"


@dataclass(frozen=True)
class Nesting:
    """Where the series lie in a JSON or XML document.

    Every `series` key holds one, whose rows are at the path `rows`. `labels` and `cells` give
    columns their paths, from the series or anything above it and from a row. Paths are keys with
    "/" between, and "|" sets off another to try. A cell that a row lacks takes the label.
    """

    series: str
    rows: str
    labels: Mapping[str, str]
    cells: Mapping[str, str]


@dataclass(frozen=True)
class Agency:
    """An entry applies to a table with a column name that matches `signs`, or to all without."""

    name: str
    signs: str = ""
    # Meanings of column names, and of the labels in columns of parameters or statistics.
    columns: Mapping[str, str] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)
    statistics: Mapping[str, str] = field(default_factory=dict)
    # The unit of a discharge that states none. With `unit_is_doubtful` it is only asked about.
    unit: str = ""
    unit_is_doubtful: bool = False
    # Flags that make a gap of the value beside them.
    gap_flags: str = ""
    # A column whose highest number marks the row to read, where several have one time.
    revision: str = ""
    # For a file with no header: what its rows look like with "|" between the cells, and names.
    row: str = ""
    header: tuple[str, ...] = ()
    nesting: Nesting | None = None


def _usgs_codes(codes: str) -> str:
    return rf"(?<!\d)(?:{codes})(?!\d)"


_USGS_DISCHARGE = {
    "00060|00061": "discharge ft3/s",
    "72137": "modelled discharge ft3/s",  # tidally filtered
    "30208|30209": "discharge m3/s",
}
_USGS_STATISTICS = {"00001": "maximum", "00002": "minimum", "00003": "mean"}
_USGS_COLUMNS = {
    **{
        f"{_usgs_codes(code)}{suffix}": f"{meaning} {statistic}"
        for code, meaning in _USGS_DISCHARGE.items()
        for suffix, statistic in [*((f" {k}", v) for k, v in _USGS_STATISTICS.items()), ("", "")]
    },
    # Temperature, rain, velocity, stage, water quality and lake levels.
    _usgs_codes("0001[01]|0002[01]|00045|0005[45]|0006[25]|00095|00300|00400"): OTHER,
    _usgs_codes("6261[45]|63160|63680|72019|7225[45]|8015[45]") + " (mean|m[ai][xn])": OTHER,
    r"(?<!\d)\d{5} 000\d\d$": OTHER,
}
_IMGW_ROW = r"\d{9}\|[^|]*\|[^|]*\|\d{4}\|(?:%s)"
# November is the first month of Poland's hydrological year. The last cell is the calendar's.
_IMGW_MONTHS = [(f"0?{n}", f"0?{(n + 9) % 12 + 1}") for n in range(1, 13)]
_IMGW_HEADER = ("kod stacji", "station name", "river", "rok hydrologiczny", "miesiac hydrologiczny")
_IMGW_VALUES = ("stage (cm)", "discharge (m3/s)", "temperature", "calendar month")
_POINT = "metadata/TVPMeasurementMetadata"
_DEFAULT = "defaultPointMetadata/DefaultTVPMeasurementMetadata"
_PLACE = "featureOfInterest/MonitoringPoint"


def _imgw_row(sixth: str) -> str:
    return _IMGW_ROW % "|".join(
        rf"{own}\|{sixth}(?:\|[^|]*){{3}}\|{month}" for own, month in _IMGW_MONTHS
    )


AGENCIES = (
    # The monthly files have 1, 2 and 3 for the statistic where the daily ones have the day.
    Agency(
        "IMGW",
        row=_imgw_row("[123]"),
        header=(*_IMGW_HEADER, "statistic", *_IMGW_VALUES),
        statistics={"^1$": "minimum", "^2$": "mean", "^3$": "maximum"},
    ),
    Agency("IMGW", row=_imgw_row(r"\d\d?"), header=(*_IMGW_HEADER, "day", *_IMGW_VALUES)),
    Agency(
        "USGS",
        columns=_USGS_COLUMNS,
        parameters=_USGS_COLUMNS,
        statistics={f"^0*{int(code)}$": name for code, name in _USGS_STATISTICS.items()},
        # WaterML 1.1, as XML and as JSON.
        nesting=Nesting(
            "values",
            "value",
            labels={
                "station": "sourceInfo/siteCode",
                "station name": "sourceInfo/siteName",
                "parameter": "variable/variableCode",
                "parameter name": "variable/variableName",
                "statistic": "variable/options/option/optionCode|variable/dataType",
                "unit": "variable/unit/unitAbbreviation|variable/unit/unitCode"
                "|variable/units/unitsAbbreviation|variable/unit/unitName|variable/units",
                "sensor": "method/methodID",
                "missing": "variable/noDataValue",
            },
            cells={"time": "dateTime", "value": "value", "flag": "qualifiers"},
        ),
    ),
    Agency(
        "USGS",
        signs=r"agency cd|(parm|parameter) (cd|code)|monitoring location id|flow( inst)? cd",
        columns={r"(?<!\d)\d{5}( \w+)?$": OTHER},
        # A spreadsheet drops the zeros.
        parameters={"^6[01]$": "discharge ft3/s"},
    ),
    Agency("USGS", signs=r"agency cd|((stream)?flow|discharge)( inst)? cd", unit="ft3/s"),
    Agency("USGS", signs="site no", unit="ft3/s", unit_is_doubtful=True),
    Agency("USGS", row=r"USGS\|\d{8,15}\|.*", unit="ft3/s", unit_is_doubtful=True),
    Agency(
        "CAMELS-US",
        row=r"\d{7,15}\|\d{4}\|\d\d?\|\d\d?\|[-\d.,]+(\|[APM]\b.*|\|?)",
        unit="ft3/s",
    ),
    Agency("CAMELS-FR", columns={"^tsd q l$": "mean discharge l/s"}),
    Agency("Caravan", signs="total precipitation sum", unit="mm/day"),
    Agency(
        "Hydstra",
        columns={r"(?<!\d)140 0\d\b": "discharge m3/s", r"(?<!\d)141 0\d\b": "discharge ML/day"},
        parameters={r"^140( \d\d?)?$": "discharge m3/s", r"^141( \d\d?)?$": "discharge ML/day"},
        nesting=Nesting(
            "traces",
            "trace",
            labels={
                "station": "site",
                "varto": "varto_details/variable",
                "unit": "varto_details/units",
            },
            cells={"time": "t", "value": "v", "flag": "q"},
        ),
    ),
    Agency(
        "Hydstra",
        signs=r"time and date.*|varto|(.* )?x?14[01] 0\d( .*)?",
        columns={
            r"\b140\b": "discharge m3/s",
            r"\b141\b": "discharge ML/day",
            r"^\w+ \d{1,3}( \d\d)? (mean|point|total|min|max|inst)$": OTHER,
        },
        gap_flags=r"15[1-9]|1[6-9]\d|2[0-4]\d|25[0-5]",
    ),
    Agency(
        "Hydstra",
        signs=r"qual(ity)?( ?code)?|qc",
        columns={"^x?140$": "discharge m3/s", "^x?141$": "discharge ML/day", "^x?100 0.$": OTHER},
        gap_flags="151|255",
    ),
    # In the real-time files 1 is the air's temperature, and in the archive's it is the discharge.
    Agency("Water Survey of Canada", signs="parameter parametre", parameters={"^1$": OTHER}),
    Agency(
        "Water Survey of Canada",
        signs="param(eter)?( parametre)?",
        parameters={"^(2|3|5|46)$": OTHER},
    ),
    Agency("Water Survey of Canada", parameters={"^(1|6|47)$": "discharge"}),
    Agency("HYDAT", signs="(flow|level) symbol ?1", unit="m3/s"),
    Agency(
        "Hub'Eau",
        signs=r"(resultat obs|grandeur hydro)( elab)?|date obs elab",
        parameters={
            "^q$": "discharge",
            "^qmn?j$": "mean discharge",
            "^qmm$": "monthly discharge",
            "^qix(m|nj)$": "maximum discharge",
            "^qin(m|nj)$": "minimum discharge",
            "^h(ixm|ixnj)?$": OTHER,
        },
        columns={"^qmm$": "monthly discharge"},
        unit="l/s",
    ),
    # Only by its capitals does the monthly mean differ from "Qmm", a flow in millimetres.
    Agency(
        "Hub'Eau",
        parameters={
            "^(?-i:QmM)$": "monthly discharge l/s",
            "^qmnj$": "mean discharge l/s",
            "^h$": OTHER,
        },
        columns={"(?-i:QmM)": "monthly discharge"},
    ),
    Agency("Hub'Eau", signs="(?-i:QmM|QmnJ)", unit="l/s", unit_is_doubtful=True),
    Agency(
        "Environment Agency",
        parameters={
            r" flow m \d+ m3s\b": "mean discharge m3/s",
            r" flow i \d+ m3s\b": "discharge m3/s",
            r" flow max \d+ m3s\b": "maximum discharge m3/s",
            r" flow min \d+ m3s\b": "minimum discharge m3/s",
            r"\bmeasures \S+ (?!(.* )?flow )": OTHER,
        },
    ),
    Agency(
        "Hidroweb",
        signs="nivel ?consistencia|estacao ?codigo",
        unit="m3/s",
        revision="nivel ?consistencia",
    ),
    # Missing, station closed, and not registered.
    Agency("MLIT", signs=".*(属性|フラグ)|1[時日]", gap_flags=r"[$#-]"),
    Agency(
        "WaterML 2.0",
        nesting=Nesting(
            "MeasurementTimeseries",
            "point/MeasurementTVP",
            labels={
                "station": f"{_PLACE}/identifier|featureOfInterest/href|{_PLACE}/id",
                "station name": f"featureOfInterest/title|{_PLACE}/name",
                "parameter": "observedProperty/title|observedProperty/href",
                "statistic": f"{_DEFAULT}/interpolationType/title"
                f"|{_DEFAULT}/interpolationType/href",
                "unit": f"{_DEFAULT}/uom/code|{_DEFAULT}/uom/title|{_DEFAULT}/uom/uom"
                f"|{_DEFAULT}/uom/href",
                "flag": f"{_DEFAULT}/qualifier/Category|{_DEFAULT}/qualifier/title",
                "quality": f"{_DEFAULT}/quality/title|{_DEFAULT}/quality/href",
                "sensor": "procedure/title|id",
                "start": "metadata/MeasurementTimeseriesMetadata/baseTime"
                "|metadata/TimeseriesMetadata/baseTime",
                "spacing": "metadata/MeasurementTimeseriesMetadata/spacing"
                "|metadata/TimeseriesMetadata/spacing",
            },
            cells={
                "time": "time",
                "value": "value",
                "unit": f"value/uom|{_POINT}/uom/code|{_POINT}/uom/title",
                "flag": f"{_POINT}/qualifier/Category|{_POINT}/qualifier/title",
                "quality": f"{_POINT}/quality/title|{_POINT}/quality/href",
            },
        ),
    ),
)
