"""What cannot be read in only one way is refused, and the option named settles it."""

import contextlib
import gzip
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from record_samples import CFS, FLOWS, LAYOUTS, RDB, rows

from supcbi import RecordError, read_record

TWO_BLOCKS = (
    RDB
    + rows("USGS\t0100\t2020-03-{d}\t2.1\tA\t5\tA")
    + "#\n# the next site\nagency_cd\tsite_no\tdatetime\t9_00060_00003\n5s\t15s\t20d\t14n\n"
    + rows("USGS\t0200\t2020-04-{d}\t{q}")
)
TWICE = "date,Q\n2020-01-01,1\n2020-01-02,2\n2020-01-02,4\n"


@pytest.mark.parametrize(
    ("text", "message", "options", "flows"),
    [
        (
            "date,Q\n01/02/2020,1\n02/02/2020,2\n",
            "'01/02/2020' .line 2",
            {"dayfirst": True},
            [1, 2],
        ),
        ("date,A,B\n" + rows("2020-03-{d},1,{q}"), "'A', 'B'", {"column": "b"}, FLOWS),
        ("date,Q,Q\n" + rows("2020-03-{d},1,{q}"), "'2', '3'", {"column": 3}, FLOWS),
        (rows("2020-03-{d},1,{q}"), "'2', '3'", {"column": "3"}, FLOWS),
        (
            "time,discharge_m3s_1,discharge_m3s_2\n" + rows("2020-03-{d},1,{q}"),
            "discharge_m3s_2",
            {"column": "discharge_m3s_2"},
            FLOWS,
        ),
        (
            "date,0100,0200\n" + rows("2020-03-{d},1,{q}"),
            "'0100', '0200'",
            {"column": "0200"},
            FLOWS,
        ),
        (
            "site,date,Q\n" + rows("7,2020-03-{d},1") + rows("8,2020-04-{d},{q}"),
            "'7', '8'",
            {"column": 8},
            FLOWS,
        ),
        (
            "name,date,Q\n" + rows("Upper,2020-03-{d},1\nLower,2020-03-{d},{q}"),
            "'Upper', 'Lower'",
            {"column": "Lower"},
            FLOWS,
        ),
        ("date,Site A,Site B\n" + rows("2020-03-{d},3,{q}"), "'Site B'", {"column": 3}, FLOWS),
        (TWO_BLOCKS, "'0100', '0200'", {"column": "0200"}, np.multiply(FLOWS, CFS)),
        (
            "date,temp\n" + rows("2020-03-{d},{q}"),
            "no discharge.*'temp'",
            {"column": "temp"},
            FLOWS,
        ),
        (
            "Water level\ndate,value\n" + rows("2020-03-{d},{q}"),
            "Water level",
            {"column": 2},
            FLOWS,
        ),
        ("date,Q (mm/d)\n" + rows("2020-03-{d},{q}"), "mm/day", {"area_km2": 86.4}, FLOWS),
        ("date,Q (pail/s)\n" + rows("2020-03-{d},{q}"), "pail/s", {"unit": "m3/s"}, FLOWS),
        ("In cfs or l/s\ndate,Q\n" + rows("2020-03-{d},{q}"), "'l/s'", {"unit": "m3/s"}, FLOWS),
        (
            "date\tQ\n2020-01-01\t1,234\n2020-01-02\t2,345\n",
            "1,234",
            {"decimal": "."},
            [1234, 2345],
        ),
        ("date;Q\n2020-01-01;1.234\n2020-01-02;987\n", "1.234", {"decimal": ","}, [1234, 987]),
        (TWICE, "2020-01-02.*line 3.*line 4", {"duplicates": "first"}, [1, 2]),
        (TWICE, "conflicting", {"duplicates": "last"}, [1, 4]),
        (TWICE, "conflicting", {"duplicates": "mean"}, [1, 3]),
        ("date,Q\n2020-01-01,1\n", "one time", {"step": "1D"}, [1]),
    ],
)
def test_an_option_settles_it(read, text, message, options, flows):
    (option,) = options
    with pytest.raises(RecordError, match=f"gauge.csv: .*{message}.*{option}="):
        read(text)
    assert_allclose(read(text, **options).discharge, flows)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("date,Q\n", "no table"),
        ("Q\n1\n2\n", "no table"),
        ("a,Q\n1,5\n2,6\n", "holds dates"),
        (bytes(range(256)) * 8, "not text"),
        ("<!DOCTYPE html><p>Not found", "HTML"),
        ('{"value": 1}', "JSON"),
        (b"PK\x03\x04junk", "unpacked"),
        (gzip.compress(b"date,Q\n" * 99, mtime=0)[:-12], "unpacked"),
        ("date,Q\n2020-01-01,Ice\n2020-01-02,-999\n", "no valid value"),
        ("date,Q\n2021-02-28,1\n2021-02-29,1\n2021-03-01,1\n", "line 3: '2021-02-29'"),
        ("date,Q\n2021-0x-27,1\n2021-02-28,1\n2021-03-01,1\n", "line 2: '2021-0x-27'"),
        ("date,Q\n2020-01-01,1\n\n2020-01-02,about 2\n", "line 4: 'about 2'"),
        ("date,Q\n2020-01-01,1.2.3\n2020-01-02,2\n", "line 2: '1.2.3'"),
        ("date,Q\n2020-01-01,1,5\n2020-01-02,2,5\n", "line 2 has more cells"),
        ("date,Q,flag\n2020-01-01,5,A\n2020-01-02,1,234.5,A\n", "line 3 has more cells"),
        ("date Q stage\n2020-01-01 1 3\n2020-01-02 3\n2020-01-03 1 3\n", "line 3 has too few"),
        ("date,Q\n13/01/2020,1\n01/14/2020,1\n", "line 2.*line 3"),
        ("date,Q\n20/01/13,1\n20/01/14,1\n20/01/15,1\n", "may begin with the year"),
        ("time,Q\n2020-01-01 00:00Z,1\n2020-01-01 01:00,1\n", "time zone"),
        ("date,Q\n" + rows("2020-03-{d},{q}") + "2202-03-16,1\n", "2202-03-16.*line 7"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_bad_files(read, content, message):
    with pytest.raises(RecordError, match=message):
        read(content)


@pytest.mark.parametrize(
    "options",
    [
        {"column": "nothing"},
        {"column": 0},
        {"column": 1},
        {"column": 2.0},
        {"unit": "furlong"},
        {"area_km2": -1},
        {"dayfirst": "yes"},
        {"step": 0},
        {"step": "soon"},
        {"step": 1},
        {"step": 1e300},
        {"decimal": ";"},
        {"duplicates": "any"},
    ],
    ids=str,
)
def test_bad_options(read, options):
    with pytest.raises(RecordError, match=next(iter(options))):
        read(LAYOUTS["plain"][0], **options)


def test_bad_paths(tmp_path):
    for path, message in [
        (tmp_path, "folder"),
        (tmp_path / "no", "opened"),
        ([], "empty"),
        (3, "path"),
    ]:
        with pytest.raises(RecordError, match=message):
            read_record(path)


def test_files_of_different_gauges_are_not_joined(tmp_path):
    for month in "34":
        text = "site,date,Q\n" + rows(f"G{month},2020-0{month}-{{d}},{{q}}")
        (tmp_path / f"{month}.csv").write_text(text)
    with pytest.raises(RecordError, match="different gauges"):
        read_record(sorted(tmp_path.iterdir()))


@pytest.mark.parametrize("year", ["0220", "2200", "9020"])
def test_a_mistyped_year_allocates_nothing(read, year):
    text = "time,Q\n" + rows("2020-03-01 00:{d},{q}") + f"{year}-03-01 00:16,1\n"
    read(LAYOUTS["plain"][0])  # so that the imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(RecordError, match=f"{year}-03-01.*line 7"):
            read(text)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_a_file_that_unpacks_without_end_is_refused(read):
    with pytest.raises(RecordError, match="limit"):
        read(gzip.compress(b"0" * 2**20) * 4000)


@settings(max_examples=150)
@given(st.sampled_from(sorted(LAYOUTS)), st.randoms(use_true_random=False))
def test_damage_gives_a_record_or_a_record_error(tmp_path_factory, name, random):
    content, *_, options = LAYOUTS[name]
    damaged = bytearray(content)
    for _ in range(random.randint(1, 4)):
        at = random.randrange(len(damaged) + 1)
        damaged[at : at + random.choice([0, 1, 1, 30])] = random.choice(
            [b"", b'"', b"\n", b",", b";", b" ", b"9", b"-", b"#", b"\0", b"\xff", b"e999", b":"]
        )
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(damaged)
    with contextlib.suppress(RecordError):
        record = read_record(path, **options)
        assert record.n_valid > 0
        assert np.isfinite(record.mean)
