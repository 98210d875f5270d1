import json
from pathlib import Path

import pytest

from districting.cli.main import main

EXAMPLES = Path(__file__).resolve().parents[2] / "data" / "trees"
TABLES = [str(EXAMPLES / "links.csv"), "--conflicts", str(EXAMPLES / "conflicts.csv")]


def test_tables_in_and_out(tmp_path, capsys):
    table, saved = tmp_path / "tree.csv", tmp_path / "tree.json"
    assert main(["tree", *TABLES, "--json", "-o", str(table), "-o", str(saved)]) == 0
    answer = json.loads(capsys.readouterr().out)
    # Market-Park conflicts with two cheap links, so Station-Park replaces it.
    assert (answer["status"], answer["objective"]) == ("optimal", 420.5 + 380 + 610.25 + 530)
    assert ["Park", "Old Mill"] in answer["edges"]
    assert table.read_text().splitlines()[:3] == [
        "u,v,cost",
        "Harbour,Market,420.5",
        "Market,Station,380",
    ]
    assert json.loads(saved.read_text()) == {"format_version": 1} | answer


def test_the_bounds_are_printed_side_by_side(capsys):
    assert main(["tree", *TABLES, "--method", "lagrangean"]) == 0
    printed = capsys.readouterr().out
    assert all(title in printed for title in ("Stable set", "LP", "decomposition", "1,940.75"))


def test_infeasibility_is_an_answer_and_writes_no_table(tmp_path, capsys):
    path, table = tmp_path / "path.gcc", tmp_path / "tree.csv"
    path.write_text("3\n2\n1\n0 1 5\n1 2 5\n0 1 1 2\n")
    assert main(["tree", str(path), "-o", str(table)]) == 0
    printed = capsys.readouterr()
    assert "Status: infeasible" in printed.out
    assert "was not written" in printed.err
    assert not table.exists()


def test_a_generated_instance_is_solved(tmp_path, capsys):
    path = str(tmp_path / "random.cms.gz")
    assert main(["generate", "conflicts", "10", "25", "120", "-o", path]) == 0
    capsys.readouterr()
    assert main(["tree", path, "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["edges"]) == 9


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["tree", TABLES[0]], "--conflicts"),
        (["tree", *TABLES, "-o", TABLES[2]], "would replace"),
        (["tree", *TABLES, "-o", "tree.txt"], ".csv or .json"),
        (["tree", *TABLES, "--time-limit", "0"], "--time-limit"),
        (["generate", "conflicts", "4", "4", "9", "-o", "a.gcc"], "0 to 3 conflicts"),
        (["generate", "conflicts", "4", "4", "1", "-o", "a.txt"], ".gcc or .cms"),
    ],
)
def test_bad_requests(words, message, capsys):
    assert main(words) == 2
    assert message in capsys.readouterr().err
