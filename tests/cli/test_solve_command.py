import json
import os
import signal
import subprocess
import sys

import pytest

from districting.cli.main import COMMANDS, main
from districting.formats.instances import instance_bytes
from tests.partition.grids import grid

HEAVY = {"geopandas", "shapely", "pyproj", "osmnx", "pandas", "streamlit", "folium"}


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "grid.in"
    path.write_bytes(instance_bytes(grid(6, 6), path))
    return str(path)


def imports_of(*words):
    command = [sys.executable, "-X", "importtime", "-m", "districting", *words]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip() for line in lines}


def test_json_is_one_object_with_the_promised_fields(path, capsys):
    assert main(["solve", path, "-k", "3", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["status"] == "optimal"
    assert answer["objective"] == answer["bound"] == min(answer["weights"])
    assert set(answer["assignment"]) == {str(vertex) for vertex in range(36)}
    assert set(answer["assignment"].values()) == {1, 2, 3}
    assert {"method", "seconds", "proved_after", "cut_edges"} <= set(answer)


@pytest.mark.parametrize("name", ["plan.csv", "plan.json"])
def test_a_written_plan_can_be_started_from(path, tmp_path, capsys, name):
    assert main(["solve", path, "-k", "3", "-o", str(tmp_path / name)]) == 0
    assert "Status: optimal" in capsys.readouterr().out
    assert main(["solve", path, "-k", "3", "--start-from", str(tmp_path / name), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["share_moved"] == 0


def test_a_named_model_is_written_and_run(path, tmp_path, capsys):
    model = tmp_path / "model.lp"
    assert main(["solve", path, "-k", "2", "--method", "flow", "--write-model", str(model)]) == 0
    assert "Method: flow," in capsys.readouterr().out
    assert "Maximize" in model.read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-k", "37"], "only 36 vertices"),
        (["-k", "two"], "invalid int value"),
        (["-k", "3", "--method", "matic"], "matic"),
        (["-k", "2", "-o", "plan.pdf"], ".csv or .json"),
    ],
)
def test_bad_input_is_one_line_and_changes_no_file(path, tmp_path, capsys, words, message):
    kept = tmp_path / "kept.csv"
    kept.write_text("old")
    assert main(["solve", path, *words, "-o", str(kept), "--json"]) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n"), kept.read_text()) == ("", 1, "old")
    assert message in error


def test_solve_imports_nothing_geographic(path):
    loaded = imports_of("solve", path, "-k", "2")
    assert "numba" in loaded
    assert not loaded & HEAVY


@pytest.mark.parametrize("command", COMMANDS)
def test_help_imports_nothing_heavy(command):
    loaded = imports_of(command, "--help")
    assert "argparse" in loaded
    assert not loaded & (HEAVY | {"numba", "scipy"})


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_writes_the_best_plan_and_exits_with_130(tmp_path):
    # Five vertices a district with weights up to a billion: the search cannot reach the bound.
    path, plan = tmp_path / "hard.in", tmp_path / "plan.json"
    path.write_bytes(instance_bytes(grid(20, 20, heaviest=10**9), path))
    words = ["solve", path, "-k", "80", "--time-limit", "600", "-o", plan]
    with subprocess.Popen(
        [sys.executable, "-m", "districting", *words],
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "balancing" in line)
        process.send_signal(signal.SIGINT)
    answer = json.loads(plan.read_text())
    assert (process.returncode, answer["status"], len(answer["weights"])) == (130, "feasible", 80)
