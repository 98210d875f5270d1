import json

import geopandas as gpd
import pytest
import shapely

from districting.core.errors import InputError
from districting.planning.rules.loading import load_rules
from districting.planning.rules.rules import Rules
from districting.planning.rules.staffing import staffing_of
from districting.planning.rules.zones import zone_letter, zoned_names
from tests.planning import town
from tests.planning.rules import ground


@pytest.mark.parametrize(
    ("given", "cars"),
    [
        ("2,1,3", (2, 1, 3)),
        (["2,", "1", "3"], (2, 1, 3)),
        ([2, 1.0, 3], (2, 1, 3)),
        ({"north, old": 2}, (2, 1, 1)),
        (["North, old=2", "3=4"], (2, 1, 4)),
        ("Town Hall = 2, 1=3", (1, 2, 3)),  # The third district's name is "1".
    ],
)
def test_staffing_is_a_list_or_goes_by_name(given, cars):
    assert staffing_of(Rules(given).staffing, ("North, old", "Town Hall", "1")) == cars


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"staffing": "2,0"}, "whole number"),
        ({"staffing": [1.5, 1]}, "whole number"),
        ({"staffing": ["A=2", "1"]}, "by name"),
        ({"zones": 0}, "zones= must"),
        ({"max_area": float("nan")}, "max_area= must"),
        ({"shift_tolerance": -1}, "percentage"),
        ({"shift_tolerance": 5}, "times of day"),
        ({"within": "ward"}, "no such column.*BEAT"),
        ({"barriers": shapely.LineString([(0, 0), (1, 1)])}, "None of the shapes"),
        ({"keep_whole": ground.line((0, 0), (1, 1))}, "no polygons"),
        ({"barriers": {"type": "Squiggle"}}, "not a shape"),
    ],
)
def test_a_bad_rule_is_refused_by_name(given, message):
    with pytest.raises(InputError, match=message):
        load_rules(town.area_study(), **given)


def test_staffing_must_fit_the_districts():
    with pytest.raises(InputError, match="2 numbers for 3 districts"):
        staffing_of((2, 1), "ABC")
    with pytest.raises(InputError, match="'D', but the districts are A, B, C"):
        staffing_of({"D": 2}, "ABC")


def test_files_and_drawn_shapes_give_rules_that_survive_saving(tmp_path):
    shapes = [ground.line((1, -1), (1, 6)), town.blocks(3, 3, 4, 4), town.blocks(90, 90, 91, 91)]
    frame = gpd.GeoDataFrame({"NAME": ["Railway", "Lake", "Far"]}, geometry=shapes, crs=4326)
    frame.to_crs(32632).to_file(tmp_path / "barriers.gpkg")
    drawn = shapely.geometry.mapping(ground.line((2, 0), (2, 2)))
    barriers = [tmp_path / "barriers.gpkg", drawn]
    rules = load_rules(town.study(), barriers=barriers, within=ground.sides(), shift_tolerance=9)
    assert [place.name for place in rules.barriers] == ["Railway", "Lake", "Barrier 3"]
    assert Rules.from_json(json.loads(json.dumps(rules.to_json()))) == rules
    assert load_rules(town.study(), rules, max_area=2) == rules.but(max_area=2)
    assert not load_rules(town.study(), staffing=[], barriers=[], shifts=ground.SHIFTS)


def test_names_show_the_zone_and_keep_what_the_user_gave():
    assert zoned_names([1, 0, 1], "123", (), False) == (("A", "B", "A"), ("A1", "B1", "A2"))
    assert zoned_names([0, 1], ["Port", "2"], {"Port"}, False)[1] == ("A-Port", "B1")
    before = ["A1", "A2", "B1", "A-Port"]
    assert zoned_names([0, 1, 1, 1], before, before, True)[1] == ("A1", "B2", "B1", "B-Port")
    assert [zone_letter(zone) for zone in (0, 25, 26)] == ["A", "Z", "AA"]
