import json
import shutil
from pathlib import Path

import pytest

from districting.cli.main import main

EXAMPLES = Path(__file__).parents[2] / "data" / "matchings"


@pytest.fixture(autouse=True)
def _beside_the_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "corridor.csv", tmp_path)


def answer(capsys, words):
    assert main([*words.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_example_is_solved_and_written(capsys):
    assert main(["match", "connected", "corridor.csv", "-o", "out.csv", "-o", "out.json"]) == 0
    assert "Status: optimal, weight 12" in capsys.readouterr().out
    rows = Path("out.csv").read_text().splitlines()
    assert rows == ["u,v,weight", "mill,bridge,7.0", "market,church,-1.0", "school,park,6.0"]
    assert json.loads(Path("out.json").read_text())["edges"][0] == ["mill", "bridge"]


def test_the_root_bound_can_be_asked_for_alone(capsys):
    root = answer(capsys, "match connected corridor.csv --method compact --root-only")
    assert (root["status"], root["nodes"], root["objective"]) == ("feasible", 0, 12)


def test_a_generated_instance_is_solved(capsys):
    assert answer(capsys, "generate gnp 30 0.2 -o g.stp")["instances"][0]["num_vertices"] == 30
    result = answer(capsys, "match connected g.stp")
    assert result["status"] == "optimal"
    assert all(1 <= end <= 30 for edge in result["edges"] for end in edge)


@pytest.mark.parametrize(("output", "message"), [("corridor.csv", "replace"), ("a.txt", ".csv")])
def test_a_bad_output_is_refused(capsys, output, message):
    assert main(["match", "connected", "corridor.csv", "-o", output]) == 2
    assert message in capsys.readouterr().err
