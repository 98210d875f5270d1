import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from districting.core.errors import InputError
from districting.formats.assignments import Assignment, assignment_csv, read_assignment, share_moved
from districting.formats.locks import read_locks
from districting.tables.sheets import parse_sheet, sheet_bytes

IDS = ("007", "2E47", "-5", "é")
PLAIN = "vertex,district\n007,Sé\n2E47,Sé\n-5,North\né,North\n"


def read(tmp_path, content, **options):
    path = tmp_path / "plan.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    found = read_assignment(path, IDS, **options)
    return found.labels.tolist(), found.names


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-16"),
        PLAIN.encode("cp1252"),
        "\ufeff" + PLAIN.replace("\n", "\r\n"),
        "sep=;\n" + PLAIN.replace(",", ";"),
        PLAIN.replace(",", "\t"),
        "Beats of 2024, as adopted\n\n" + PLAIN.replace("\n", "\n,\n"),
        PLAIN.replace("vertex,district", "Grid cell , BEAT"),
        PLAIN.replace("vertex,district", "cell,team"),
        json.dumps({"007": "Sé", "2E47": "Sé", "-5": "North", "é": "North"}),
        json.dumps(
            {"assignment": dict(zip(IDS, [2, 2, 1, 1], strict=True)), "names": ["North", "Sé"]}
        ),
    ],
)
def test_every_usual_form_gives_the_same_plan(tmp_path, content):
    assert read(tmp_path, content) == ([1, 1, 0, 0], ("North", "Sé"))


def test_a_column_can_be_chosen_and_left_out_vertices_are_free(tmp_path):
    content = "vertex,district,next year\n007,1,b\n2E47,1,\n-5,1,a\n"
    assert read(tmp_path, content, district_column="Next Year") == ([1, -1, 0, -1], ("a", "b"))


def test_districts_are_numbered_as_people_would_list_them():
    found = Assignment.from_values([10.0, "9", None, float("nan"), "Beat 10", "beat 2", "007"])
    assert found.names == ("007", "9", "10", "beat 2", "Beat 10")
    assert found.labels.tolist() == [2, 1, -1, -1, 4, 3, 0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("vertex,district\n007,1\n7,1\n", r"line 3: 1 of its 2 vertex ids .* '7'"),
        ("vertex,district\n007,1\n007,2\n", "line 3: Vertex '007' is in both"),
        ("vertex,district\n007,\n", "no vertex a district"),
        ("vertex,a,b\n007,1,2\n", "no column 'district'"),
        ("vertex,district\n007,North, upper\n", "line 2: The row has 3 cells"),
        ('{"assignment": [1, 2]}', 'no "assignment"'),
        ('{"assignment": {"007": ', "not valid JSON"),
        ('{"districting": {"format_version": 3}}', "version 3.*Upgrade"),
    ],
)
def test_a_faulty_plan_is_refused_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_formulas_stay_text_in_a_spreadsheet_and_come_back_unchanged(tmp_path):
    names = ("=SUM(A1)", "@cmd", "'+1")
    content = assignment_csv(IDS, np.array([0, 1, 2, -1]), names)
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    assert [row[2] for row in rows[1:]] == ["'=SUM(A1)", "'@cmd", "''+1", ""]
    assert [row[0] for row in rows[1:]] == list(IDS)
    assert read(tmp_path, content) == ([0, 1, 2, -1], names)


@given(st.text("=+-@'\",;\t\n a1", min_size=1).map(str.strip))
def test_any_cell_survives_a_round_trip(cell):
    text = sheet_bytes(["vertex", "district"], [["v", cell]]).decode()
    assert parse_sheet(text, Path("x.csv"), ["vertex"]).rows == (("v", cell),)


@settings(max_examples=200)
@given(
    st.binary(max_size=40)
    | st.lists(st.sampled_from([*'{}[]":,;\n1²', "vertex", "district", "007", "lon"])).map(
        lambda words: "".join(words).encode()
    )
)
def test_any_bytes_give_a_result_or_our_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzzed.csv"
    path.write_bytes(content)
    for reader in (lambda: read_assignment(path, IDS), lambda: read_locks(path, IDS, 2)):
        try:
            assert reader() is not None
        except InputError as error:
            assert error.file == path  # noqa: PT017


def test_the_share_moved_is_of_weight_that_had_a_district():
    weights, before = np.array([1, 2, 3, 4]), np.array([0, 0, 1, -1])
    assert share_moved(weights, before, np.array([0, 1, 1, 1])) == 0.2
