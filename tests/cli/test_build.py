"""``districting build``, and the example maps in data/."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from districting.cli.main import main
from districting.formats.instances import read_instance
from districting.planning.exports.study_file import read_study
from tests.geo.drawn import crimes, grid_paths, lines

EXAMPLES = Path(__file__).parents[2] / "data" / "areas"


@pytest.mark.parametrize("name", ["mesa.in", "mesa.json.gz"])
def test_json_describes_the_instance_written(tmp_path, capsys, name):
    assert main(["build", "--sample", "-o", str(tmp_path / name), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    instance = read_instance(tmp_path / name)
    assert answer["total_weight"] == instance.total_weight
    assert answer["num_vertices"] == instance.graph.num_vertices
    assert answer["incidents"]["rows"] == answer["incidents"]["used"] == 287
    assert instance.positions[0] == pytest.approx((-111.83, 33.41), abs=0.02)


def test_the_summary_lists_the_pieces(tmp_path, capsys):
    lines(*grid_paths(3), [(900, 0), (900, 60)]).to_file(streets := tmp_path / "town.gpkg")
    crimes((9, 9), (900, 9), (890, 9)).to_csv(incidents := tmp_path / "crimes.csv")
    words = ["--streets", str(streets), "--incidents", str(incidents), "--islands", "drop"]
    assert main(["build", *words]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "1 used of 3 rows; left out: 2 outside area" in shown
    assert "0.06 2 dropped" in shown


def test_bad_input_leaves_the_output_alone(tmp_path, capsys):
    (output := tmp_path / "old.in").write_text("old")
    assert main(["build", "--sample", "--bbox", "-1,2,3,4", "-o", str(output)]) == 2
    assert main(["build", "--sample", "-o", str(tmp_path / "a.docx")]) == 2
    assert capsys.readouterr().out == ""
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_whole_study_is_saved_beside_the_instance(tmp_path):
    paths = [tmp_path / "mesa.study", tmp_path / "mesa.in"]
    assert main(["build", "--sample", "-o", str(paths[0]), "-o", str(paths[1])]) == 0
    study, plans = read_study(paths[0])
    assert study.instance.weights.tolist() == read_instance(paths[1]).weights.tolist()
    assert not plans


def test_an_input_is_not_overwritten(tmp_path):
    content = (EXAMPLES / "streets.graphml").read_bytes()
    (path := tmp_path / "streets.graphml").write_bytes(content)
    assert main(["build", "--streets", str(path), "--weight-by-length", "-o", str(path)]) == 2
    assert path.read_bytes() == content


def test_the_instance_is_the_same_in_every_process_and_needs_no_osmnx(tmp_path):
    program = (
        "import sys; from districting.cli.main import main; main(sys.argv[1:]); "
        "assert not {'osmnx', 'libpysal'} & set(sys.modules)"
    )
    for seed in "12":
        words = ["build", "--sample", "-o", str(tmp_path / f"{seed}.json")]
        environment = {**os.environ, "PYTHONHASHSEED": seed}
        subprocess.run([sys.executable, "-c", program, *words], env=environment, check=True)
    assert (tmp_path / "1.json").read_bytes() == (tmp_path / "2.json").read_bytes()


def test_the_example_streets_are_one_town_in_every_format(capsys):
    answers = []
    for path in EXAMPLES.glob("streets.*"):
        assert main(["build", "--streets", str(path), "--weight-by-length", "--json"]) == 0
        answer = json.loads(capsys.readouterr().out)
        answers.append((answer["num_vertices"], answer["num_edges"], answer["total_weight"]))
    assert answers == [answers[0]] * 4


def test_the_example_areas_and_boundary(capsys):
    words = ["--areas", str(EXAMPLES / "areas.geojson"), "--area-weight-column", "calls"]
    assert main(["build", *words]) == 0
    assert main(["build", *words, "--boundary", str(EXAMPLES / "boundary.geojson")]) == 0
    shown = capsys.readouterr().out
    assert "16 areas" in shown
    assert "12 areas" in shown
