import html
import re
import subprocess
import sys
from pathlib import Path

import folium
import networkx as nx
import pytest

import districting
from tests.planning import town

MANUAL = Path(__file__).parents[2] / "docs" / "python.md"
QUICK = {"tolerance": 10, "method": "search", "time_limit": 2}


@pytest.fixture(scope="module")
def study():
    return districting.build(streets=town.streets(), incidents=town.incidents(), radius=60)


@pytest.fixture(scope="module")
def today(study):
    beats = town.polygons(West=town.blocks(-1, -1, 2.5, 6), East=town.blocks(2.5, -1, 6, 6))
    return districting.score(study, beats)


def modules_after(code):
    code += "; import sys; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    return set(done.stdout.split())


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(
        r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL
    ):
        exec(example, names)
    assert {"plan.geojson", "plan.html", "mesa.study"} <= {path.name for path in tmp_path.iterdir()}
    assert names["rest"].districts.set_index("name").loc["Downtown", "locked"]


def test_every_public_name_exists_and_is_in_the_manual():
    for name in districting.__all__:
        assert getattr(districting, name).__doc__
        assert f"`{name}" in MANUAL.with_name("reference-python.md").read_text(encoding="utf-8")
    assert not hasattr(districting, "make_plan")


def test_importing_loads_nothing_heavy_and_solving_nothing_geographic():
    assert "numpy" not in modules_after("import districting; districting.plan")
    code = "import districting as d; d.solve(d.generate_random(8, 9), 2, method='search')"
    assert modules_after(code).isdisjoint({"geopandas", "shapely", "pyproj", "pandas"})


def test_a_model_without_warm_start_does_the_work_itself():
    graph = districting.generate_grid(3, 4, seed=1)
    helped = districting.solve(graph, 2, method="cut")
    alone = districting.solve(graph, 2, method="cut", warm_start=False)
    assert (alone.status, alone.objective) == ("optimal", helped.objective)
    assert alone.nodes > helped.nodes


def test_solve_answers_in_the_graphs_own_nodes():
    graph = nx.path_graph([(0, 0), "b", 7])
    nx.set_node_attributes(graph, {(0, 0): 5, "b": 2, 7: 3}, "calls")
    solution = districting.solve(graph, 2, weight_attribute="calls")
    assert (solution.status, solution.objective, solution.bound) == ("optimal", 5, 5)
    assert solution.assignment["b"] == solution.assignment[7] != solution.assignment[0, 0]


def test_incident_options_are_keywords_of_build():
    study = districting.build(streets=town.streets(), incidents=town.incidents(), hours=(22, 6))
    assert (study.incidents["used"], study.incidents["dropped"]["filtered"]) == (80, 160)
    with pytest.raises(TypeError, match="'hour'"):
        districting.build(sample=True, hour=3)


def test_a_plan_comes_out_as_frames_and_as_a_graph(study):
    plan = districting.plan(study, 3, **QUICK)
    graph = plan.to_networkx()
    for district, weight in zip(plan.districts["district"], plan.solution.weights, strict=True):
        part = graph.subgraph(v for v, d in graph.nodes(data="district") if d == district)
        assert nx.is_connected(part)
        assert sum(dict(part.nodes(data="weight")).values()) == weight
    assert set(plan.streets["district"]) == {1, 2, 3}


def test_edits_leave_the_old_plan_as_it_was(today):
    before = today.solution.weights
    edited = today.move(town.blocks(1.5, -1, 2.5, 6), to="East")
    assert today.solution.weights == before != edited.solution.weights
    assert districting.compare(today, edited)["cut_edges"].tolist() == [6, 6]
    with pytest.raises(districting.InputError, match="locked"):
        today.lock("East").move(town.lonlat(2, 2), to=1)
    assert today.lock("East").release().move(town.lonlat(2, 2), to=1).share_moved > 0


def test_a_notebook_shows_a_map_in_a_frame_that_names_cannot_leave(today):
    shown = today.rename(1, '"><script>alert(1)</script>')._repr_html_()
    assert re.fullmatch(r'<iframe srcdoc="[^"<>]+" style="[^"]+"></iframe>', shown)
    assert "leaflet" in html.unescape(shown)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda study, plan: districting.plan("streets.shp", 2), "no study"),
        (lambda study, plan: districting.solve(study, 2), "no graph"),
        (lambda study, plan: districting.score(study, [1, 2]), "list"),
        (lambda study, plan: plan.lock("North"), "They are: East, West"),
        (lambda study, plan: plan.lock(0), "no district 0"),
        (lambda study, plan: plan.save("plan.pdf"), "does not say what to write"),
        (lambda study, plan: study.save("town.in", [plan]), "can hold plans"),
    ],
)
def test_misuse_gets_a_clear_error(study, today, call, message):
    with pytest.raises(districting.InputError, match=message):
        call(study, today)


def test_a_plan_knows_its_study_and_gives_maps_that_take_layers(today):
    assert (today.k, today.study.incidents["rows"]) == (2, 240)
    assert districting.compare([today, today]).equals(districting.compare(today, today))
    for drawn in (today.map(), today.study.map()):
        folium.CircleMarker((41.25, -87.25)).add_to(drawn)
        assert "41.25" in drawn.get_root().render()


def test_the_weighting_takes_numbers_as_text():
    study = districting.build(streets=town.streets(), incidents=town.incidents(), radius="60")
    assert study._study.weighting.radius == 60
    with pytest.raises(districting.InputError, match="sigma= must be"):
        districting.build(sample=True, sigma="wide")


def test_a_plans_notes_say_what_its_drive_times_assume(today):
    assert any("speed limits" in note and "speed_column=" in note for note in today.notes)
