import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

from districting.cli.main import main
from tests.planning import town
from tests.workers.cluster import running_cluster, wait_until

# The search ends by its work, long before this limit, so the plans can be compared.
QUICK = ["--method", "search", "--time-limit", "60", "--tolerance", "40"]
FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return town.write_inputs(tmp_path)


@pytest.fixture
def sweep(inputs, capsys):
    def sweep(*words, status=0):
        assert main(["sweep", *inputs, *QUICK, "-o", "out", *words]) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in words else out + err

    return sweep


def plan_in(path):
    document = json.loads(Path(path).read_text())
    return document["districting"]["assignment"], document["features"]


def plans_in(folder):
    return {path.name: plan_in(path) for path in Path(folder).glob("*.geojson")}


def test_each_scenario_is_the_plan_of_its_options_and_a_failure_sinks_no_other(inputs, sweep):
    answer = sweep("-k", "2-3,999", "--shifts", "6-18,18-6,12-13", "--json")
    rows = answer["scenarios"]
    assert [(row["shift"][:2], row["k"]) for row in rows if row["file"]] == [
        (shift, k) for shift in ("06", "18") for k in (2, 3)
    ]
    assert "999" in rows[2]["error"]
    assert rows[6]["error"] == "There are no incidents in the shift 12:00-13:00."
    assert (answer["resumed"], answer["interrupted"]) == (0, False)
    by_day, by_night = (2 * rows[at]["incidents_per_district"] for at in (0, 3))
    assert by_day + by_night == answer["incidents"]["used"]

    assert main(["plan", *inputs, *QUICK, "-k", "3", "--hours", "18-6", "-o", "one.geojson"]) == 0
    assert plans_in("out")["k03-1800-0600-tolerance40.geojson"] == plan_in("one.geojson")

    summary = pd.read_csv("out/summary.csv")
    assert list(summary) == list(rows[0])
    assert summary["heaviest"].dropna().tolist() == [r["heaviest"] for r in rows if r["file"]]
    lines = ElementTree.parse("out/chart.svg").findall(".//{*}polyline")
    assert [len(line.get("points").split()) for line in lines] == [2, 2, 2, 2]


def test_a_rerun_solves_only_what_is_missing_or_damaged_and_replaces_no_other_work(sweep):
    first = sweep("-k", "2-4", "--json")["scenarios"]
    kept, damaged, missing = (Path("out", row["file"]) for row in first)
    before, written = plans_in("out"), kept.stat().st_mtime_ns
    damaged.write_bytes(damaged.read_bytes()[:500])
    missing.unlink()
    assert "holds 4 of 4 plans (1 from an earlier run)" in sweep("-k", "2-5")
    assert before.items() < plans_in("out").items()
    assert sweep("-k", "2", "--json")["scenarios"] == first[:1]

    assert "other weights" in sweep("-k", "2-6", "--radius", "80", status=2)
    assert "other settings" in sweep("-k", "2-6", "--objective", "range", status=2)
    missing.write_text('{"type": "FeatureCollection", "features": []}')
    assert "not made by a sweep" in sweep("-k", "2-6", status=2)
    assert (kept.stat().st_mtime_ns, len(list(Path("out").iterdir()))) == (written, 6)


def test_a_sweep_of_format_version_1_is_resumed(tmp_path, capsys):
    (tmp_path / "k02.geojson").write_bytes((FIXTURES / "town-v1-sweep.geojson").read_bytes())
    words = ["--study", str(FIXTURES / "town-v1.study"), "-k", "2", "-o", str(tmp_path), "--json"]
    assert main(["sweep", *words]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["resumed"], answer["scenarios"][0]["status"]) == (1, "optimal")


def test_a_cluster_that_loses_a_worker_gives_the_plans_of_a_local_run(sweep, tmp_path):
    grid = ["-k", "2-5", "--shifts", "6-18,18-6", "--seed", "0-3"]
    sweep(*grid, "--jobs", "2")

    def kill_a_worker():
        wait_until(lambda: len(list(tmp_path.glob("far/*.geojson"))) >= 3)
        cluster.workers[0].kill()
        return len(list(tmp_path.glob("far/*.geojson")))

    with running_cluster(tmp_path, workers=2) as cluster, ThreadPoolExecutor() as pool:
        finished_at_the_kill = pool.submit(kill_a_worker)
        sweep(*grid, "--scheduler", cluster.address, "-o", "far")
    assert finished_at_the_kill.result() < 32 == len(plans_in("far"))
    assert plans_in("far") == plans_in("out")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a signal sent to one process")
def test_ctrl_c_keeps_the_finished_plans_with_their_summary(inputs):
    words = ["sweep", *inputs, *QUICK, "-k", "2", "--seed", "0-9999", "-o", "out"]
    with subprocess.Popen(
        [sys.executable, "-m", "districting", *words],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: any(Path("out").glob("*.geojson")))
        process.send_signal(signal.SIGINT)
        assert b"Run the same command to go on" in process.communicate()[1]
    assert process.returncode == 130
    assert set(pd.read_csv("out/summary.csv")["file"]) == set(plans_in("out"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-k", "12-4"], "rising range"),
        (["-k", "four"], "rising range"),
        (["-k", "1-99999999999"], "rising range"),
        (["-k", "0-3"], "at least 1"),
        (["-k", "1-200", "--seed", "0-99"], "20,000 scenarios"),
        (["-k", "2", "--tolerance", "5,nan"], "from 0 to 100"),
        (["-k", "2", "--shifts", "7-7"], "no part of a day"),
        (["-k", "2", "--shifts", "7-15", "--weight-by-length"], "same in every shift"),
        (["-k", "2", "-o", "incidents.csv"], "needs a folder"),
        (["-k", "2", "--scheduler", "nowhere"], "no scheduler's address"),
        (["-k", "500"], "No scenario could be solved"),
    ],
)
def test_bad_input_is_refused_and_makes_no_folder(sweep, words, message):
    assert message in sweep(*words, status=2)
    assert not Path("out").exists()
