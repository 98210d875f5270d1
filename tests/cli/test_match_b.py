import json
from pathlib import Path

import pytest

from districting.cli.main import main

EXAMPLES = Path(__file__).parents[2] / "data" / "b-matching"
TRIANGLES, POSTS = str(EXAMPLES / "triangles.txt"), str(EXAMPLES / "posts.tsp")


def answer(capsys, *words):
    assert main(["match", "b", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_json_and_csv_give_the_edges_with_their_times(tmp_path, capsys):
    found = answer(capsys, TRIANGLES, "-o", str(tmp_path / "edges.csv"))
    assert (found["status"], found["objective"], found["bound"]) == ("optimal", 14, 14)
    assert found["edges"] == [[0, 1, 1], [4, 5, 2], [2, 3, 1]]
    rows = (tmp_path / "edges.csv").read_text().split()
    assert rows == ["u,v,times,cost", "0,1,1,1", "4,5,2,1.5", "2,3,1,10"]


def test_flags_shape_a_tsplib_problem(capsys):
    single = answer(capsys, POSTS)
    assert {end for edge in single["edges"] for end in edge[:2]} == set(range(1, 9))
    assert len(answer(capsys, POSTS, "--b", "2")["edges"]) == 8
    assert answer(capsys, POSTS, "--b", "3", "--capacity", "3")["objective"] < 3 * 2600
    assert answer(capsys, POSTS, "--at-most")["edges"] == []
    branched = answer(capsys, POSTS, "--pool-size", "0", "--no-fixing")
    assert branched["objective"] == single["objective"]
    assert branched["nodes"] > single["nodes"]


def test_infeasibility_is_an_answer_and_writes_nothing(tmp_path, capsys):
    output = tmp_path / "edges.csv"
    assert main(["match", "b", POSTS, "--b", "8", "-o", str(output)]) == 0
    assert "can give it at most 7" in capsys.readouterr().out
    assert not output.exists()


def test_a_generated_bidirected_file_is_solved(tmp_path, capsys):
    path, output = str(tmp_path / "random.txt.gz"), tmp_path / "edges.csv"
    words = ["generate", "b-matching", "20", "--bidirected", "--costs", "-5", "50", "-o", path]
    assert main(words) == 0
    assert main(["match", "b", path, "--bidirected", "-o", str(output)]) == 0
    assert "Status: optimal" in capsys.readouterr().out
    assert output.read_text().startswith("u,v,times,cost,u_sign,v_sign")


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        (["match", "b", "missing.tsp"], "Cannot read it"),
        (["match", "b", POSTS, "-o", "edges.txt"], "End the name with .csv"),
        (["match", "b", POSTS, "--alpha", "-1"], "--alpha must be"),
        (["generate", "b-matching", "9", "--density", "2", "-o", "x"], "density"),
        (["generate", "b-matching", "9", "--demands", "3", "1", "-o", "x"], "from 3 to 1"),
        (["generate", "b-matching", "99999", "-o", "x"], "over 20,000,000 edges"),
    ],
)
def test_bad_input_is_one_message(words, fault, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(words) == 2
    assert fault in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
