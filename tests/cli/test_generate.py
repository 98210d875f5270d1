import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from districting.cli.main import main
from districting.formats.instances import read_instance


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def generate(capsys, words):
    assert main(["generate", *words.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_one_instance_goes_to_the_current_folder(capsys):
    assert main(["generate", "grid", "5", "10"]) == 0
    assert "gg_05_10_a_1.in: 50 vertices, 85 edges" in capsys.readouterr().out
    assert read_instance("gg_05_10_a_1.in").graph.num_edges == 85


def test_any_file_of_a_series_can_be_made_again_from_its_seed(capsys):
    third = generate(capsys, "random 20 30 --weights c --count 3 -o new/folder")["instances"][2]
    assert (third["name"], third["seed"]) == ("rnd_20_30_c_3", 2)
    generate(capsys, "random 20 30 --weights c --seed 2 -o again.in")
    assert Path("again.in").read_bytes() == Path(third["file"]).read_bytes()


@pytest.mark.parametrize(
    ("words", "count", "last"),
    [
        ("grid --suite small --count 1", 8 * 3, "gg_15_15_c_1.in"),
        ("grid --suite heavy --format graph.gz", 2 * 10, "gg_05_10_heavy_3_10.graph.gz"),
        ("random --suite --count 1 --weights b", 21 + 10, "rnd_1000_31623_b_1.in"),
    ],
)
def test_a_suite_holds_every_size(capsys, words, count, last):
    files = [entry["file"] for entry in generate(capsys, words)["instances"]]
    assert (len(list(Path().iterdir())), len(files), files[-1]) == (count, count, last)


def test_a_patrol_instance_is_named_for_its_size(capsys):
    answer = generate(capsys, "patrol --sample --name ../mesa")
    [path] = Path().iterdir()
    instance = read_instance(path)
    assert path.name == f"mesa_{instance.graph.num_vertices}_{instance.graph.num_edges}.in"
    assert instance.total_weight >= 100 * answer["incidents"]["used"] > 0
    assert instance.positions[0].round().tolist() == [-112, 33]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("grid 5", "two numbers"),
        ("grid 5 5 --suite small", "sizes of its own"),
        ("grid 5 5 --count 0", "at least 1"),
        ("grid 5 5 --count 2 -o one.in", "Name a folder"),
        ("grid 5 5 -o one.txt", "which format"),
        ("grid 5 5 -o one.in --format json", "Leave out --format"),
        ("grid 5 5 --heavy-weight 9", "Add --heavy"),
        ("grid 5 5 --heavy 2 --weights b", "unit weights"),
        ("random 5 2 -o folder", "4 to 10 edges"),
    ],
)
def test_a_bad_request_writes_nothing(capsys, words, message):
    assert main(["generate", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(Path().iterdir())


def test_the_script_hands_its_arguments_to_the_launcher_beside_it():
    shutil.copy(Path(__file__).parents[2] / "scripts/generate_instances.py", ".")
    Path("run").write_text("import sys; print(*sys.argv[1:])")
    command = [sys.executable, "generate_instances.py", "grid", "5", "5"]
    assert subprocess.check_output(command, text=True).strip() == "generate grid 5 5"
