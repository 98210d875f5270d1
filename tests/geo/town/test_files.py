import io

import pandas as pd
import pytest

import districting
from districting.core.errors import InputError
from districting.geo.town.files import town_files


def test_one_seed_gives_one_town():
    assert town_files(60, 200, 1) == town_files(60, 200, 1)
    assert all(
        town_files(60, 200, 2)[name] != data for name, data in town_files(60, 200, 1).items()
    )


@pytest.mark.parametrize("blocks", [10, 400])
def test_the_files_make_a_study_with_all_that_a_real_city_has(blocks, tmp_path):
    for name, content in (files := town_files(blocks, 900)).items():
        (tmp_path / name).write_bytes(content)
    study = districting.build(
        streets=tmp_path / "streets.osm.pbf", incidents=tmp_path / "calls.csv"
    )
    assert study.incidents["used"] == 900
    network = study._study.network
    assert {"motorway", "primary", "residential"} <= set(network.segments["road_class"])
    assert network.segments["oneway"].any()
    assert len(network.water)
    assert districting.score(study, tmp_path / "beats.geojson").k >= 4
    calls = pd.read_csv(io.BytesIO(files["calls.csv"]))
    assert ((calls["received"] < calls["arrived"]) & (calls["arrived"] < calls["cleared"])).all()
    assert set(calls["priority"]) == {1, 2, 3}


def test_a_town_past_the_limit_is_refused():
    with pytest.raises(InputError, match="blocks= must be a whole number from 10 to 500,000"):
        town_files(10**7)
