"""Made-up JSON and XML documents. Each holds FLOWS, daily from 11 March 2020, in its own unit."""

import json
import math

from record_samples import CFS, FLOWS

DATES = [f"2020-03-{day}" for day in range(11, 16)]
VALUES = [None if math.isnan(flow) else flow for flow in FLOWS]
PAIRS = list(zip(DATES, VALUES, strict=True))
STAGES = [(date, 1.5) for date in DATES]
EA = "http://example.org/hydrology/id/measures/052d0819-2a32"


def nwis_series(site, code, unit, pairs, statistic="00003"):
    points = [
        {
            "value": str(-999999 if q is None else q),
            "qualifiers": ["A"],
            "dateTime": f"{t}T00:00:00.000",
        }
        for t, q in pairs
    ]
    return {
        "sourceInfo": {"siteName": f"CREEK {site[-1]}", "siteCode": [{"value": site}]},
        "variable": {
            "variableCode": [{"value": code}],
            "unit": {"unitCode": unit},
            "options": {"option": [{"name": "Statistic", "optionCode": statistic}]},
            "noDataValue": -999999.0,
        },
        "values": [{"value": points, "method": [{"methodID": int(code + statistic)}]}],
    }


def nwis(*series):
    return {
        "value": {"queryInfo": {"note": [{"value": "2020-08-18T20:50:43Z"}]}, "timeSeries": series}
    }


def features(code, unit, pairs):
    return [
        {
            "type": "Feature",
            "id": f"{code}-{t}",
            "geometry": {"type": "Point", "coordinates": [-86.1, 40.2]},
            "properties": {
                "time_series_id": f"f{code}a",
                "monitoring_location_id": "USGS-01000001",
                "parameter_code": code,
                "statistic_id": "00003",
                "time": t,
                "value": q if q is None else str(q),
                "unit_of_measure": unit,
                "approval_status": "Approved",
                "qualifier": ["ICE"] if q is None else None,
                "last_modified": "2025-03-01T10:00:00+00:00",
            },
        }
        for t, q in pairs
    ]


def records(pairs=PAIRS, name="flow"):
    return [{"date": t, name: q} for t, q in pairs]


MILLISECONDS = [1583884800000 + 86400000 * k for k in range(5)]
JSON = {
    "NWIS": (
        nwis(
            nwis_series("01000001", "00065", "ft", STAGES),
            nwis_series("01000001", "00060", "ft3/s", STAGES, "00001"),
            nwis_series("01000001", "00060", "ft3/s", PAIRS),
        ),
        CFS,
    ),
    "USGS Water Data": (
        {
            "type": "FeatureCollection",
            "features": features("00065", "ft", STAGES) + features("00060", "ft^3/s", PAIRS),
            "links": [{"rel": "self", "href": "http://example.org", "title": "This document"}],
            "timeStamp": "2025-06-01T10:00:00Z",
        },
        CFS,
    ),
    "Hub'Eau": (
        {
            "count": 5,
            "next": None,
            "data": [
                {
                    "code_site": "K0010010",
                    "code_station": "K001001001",
                    "date_obs_elab": t,
                    "resultat_obs_elab": q,
                    "date_prod": "2021-01-01T03:00:00Z",
                    "code_statut": 16,
                    "libelle_statut": "Donnée validée",
                    "longitude": 2.5,
                    "grandeur_hydro_elab": "QmnJ",
                }
                for t, q in PAIRS
            ],
        },
        1e-3,
    ),
    "Environment Agency": (
        {
            "meta": {"publisher": "Environment Agency", "hasFormat": ["a.csv", "a.ttl"]},
            "items": [
                {"measure": {"@id": f"{EA}-flow-m-86400-m3s-qualified"}, "date": t}
                | {"dateTime": f"{t}T00:00:00", "quality": "Missing" if q is None else "Good"}
                | ({} if q is None else {"value": q})
                for t, q in PAIRS
            ],
        },
        1,
    ),
    "Environment Agency, flood monitoring": (
        {
            "items": [
                {
                    "@id": f"http://example.org/data/readings/F19-flow--i-15_min-m3_s/{t}T00-00-00Z",
                    "dateTime": f"{t}T00:00:00Z",
                    "measure": "http://example.org/id/measures/F19-flow--i-15_min-m3_s",
                    "value": q,
                }
                for t, q in PAIRS
            ]
        },
        1,
    ),
    "Hydstra": (
        {
            "return": {
                "traces": [
                    {
                        "site": "410000",
                        "varto_details": {"variable": "141.00", "units": "Megalitres/Day"},
                        "trace": [
                            {
                                "v": str(q or 0),
                                "t": int(t.replace("-", "")) * 10**6,
                                "q": 255 if q is None else 9,
                            }
                            for t, q in PAIRS
                        ],
                    }
                ]
            }
        },
        1 / 86.4,
    ),
    "Canada": (
        {
            "features": [
                {
                    "properties": {
                        "IDENTIFIER": f"08XX001.{t}",
                        "STATION_NUMBER": "08XX001",
                        "DATE": t,
                    }
                    | {"LEVEL": 1.5, "DISCHARGE": q, "DISCHARGE_SYMBOL_EN": None}
                }
                for t, q in PAIRS
            ]
        },
        1,
    ),
    "KiWIS": (
        [
            {
                "station_name": "Mill",
                "parametertype_name": "Q",
                "ts_unitsymbol": "l/s",
                "columns": "Timestamp,Value",
                "data": PAIRS,
            }
        ],
        1e-3,
    ),
    "NVE": (
        {
            "data": [
                {"stationId": "12.1.0", "parameter": code, "parameterName": name, "unit": unit}
                | {"observations": [{"time": t, "value": q, "quality": 1} for t, q in pairs]}
                for code, name, unit, pairs in [
                    (1000, "Vannstand", "m", STAGES),
                    (1001, "Vannføring", "m³/s", PAIRS),
                ]
            ]
        },
        1,
    ),
    "records": (records(name="flow_cfs"), CFS),
    "a unit above": ({"station": {"id": "7", "area": 5}, "units": "l/s", "data": records()}, 1e-3),
    "a mark above": (
        {"nodata": -7, "data": [{"t": t, "v": q if q is not None else -7} for t, q in PAIRS]},
        1,
    ),
    "nested records": ([{"date": t, "flow": {"value": q, "unit": "l/s"}} for t, q in PAIRS], 1e-3),
    "by quantity": ({"level": records(STAGES, "value"), "flow": records(name="value")}, 1),
    "columns": (
        {
            "daily_units": {"time": "iso8601", "rain": "mm", "river_discharge": "ft³/s"},
            "daily": {"time": DATES, "rain": [1] * 5, "river_discharge": VALUES},
        },
        CFS,
    ),
    "units by column": ({"units": {"stage": "m", "flow": "cfs"}, "data": records()}, CFS),
    "pairs": ({"unit": "l/s", "values": PAIRS}, 1e-3),
    "rows under a header": ([["date", "Q (l/s)"], *PAIRS], 1e-3),
    "by date": ({"flow_cfs": dict(PAIRS)}, CFS),
    "by date, with more": ({"unit": "cfs", "flow": dict(PAIRS)}, CFS),
    "by date, under its unit": ({"site": "7", "flow_cfs": dict(PAIRS)}, CFS),
    "a list under its unit": ({"flow_cfs": PAIRS}, CFS),
    "records by date": ({t: {"stage": 1, "flow": q} for t, q in PAIRS}, 1),
    "pandas, by columns": ({"date": dict(enumerate(DATES)), "Q": dict(enumerate(VALUES))}, 1),
    "pandas, by time": ({"Q": dict(zip(MILLISECONDS, VALUES, strict=True))}, 1),
    "pandas, split": ({"columns": ["Q"], "index": MILLISECONDS, "data": [[q] for q in VALUES]}, 1),
    "pandas, a Series": ({"name": "flow_cfs", "index": MILLISECONDS, "data": VALUES}, CFS),
}
DOCUMENTS = {name: (json.dumps(tree), factor) for name, (tree, factor) in JSON.items()}
DOCUMENTS["JSON Lines"] = "\n".join(map(json.dumps, records())), 1


def waterml1(*series):
    blocks = "".join(
        f"<w:timeSeries><w:sourceInfo><w:siteCode network='NWIS'>{site}</w:siteCode></w:sourceInfo>"
        f"<w:variable><w:variableCode vocabulary='X'>{code}</w:variableCode>{about}"
        "<w:noDataValue>-7</w:noDataValue></w:variable><w:values>"
        + "".join(
            f"<w:value qualifiers='A' dateTime='{t}T00:00:00'>{-7 if q is None else q}</w:value>"
            for t, q in pairs
        )
        + "</w:values></w:timeSeries>"
        for site, code, about, pairs in series
    )
    return f"<?xml version='1.0'?><w:Response xmlns:w='urn:w'>{blocks}</w:Response>"


def waterml2(*series, timed=True):
    spacing = (
        "<w:metadata><w:MeasurementTimeseriesMetadata><w:baseTime>2020-03-11T00:00:00+10:00"
        "</w:baseTime><w:spacing>P1D</w:spacing></w:MeasurementTimeseriesMetadata></w:metadata>"
    )
    blocks = "".join(
        f"<w:observationMember><om:OM_Observation><om:observedProperty x:title='{quantity}'/>"
        f"<om:featureOfInterest x:href='http://example.org/stations/{site}' "
        f"x:title='Creek {site[-1]}'/>"
        f"<om:result><w:MeasurementTimeseries g:id='{quantity}{site}'>{spacing * (not timed)}"
        "<w:defaultPointMetadata><w:DefaultTVPMeasurementMetadata><w:qualifier x:title='10'/>"
        f"<w:uom code='{unit}'/><w:interpolationType x:title='Average in succeeding interval'/>"
        "</w:DefaultTVPMeasurementMetadata></w:defaultPointMetadata>"
        + "".join(
            "<w:point><w:MeasurementTVP>"
            + f"<w:time>{t}T00:00:00+10:00</w:time>" * timed
            + ("<w:value s:nil='true'/>" if q is None else f"<w:value>{q}</w:value>")
            + "<w:metadata><w:TVPMeasurementMetadata><w:qualifier x:title='140'/>"
            "</w:TVPMeasurementMetadata></w:metadata>" * (q == 0) + "</w:MeasurementTVP></w:point>"
            for t, q in pairs
        )
        + "</w:MeasurementTimeseries></om:result></om:OM_Observation></w:observationMember>"
        for site, quantity, unit, pairs in series
    )
    return f"<w:Collection xmlns:w='urn:w' xmlns:om='urn:om'>{blocks}</w:Collection>"


CUAHSI = (
    "<w:variableName>Discharge</w:variableName><w:dataType>Average</w:dataType><w:unit>"
    "<w:unitAbbreviation>L/s</w:unitAbbreviation><w:unitCode>34</w:unitCode></w:unit>"
)
DOCUMENTS |= {
    "WaterML 1.1": (
        waterml1(("01000001", "00010", "", STAGES), ("01000001", "00060", "", PAIRS)),
        CFS,
    ),
    "WaterML 1.1, CUAHSI": (waterml1(("LR1", "5", CUAHSI, PAIRS)), 1e-3),
    "WaterML 2": (
        waterml2(
            ("410001", "Water Course Level", "m", STAGES), ("410001", "Discharge", "cumec", PAIRS)
        ),
        1,
    ),
    "WaterML 2, evenly spaced": (waterml2(("410001", "Q", "[ft_i]3/s", PAIRS), timed=False), CFS),
}
