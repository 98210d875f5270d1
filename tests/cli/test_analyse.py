"""The ``analyse`` command."""

import json

import geopandas as gpd
import pandas as pd
import pytest

from districting.cli.main import main
from districting.planning.exports.study_file import study_bytes
from tests.planning import town


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town.study").write_bytes(study_bytes(town.study(), [town.thirds()]))
    return ["--study", "town.study"]


def answer(capsys, *words):
    assert main(["analyse", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("kind", ["corridor", "partners", "backbone"])
def test_the_json_and_both_files_tell_of_the_same_links(kind, study, capsys):
    found = answer(capsys, kind, *study, "-o", "a.csv", "-o", "a.geojson")
    assert (found["status"], found["incidents"]["rows"]) == ("optimal", 240)
    shapes = gpd.read_file("a.geojson").query("role == 'link'")
    assert len(found["edges"]) == len(found["links"]) == len(shapes) > 0
    column = "worth" if kind == "corridor" else "length_m"
    assert pd.read_csv("a.csv")[column].sum() == shapes[column].sum() == found["objective"]


def test_the_places_are_a_saved_plans_posts_a_named_plans_or_hot_spots(study, tmp_path, capsys):
    def names(*words):
        links = answer(capsys, "backbone", *words)["links"]
        return {link[end] for link in links for end in ("from", "to")}

    inputs = town.write_inputs(tmp_path)
    assert names(*study) == {"West", "Middle", "East"}
    assert names(*inputs, "--plan", "beats.geojson") == {"West", "East"}
    assert names(*study, "--hot-spots", "2") == {"1", "2"}
    assert len(answer(capsys, "partners", *inputs)["links"]) == 12


def test_a_proof_that_there_is_none_is_an_answer(study, capsys):
    assert main(["analyse", "partners", *study, "--b", "1"]) == 0
    printed = capsys.readouterr().out
    assert "odd" in printed
    assert "Status: infeasible" in printed


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["corridor", "-o", "a.kml"], ".csv or .geojson"),
        (["corridor", "--team-cost", "-5"], "team cost"),
        (["corridor", "--time-limit", "0"], "--time-limit"),
        (["backbone", "--plan", "Nowhere"], "no such file or plan"),
        (["backbone", "--plan", "beats.geojson", "-o", "beats.geojson"], "one of the input files"),
        (["partners", "--plan", "Plan", "--hot-spots", "4"], "not allowed with"),
    ],
)
def test_bad_input_gets_one_message(words, said, study, tmp_path, capsys):
    town.write_inputs(tmp_path)
    assert main(["analyse", *words, *study]) == 2
    assert said in capsys.readouterr().err
