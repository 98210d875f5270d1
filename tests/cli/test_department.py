"""A department's way through the commands and through Python, on a small made-up town."""

import json

import geopandas as gpd
import networkx as nx
import pandas as pd
import pytest
import shapely

import districting
from districting.cli.main import main

QUICK = ["--tolerance", "15", "--method", "search", "--time-limit", "3"]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    assert main(["generate", "town", "--blocks", "90", "--calls", "900", "-o", str(folder)]) == 0
    streets, calls = str(folder / "streets.osm.pbf"), str(folder / "calls.csv")
    files = ["--streets", streets, "--incidents", calls, "-o", str(folder / "town.study")]
    assert main(["build", "--units", "blocks", *files]) == 0
    return folder


@pytest.fixture
def run(town, capsys, monkeypatch):
    monkeypatch.chdir(town)
    capsys.readouterr()

    def run(command, *words, status=0):
        assert main([command, "--study", "town.study", *words]) == status
        out, err = capsys.readouterr()
        assert "⟦" not in out + err
        assert "\\u27e6" not in out
        return json.loads(out) if "--json" in words else out + err

    return run


@pytest.fixture(scope="module")
def study(town):
    return districting.open_study(town / "town.study")[0]


def test_blocks_share_only_the_incidents_on_their_streets(study):
    assert study._study.weighting.radius == 10
    with pytest.raises(districting.InputError, match="border_costs=True"):
        districting.build(areas="areas.gpkg", units="blocks")


def test_the_summary_speaks_the_planners_language(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "70")
    text = run("plan", "-k", "3", *QUICK, "--distance-unit", "miles")
    assert "miles of street" in text
    assert "straight legs" in text
    assert not any(word in text for word in ("vertices", "cut edges", " km"))
    (rule,) = [line for line in text.splitlines() if "───" in line and len(line) > 50]
    assert len(rule) <= 70


def test_rules_reach_the_solver_and_stay_with_the_plan(run):
    rules = ["--staffing", "2,1,1,2", "--zones", "2", "--target-minutes", "1"]
    answer = run("plan", "-k", "4", *QUICK, *rules, "--json", "-o", "ruled.geojson")
    assert [each["staffing"] for each in answer["districts"]] == [2, 1, 1, 2]
    assert len({each["zone"] for each in answer["districts"]}) == 2
    assert answer["weights"][0] > 1.4 * answer["weights"][1]
    scored = run("score", "--plan", "ruled.geojson", "--max-area", "0.01", "--json")
    assert [each["staffing"] for each in scored["districts"]] == [2, 1, 1, 2]
    assert "max_area" in [each["rule"] for each in scored["broken_rules"]]
    assert scored["summary"]["share_in_time"] == answer["summary"]["share_in_time"] < 1


def test_what_cannot_hold_is_refused_at_once(run, capsys):
    assert "made of blocks" in run("score", "--units=junctions", status=2)
    run("score", "--units", "blocks", "--plan", "beats.geojson")
    files = ["--streets", "absent.osm", "--incidents", "absent.csv", "-o", "absent"]
    assert main(["sweep", *files, "-k", "2,3", "--staffing", "2,1"]) == 2
    assert "2 numbers for 3 districts" in capsys.readouterr().err


def test_alternatives_report_their_progress(study):
    seen = []
    districting.plan(study, 2, tolerance=15, alternatives=1, on_progress=seen.append)
    assert [progress.stage for progress in seen] == ["Drawing plan 1 of 1"]


def test_a_rules_file_is_never_written_over(run):
    words = ["-k", "4", "--within", "beats.geojson", "-o", "beats.geojson"]
    assert "beats.geojson" in run("plan", *words, status=2)


def test_alternatives_are_in_one_table_and_in_the_saved_study(run):
    text = run("plan", "-k", "3", *QUICK, "--alternatives", "2", "-o", "choices.study")
    first, second = districting.open_study("choices.study")[1]
    assert {first.title, second.title} == {"Alternative 1", "Alternative 2"}
    assert "Alternative 2" in text
    assert districting.compare([first, second])["moved"].iloc[1] >= 0.15


def test_a_holdout_sets_todays_beats_beside_chance(run):
    answer = run("plan", "-k", "3", *QUICK, "--holdout", "--compare", "beats.geojson", "--json")
    trial = answer["holdout"]
    assert trial["earlier_incidents"] + trial["later_incidents"] == answer["incidents"]["used"]
    assert trial["today"]["title"] == answer["compared"][0]["title"]


def test_a_replay_is_the_same_from_both_front_ends(run, study):
    words = ["--plan", "beats.geojson", "--service-minutes", "20"]
    figures = run("replay", *words, "--json", "-o", "answered.csv")["replay"]
    today = districting.score(study, "beats.geojson")
    replay = districting.replay(today, service_minutes=20)
    assert (replay.mean_response, replay.busy) == (figures["mean_response"], figures["busy"])
    assert len(replay.calls) == len(pd.read_csv("answered.csv")) == figures["calls"]
    assert replay.by("hour")["calls"].sum() == figures["calls"]
    doubled = districting.replay(today, staffing=[2] * today.k, service_minutes=20)
    assert sum(doubled.busy) < 0.6 * sum(replay.busy)
    assert districting.compare(replay, doubled)["mean_wait"].is_monotonic_decreasing


def test_a_replay_sets_plans_side_by_side(run, study, town):
    districting.plan(study, 4, tolerance=15, title="Draft").save("draft.geojson")
    words = ["--plan", "draft.geojson", "--compare", "beats.geojson"]
    assert "does not forecast" in run("replay", *words, "-o", "replay.html")
    assert "Draft" in (town / "replay.html").read_text(encoding="utf-8")
    districting.plan(study, 2, tolerance=15, staffing=[3, 4]).save("two.geojson")
    answer = run("replay", "--plan", "two.geojson", "--compare", "draft.geojson", "--json")
    assert sorted(answer["compared"][0]["cars"]) == [1, 2, 2, 2]
    two, draft = (districting.score(study, f"{name}.geojson") for name in ("two", "draft"))
    (compared,) = districting.replay(two, compare=draft).compared
    assert compared.mean_response == answer["compared"][0]["mean_response"]
    assert "for the report" in run("replay", *words, "-o", "replay.pdf", status=2)


def test_python_takes_rules_as_shapes(study, town):
    west, south, east, north = gpd.read_file(town / "beats.geojson").total_bounds
    middle = shapely.box(west, south, east, north).centroid.buffer((east - west) / 8)
    plan = districting.plan(study, 3, tolerance=30, keep_whole=middle, staffing={"1": 2})
    assert plan.broken_rules == ()
    assert plan.districts.intersects(middle.buffer((west - east) / 100)).sum() == 1
    assert districting.score(study, plan, max_area=0.01).broken_rules


def test_a_sweep_keeps_the_rules(run):
    rows = run("sweep", "-k", "4", *QUICK, "--zones", "2", "--jobs", "1", "-o", "swept", "--json")
    assert gpd.read_file(f"swept/{rows['scenarios'][0]['file']}")["zone"].nunique() == 2


def test_solve_balances_the_weight_per_car(tmp_path, capsys):
    grid = nx.grid_2d_graph(3, 4)
    nx.set_node_attributes(grid, 1, "weight")
    solution = districting.solve(grid, 3, staffing="2,1,1")
    assert (solution.status, solution.objective, solution.weights) == ("optimal", 3, [6, 3, 3])
    assert main(["generate", "grid", "4", "4", "-o", path := str(tmp_path / "grid.in")]) == 0
    assert main(["solve", path, "-k", "2", "--staffing", "2=3"]) == 0
    assert "Cars" in capsys.readouterr().out
    assert main(["solve", path, "-k", "2", "--staffing", "1.5,1"]) == 2
    assert "--staffing takes a whole number" in capsys.readouterr().err


def test_the_polytope_follows_the_files_order_of_edges(tmp_path, capsys):
    # On the path a-b-c, the two edges exclude each other; d-e is apart, so it excludes both.
    (path := tmp_path / "graph.csv").write_text("u,v\nd,e\nb,c\na,b\n")
    assert main(["match", "polytope", str(path), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["dimension"], answer["vertices"], answer["edges"][0]) == (3, 4, ["d", "e"])
    assert [f["coefficients"] for f in answer["facets"] if f["rhs"]] == [[1, 1, 1]]
    assert main(["match", "polytope", str(path)]) == 0
    assert "x(d,e) + x(b,c) + x(a,b) <= 1" in capsys.readouterr().out


def test_ids_that_differ_only_in_case_are_pointed_out(tmp_path, capsys):
    (path := tmp_path / "edges.csv").write_text("u,v,weight\nOak,Elm,1\noak,Elm,2\n")
    assert main(["match", "connected", str(path)]) == 0
    assert "'Oak' and 'oak'" in capsys.readouterr().err
    assert "'Oak' and 'oak'" in districting.connected_matching(path).warnings[0]


def test_a_starting_plan_with_two_spellings_of_a_name_is_pointed_out(tmp_path):
    (start := tmp_path / "start.csv").write_text("vertex,district\n0,North\n1,NORTH\n")
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, 1, "weight")
    assert "NORTH" in districting.solve(graph, 2, start_from=start).warnings[0]
