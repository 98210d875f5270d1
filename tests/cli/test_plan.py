import json
import signal
import subprocess
import sys

import geopandas as gpd
import pytest

from districting.cli.main import main
from districting.planning.plans import solving
from tests.planning import town

QUICK = ["--tolerance", "10", "--method", "search", "--time-limit", "2"]


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return town.write_inputs(tmp_path)


@pytest.fixture
def run(capsys):
    def run(*words, status=0):
        assert main(words) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in words and out else out + err

    return run


def test_json_has_the_promised_fields_and_matches_the_file(inputs, run):
    answer = run("plan", *inputs, "-k", "3", *QUICK, "--json", "-o", "plan.geojson")
    assert {"status", "objective", "bound", "method", "seconds", "proved_after"} < set(answer)
    assert min(answer["weights"]) == answer["objective"] <= answer["bound"]
    assert (len(answer["assignment"]), set(answer["assignment"].values())) == (32, {1, 2, 3})
    account = answer["incidents"]
    assert account["rows"] == 240 == account["used"] + sum(account["dropped"].values())
    written = gpd.read_file("plan.geojson")
    assert written[["district", "weight"]].to_numpy().T.tolist() == [[1, 2, 3], answer["weights"]]
    scored = run("score", *inputs, "--plan", "plan.geojson", "--json")
    assert all(scored[name] == answer[name] for name in ("assignment", "weights", "cut_edges"))


def test_the_summary_is_readable_and_the_report_is_written(inputs, run, tmp_path):
    words = ["--start-from", "beats.geojson", "--shifts", "7-15,22:30-6", "--by-month"]
    text = run("plan", *inputs, "-k", "2", *QUICK, *words, "-o", "plan.html", "--title", "Draft")
    for expected in ("Workload", "West", "Draft", "22:30-06:00", "2024-02", "changed district"):
        assert expected in text
    assert "predicts nothing" in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_score_measures_todays_beats_and_claims_no_bound(inputs, run):
    answer = run("score", *inputs, "--plan", "beats.geojson", "--json")
    assert answer["weights"] == town.halves().weights.tolist()[::-1]
    assert (answer["status"], answer["bound"], answer["cut_edges"]) == ("feasible", None, 6)
    assert answer["names"] == ["East", "West"]


def test_score_takes_a_column_of_the_areas(inputs, run):
    town.areas().to_file("areas.gpkg")
    words = ["score", "--areas", "areas.gpkg", "--area-weight-column", "calls", "--json"]
    for choice in (["--district-column", "BEAT"], ["--plan", "BEAT"], ["--plan", "areas.gpkg"]):
        assert run(*words, *choice)["weights"] == [3, 9, 6]


def test_a_study_is_saved_edited_locked_and_solved_again(inputs, run, tmp_path):
    today = run("score", *inputs, "--plan", "beats.geojson", "-o", "town.study", "--json")
    assert run("score", "--study", "town.study", "--json") == today

    longitude, latitude = town.lonlat(1, 2)
    (tmp_path / "moves.csv").write_text(f"district,lon,lat\nEast,{longitude},{latitude}\n")
    edit = ["score", "--study", "town.study", "--move", "moves.csv"]
    assert "East (2 pieces)" in run(*edit)
    assert run(*edit, "--mend", "--json")["assignment"] == today["assignment"]

    (tmp_path / "locks.csv").write_text("district\nEast\n")
    words = ["--study", "town.study", "--start-from", "beats", "--lock", "locks.csv"]
    answer = run("plan", *words, "-k", "3", *QUICK, "--json", "-o", "town.study")
    assert (answer["names"], answer["weights"][0]) == (["East", "West", "3"], today["weights"][0])
    assert answer["bound"] <= today["weights"][1] // 2
    again = run("score", "--study", "town.study", "--compare", "beats", "--json")
    assert (again["assignment"], again["compared"]) == (answer["assignment"], [today["summary"]])


def test_locks_that_allow_no_plan_are_an_answer(inputs, run, tmp_path):
    (tmp_path / "locks.csv").write_text("district\nEast\nWest\n")
    words = ["--start-from", "beats.geojson", "--lock", "locks.csv", "-o", "plan.geojson"]
    assert run("plan", *inputs, "-k", "3", *words, "--json")["status"] == "infeasible"
    assert not (tmp_path / "plan.geojson").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-o", "plan.shp"], "written as .zip"),
        (["-o", "nowhere/plan.csv"], "folder does not exist"),
        (["-o", "incidents.csv"], "one of the input files"),
        (["--include-incidents"], "only in .gpkg"),
        (["--study", "town.study"], "either --study"),
        (["--start-from", "missing.csv"], "missing.csv"),
        (["--start-from", "incidents.csv"], "incidents.csv"),
        (["--lock", "streets.geojson"], "no polygons"),
        (["--shifts", "7-7"], "no part of a day"),
        (["--tolerance", "-1"], "percentage"),
    ],
)
def test_bad_input_is_refused_before_solving(inputs, run, tmp_path, monkeypatch, words, message):
    monkeypatch.setattr(solving, "solve", None)
    assert message in run("plan", *inputs, "-k", "2", "-o", "plan.geojson", *words, status=2)
    assert not (tmp_path / "plan.geojson").exists()


def test_ctrl_c_writes_the_best_plan_and_exits_130(inputs, run, monkeypatch):
    solve = solving.solve

    def interrupted(problem, **options):
        pressed = []

        def press_once(_):
            if not pressed:
                pressed.append(signal.raise_signal(signal.SIGINT))

        return solve(problem, **{**options, "on_progress": press_once})

    monkeypatch.setattr(solving, "solve", interrupted)
    answer = run("plan", *inputs, "-k", "5", "--json", "-o", "plan.geojson", status=130)
    assert answer["interrupted"]
    assert gpd.read_file("plan.geojson")["weight"].tolist() == answer["weights"]


@pytest.mark.parametrize("command", ["plan", "score"])
def test_help_loads_nothing_heavy(command):
    words = [sys.executable, "-X", "importtime", "-m", "districting", command, "--help"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "--study" in done.stdout
    assert "numpy" not in done.stderr
