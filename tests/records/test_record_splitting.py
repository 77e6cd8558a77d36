"""The quick way to cut rows into columns agrees with pandas, which takes the other rows."""

import random

import pytest

from supcbi import RecordError
from supcbi.records.tables import splitting

CELLS = ["1.5", "", "  7", "A ", "2020-01-01", '"4"', '""', "Lücke", "１２", "#", "x#"]
ODD = ['"a,;| b"', '"a\nb"', '"a""b"', '5"', ' "6"', '"7" ', "\n", "\t", ",", ";"]


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " "])
def test_the_quick_way_agrees_with_pandas(separator, monkeypatch):
    monkeypatch.setattr(splitting, "_CHUNK_BYTES", 30)
    rng, quick = random.Random(1), 0
    limits = dict.fromkeys(range(4), 32)
    for _ in range(150):
        cells = rng.sample(CELLS, 3) * 5 + rng.sample(ODD, rng.randrange(2))
        rows = (separator.join(rng.choices(cells, k=3)) for _ in range(rng.randint(1, 8)))
        text = ("\n".join(rows) + rng.choice(["", "\n"])).encode()
        try:
            expected = splitting._any_rows(memoryview(text), separator, 4, limits, [])
        except RecordError:
            continue
        found = splitting.load_columns(text, 0, len(text), separator, [[""]] * 3, [], range(4))
        assert {i: found[i].tolist() for i in found} == {i: expected[i].tolist() for i in expected}
        quick += splitting._even_rows(text, separator, limits) is not None
    assert quick > 20
