"""Small made-up files in the layouts of real agencies. Each holds FLOWS in its own unit."""

import numpy as np

FLOWS = [12.5, 0.0, np.nan, 1234.25, 7.75]
CFS = 0.3048**3


def rows(template, gap="", comma=False):
    """A line for each of FLOWS: {d} counts days from 11, {h} hours from 0, and {q} is the flow."""
    spelled = [gap if np.isnan(q) else f"{q:.2f}".replace(".", ".,"[comma]) for q in FLOWS]
    return "".join(template.format(d=11 + i, h=i, q=q) + "\n" for i, q in enumerate(spelled))


def layout(text, start="2020-03-11", step=24, factor=1.0, encoding="utf-8", **options):
    return text.encode(encoding), start, step, factor, options


RDB = (
    "agency_cd\tsite_no\tdatetime\t7_00065_00003\t7_00065_00003_cd\t8_00060_00003\t"
    "8_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\t14n\t10s\n"
)
LAYOUTS = {
    "plain": layout("date,Q\n" + rows("2020-03-{d},{q}")),
    "no header": layout(rows("2020-03-{d},{q}", "NA")),
    "unknown name": layout("date,Eisack\n" + rows("2020-03-{d},{q}")),
    "simulated": layout(
        "# Simulated, seed 1\n# mean 3 m3/s\ntime,discharge_m3s\n"
        + rows("2000-01-01T0{h}:00:00,{q}"),
        "2000-01-01",
        1,
    ),
    "GRDC": layout(
        "# Title: GRDC STATION DATA FILE\n# missing values are indicated by -999.000\n"
        "# Station: KÖLN\n# Catchment area (km²): 144232.0\n# Unit of measure: m³/s\n"
        "#     YYYY-MM-DD - Date\n# DATA\nYYYY-MM-DD;hh:mm; Value\n"
        + rows("1816-11-{d};--:--;   {q}", "-999.000"),
        "1816-11-11",
        encoding="latin-1",
    ),
    "GRDC, older": layout(
        "# DATA\nYYYY-MM-DD;hh:mm; Original; Calculated; Flag\n"
        + rows("2020-03-{d};--:--; {q}; {q}; -999", "-999.000")
    ),
    "NRFA": layout(
        "file,timestamp,2021-05-06T10:11:12\nstation,id,99001\nstation,name,Eden at Mill\n"
        "station,descriptionGeneral,Weir, rated to 30 l/s.\ndataType,parameter,Flow\n"
        "dataType,units,m3/s\ndata,first,2020-03-11\ndata,last,2020-03-15\n"
        + rows("2020-03-{d},{q}")
    ),
    "LamaH daily": layout(
        "YYYY;MM;DD;qobs;ckhs;qceq;qcol\n" + rows("2020;3;{d};{q};1;0;0", "-999")
    ),
    "LamaH hourly": layout(
        "YYYY;MM;DD;hh;mm;qobs;ckhs;qceq;qcol\n" + rows("2020;3;1;{h};0;{q};1;0;0", "-999"),
        "2020-03-01",
        1,
    ),
    "USGS Water Data": layout(
        "x,y,id,time_series_id,monitoring_location_id,parameter_code,statistic_id,time,value,"
        "unit_of_measure,approval_status,qualifier,last_modified\n"
        + rows("-86.1,40.2,b{d},t2,USGS-0100,00065,00003,2020-03-{d},3.1,ft,Approved,,2025-01-0{h}")
        + rows(
            "-86.1,40.2,a{d},t1,USGS-0100,00060,00003,2020-03-{d},{q},ft^3/s,Approved,,"
            "2025-03-{d} 10:00:00+00:00"
        ),
        factor=CFS,
    ),
    **{
        f"RDB with {mark}": layout(
            "# a note\n" + RDB + rows("USGS\t0100\t2020-03-{d}\t2.1\tA\t{q}\tA", mark), factor=CFS
        )
        for mark in ("Ice", "Ssn", "-999999", "***")
    },
    "dataRetrieval": layout(
        '"","agency_cd","site_no","Date","X_00060_00003","X_00060_00003_cd"\n'
        + rows('"{d}","USGS","0100",2020-03-{d},{q},"A"', "NA"),
        factor=CFS,
    ),
    "CAMELS-US": layout(rows("01000001 2020 03 {d} {q:>9} A:e", "-999.00"), factor=CFS),
    "Caravan": layout(
        "date,total_precipitation_sum,streamflow\n" + rows("2020-03-{d},1.5,{q}"),
        factor=2,
        area_km2=172.8,
    ),
    "MLIT dam": layout(
        "任意期間ダム諸量検索結果\n水系名,某川\n観測所名,某ダム\n#\n"
        "#年月日,時刻,流域平均雨量,雨量属性,貯水量,貯水量属性,流入量,流入量属性,"
        "放流量,放流量属性,貯水率,貯水率属性\n#属性　$:欠測 -:未受信\n#\n"
        + "".join(
            f"2020/3/{stamp},0.0, ,9000, ,{q},3.10, ,0.0,-\n"
            for stamp, q in zip(
                ["1,22:00", "1,23:00", "1,24:00", "2,01:00", "2,02:00"],
                ["12.5, ", "0.00, ", "0.00,$", "1234.25, ", "7.75,*"],
                strict=True,
            )
        ),
        "2020-03-01 22:00",
        1,
        encoding="cp932",
    ),
    "eHYD": layout(
        "Messstelle: ;Brücke\nPegelnullpunkt:\n  gültig seit: ;Höhe [m ü.A.]:\n"
        + "".join(f"   01.01.19{year} ;316,78\n" for year in range(70, 78))
        + "Einheit: ;l/s\nExportzeitraum: ;11.03.2020 00:00; bis ;15.03.2020 00:00\nWerte:\n"
        + rows("{d}.03.2020 00:00:00   ;   {q}", "Lücke", comma=True),
        factor=1e-3,
        encoding="latin-1",
    ),
    "BoM Water Data Online": layout(
        "#Station Long Name,Some Creek\n#Parameter Type Name,Water Course Discharge\n"
        "#Unit Name,cubic meter per second\n#Timestamp,Value,Quality Code,Interpolation Type\n"
        + rows("2020-03-{d}T00:00:00.000+10:00,{q},10,603"),
        "2020-03-10 14:00Z",
    ),
    "Water Survey of Canada": layout(
        "\ufeff ID,Date,Parameter/Paramètre,Value/Valeur,Symbol/Symbole\n"
        + rows(
            "08XX001,2020-03-{d},water level/niveau,1.5,\n08XX001,2020-03-{d},discharge/débit,{q},B"
        )
    ),
    "Water Survey of Canada, codes": layout(
        "Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2)\n"
        " ID,PARAM,Date,Value,SYM\n"
        + rows("08XX001,1,2020/03/{d},{q},")
        + rows("08XX001,2,2020/03/{d},3.2,")
    ),
    "Hub'Eau": layout(
        "code_site;code_station;date_obs_elab;resultat_obs_elab;date_prod;code_statut;"
        "libelle_statut;longitude;latitude;grandeur_hydro_elab\n"
        + rows("K001;K00101;2020-03-{d};{q};2021-01-{d}T03:00:00Z;16;Validée;2.5;47.1;QmnJ"),
        factor=1e-3,
    ),
    "SMHI": layout(
        "Stationsnamn;StationsId;Stationsnät\nÄLV;1;SMHIs stationsnät\n\nParameternamn;Enhet\n"
        "Vattenföring (Dygn);m³/s\n\nDatum (svensk sommartid);Vattenföring (Dygn);Kvalitet;;\n"
        + rows("2020-03-{d};{q};G").replace("G\n", "G;;;Tidsperiod = 2020-03-11\n", 1)
    ),
    "BAFU": layout(
        "Stationsname;Stationsnummer;Parameter;Zeitreihe;Parametereinheit;Gewässer;Zeitstempel;"
        "Zeitpunkt_des_Auftretens;Wert;Freigabestatus\n"
        + rows("Brugg;2000;Abfluss;Tagesmittel;l/s;Aare;2020-03-{d} 00:00:00;;{q};Freigegeben"),
        factor=1e-3,
        encoding="cp1252",
    ),
    "Environment Agency": layout(
        "measure,dateTime,date,value,completeness,quality,qcode\n"
        + rows(
            "http://example.org/hydrology/id/measures/052d0819-2a32-47df-9b99-c243c9c8235b-flow-m-"
            "86400-m3s-qualified,2020-03-{d}T09:00:00,2020-03-{d},{q},Complete,Good,"
        ),
        "2020-03-11 09:00",
    ),
    "NVE": layout(
        "#Vannføring\nTidspunkt;Vannføring (m³/s);Korrigert;Kontrollert\n"
        + rows("2020-03-{d} 11:00:00Z;{q};0;3", comma=True),
        "2020-03-11 11:00Z",
    ),
    "ZRXP": layout(
        "#ZRXPVERSION2300|*|\n#SNAMEMühle|*|CNAMEQ|*|CUNITl/s|*|RINVAL-777|*|\n"
        + rows("202003{d}000000 {q}", "-777"),
        factor=1e-3,
    ),
    "Hydstra": layout(
        '"Time","410000",""\n"and","141.00",""\n"Date","Discharge (ML/Day)",""\n"","Mean","Qual"\n'
        + rows("00:00:00 {d}/03/2020,{q},9"),
        factor=1 / 86.4,
    ),
    "unit cut short": layout(
        "# Daily streamflow (ML/day)\nDate,Flow (ML),QCode\n" + rows("2020-03-{d},{q},A"),
        factor=1 / 86.4,
    ),
    "a row commented out": layout("id,date,Q\n" + rows("A,2020-03-{d},{q}\n#A,2020-03-{d},9")),
    "parts and a zone": layout(
        "year,month,day,hour,tz,Q\n" + rows("2020,3,11,{h},EST,{q}"), "2020-03-11 05:00Z", 1
    ),
    "Spanish": layout(
        "indroea;fecha;altura;caudal\n" + rows("9001;{d}/03/2020;0,5;{q}", comma=True)
    ),
    "Italian": layout(
        "Data;Ora;Livello (m);Portata (m³/s)\n" + rows("13/03/2020;0{h}:00;1,2;{q}", comma=True),
        "2020-03-13",
        1,
    ),
    "Japanese": layout(
        "日付,水位(m),流量（㎥/s）\n" + rows("2020年3月{d}日,1.2,{q}", "欠測"), encoding="utf-16"
    ),
    "Russian": layout(
        "Дата;Уровень;Расход, л/с\n" + rows("{d}.03.2020;120;{q}", comma=True),
        factor=1e-3,
        encoding="cp1251",
    ),
    "Polish": layout(
        "Rok;Miesiąc;Dzień;Stan wody;Przepływ\n" + rows("2020;3;{d};120;{q}", comma=True),
        encoding="cp1250",
    ),
    "Norwegian": layout(
        "Dato;Felt;Vannføring\n" + rows("{d}.03.2020;1{h},5;{q}", comma=True), encoding="latin-1"
    ),
    "R write.table": layout('"date" "P" "Q"\n' + rows('"{d}" "2020-03-{d}" 0.2 {q}', "NA")),
    "R row names": layout(
        '"P" "E" "Q"\n' + rows('"2020-03-11 0{h}:00:00" 0.2 0.1 {q}', "NA"),
        step=1,
        factor=10,
        unit="mm/h",
        area_km2=36,
    ),
    "R, split date": layout('"year" "month" "day" "Q"\n' + rows('"{d}" 2020 3 {d} {q}', "NA")),
    "pandas index": layout(",date,flow_cfs\n" + rows("{h},2020-03-{d},{q}"), factor=CFS),
    "pandas time index": layout(",0\n" + rows("2020-03-{d},{q}")),
    "blanks in the stamp": layout(
        "time  stage (m)  flow (l/s)\n" + rows("2020-03-11 0{h}:00  1.5  {q}", "NaN"),
        step=1,
        factor=1e-3,
    ),
    "blanks and month names": layout("date flow\n" + rows("{d} Mar 2020 {q}", "NA")),
    "units row": layout(
        "Date,Rain,Flow\n,mm,ML/day\n" + rows("2020-03-{d},0,{q}"), factor=1 / 86.4
    ),
    "names above units": layout(
        ",Stage,Discharge\nDate,m,l/s\n" + rows("2020-03-{d},1,{q}"), factor=1e-3
    ),
    "units in the cells": layout(
        "date,Q\n" + rows("2020-03-{d},{q} l/s").replace(", l/s", ","), factor=1e-3
    ),
    "two units": layout("date,flow_cfs,flow_cms\n" + rows("2020-03-{d},1,{q}")),
    "mean and extremes": layout("date,Q_max,Q_min,Q_mean\n" + rows("2020-03-{d},9,1,{q}")),
    "depth and volume": layout("date,Q (mm/d),Q (l/s)\n" + rows("2020-03-{d},9,{q}"), factor=1e-3),
    "observed and modelled": layout("date,Qsim,Qobs\n" + rows("2020-03-{d},9,{q}")),
    "depth per step": layout("date,P_mm,Q_mm\n" + rows("2020-03-{d},9,{q}"), area_km2=86.4),
    "day, month, year": layout("Tag;Monat;Jahr;Abfluss\n" + rows("{d};3;2020;{q}", comma=True)),
    "month by name": layout("Year,Month,Day,Flow\n" + rows("2020,March,{d},{q}")),
    "day of the year": layout("year,doy,flow\n" + rows("2020,{d},{q}"), "2020-01-11"),
    "split, no header": layout(rows("2020 3 11 {h} {q}", "-9999"), step=1),
    "hour column": layout("date,hour,flow\n" + rows("2020-03-11,{h},{q}"), step=1),
    "hhmm column": layout("date,time,flow\n" + rows("20200311,{h}00,{q}"), step=1),
    "parts and a clock": layout("year,month,day,time,Q\n" + rows("2020,3,11,{h}:00,{q}"), step=1),
    "interval": layout("from,to,flow\n" + rows("2020-03-{d} 00:00,2020-03-{d} 23:59,{q}")),
    "Excel days": layout("date,Q\n" + rows("439{d},{q}"), "2020-03-21"),
    "Unix seconds": layout("time,Q\n" + rows("15838848{h}0,{q}"), "2020-03-11 00:00Z", 1 / 360),
    "zone in the header": layout(
        "Time (UTC+1),Q\n" + rows("2020-03-11 0{h}:00,{q}"), "2020-03-10 23:00Z", 1
    ),
    "declared mark": layout("# missing value: -1\ndate,Q\n" + rows("2020-03-{d},{q}", "-1")),
    "positive mark": layout("date,Q\n" + rows("2020-03-{d},{q}", "99999")),
    "Markdown": layout("| date | Q |\n|---|---|\n" + rows("| 2020-03-{d} | {q} |")),
    "title and footer": layout(
        "Flows of 2020, in l/s\n2021-01-05,export\n\ndate,Q\n"
        + rows("2020-03-{d},{q}\n,")
        + "Total,1254.5\nPrinted on 2021-01-05\n",
        factor=1e-3,
    ),
    "header on every page": layout(rows("date,Q\n2020-03-{d},{q}")),
}
