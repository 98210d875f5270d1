"""Any bytes give incidents or our own error."""

import contextlib
import gzip
import json
import random

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from districting.core.errors import InputError
from districting.geo.incidents.columns.date_formats import SECONDS_A_DAY, parse_clock, parse_day
from districting.geo.incidents.columns.numbers import parse_numbers
from districting.geo.incidents.read import preview_incidents
from districting.geo.incidents.severity import read_severities
from tests.geo.incidents.examples import AREA, read, text, write
from tests.geo.incidents.test_files import DOCUMENTS, zipped

SEEDS = [
    text().encode(),
    text(separator=";").replace(".", ",").encode("utf-16"),
    b'year,month,day,hour,minute,id,point\n2024,3,1,5,6,1,"(41.9, -87.65)"\n',
    b'date,time,id,x,y\n01/02/2024,530,2,-87.65,41.9\n"03/04/24",,1,"-87,65",41.9\n',
    gzip.compress(text().encode(), mtime=0),
    zipped({"a.csv": text()}),
    *(json.dumps(document).encode() for document in DOCUMENTS.values()),
]
PIECES = [bytes([byte]) for byte in b'",;\t\r\n\0\xff{}[]:-./09 '] + [
    *(b"null", b"1e999", b"9" * 30, b"\\ud800", b"[]", b"{}", b'""', "٣²".encode(), b"[" * 2000)
]
OPTIONS = [
    {},
    {"first_day": "2024-01-01", "hours": (1, 23), "time_zone": "Asia/Tokyo"},
    {"id_columns": "id", "severities": {"theft": 2}},
    {"weight_column": "id", "crs": "EPSG:4269"},
]


def mutated(chance):
    content = bytearray(chance.choice(SEEDS))
    for _ in range(chance.randint(1, 5)):
        start = chance.randrange(len(content) + 1)
        length = chance.choice([0, 0, 1, 1, 3, 10, 60, 1000])
        content[start : start + length] = chance.choice([b"", chance.randbytes(2), *PIECES])
    return bytes(content)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(4))
def test_damaged_files(tmp_path, seed):
    chance, results = random.Random(seed), 0
    for _ in range(100):
        path = write(tmp_path, mutated(chance))
        with contextlib.suppress(InputError):
            incidents = read(path, **chance.choice(OPTIONS))
            assert AREA[1] <= incidents.latitude.min() <= incidents.latitude.max() <= AREA[3]
            results += 1
        with contextlib.suppress(InputError):
            preview_incidents(path)
        with contextlib.suppress(InputError):
            read_severities(path)
    assert results > 5


@given(st.text("0123456789 -+/.,:°'\"TZhapmeNW()٣²", max_size=24) | st.text(max_size=8))
def test_any_text_is_a_value_or_unknown(value):
    assert -1 <= parse_clock(value).seconds < SECONDS_A_DAY
    assert all(-(2**31) <= part < 2**31 for part in parse_day(value))
    assert abs(parse_numbers(pa.array([value]))[0]) != float("inf")
