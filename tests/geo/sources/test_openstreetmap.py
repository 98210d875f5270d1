"""Downloads and place look-ups, against a stand-in that also misbehaves."""

import json
import os
import socket

import pytest
import shapely

from districting.cli.main import main
from districting.core.errors import InputError, ServiceError
from districting.geo.presets import PRESETS
from districting.geo.sources import osm, places
from districting.geo.sources.places import choose_place, find_places
from districting.planning.study.build import load_units
from districting.planning.study.options import StudyRequest
from tests.geo.drawn import (
    DRIVE_SHAPE,
    NODES,
    WAYS,
    degrees,
    overpass_bytes,
    overpass_reply,
    shape_of,
)
from tests.geo.sources.map_server import BREAK_OFF, STALL, map_server

BOX = tuple(degrees((-50, -150), (450, 150)).ravel())


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("DISTRICTING_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(osm, "_OWN_PAUSE_SECONDS", 0.01)
    monkeypatch.setattr(places, "_PAUSE_SECONDS", 0.01)
    monkeypatch.chdir(tmp_path)
    with map_server() as script:
        monkeypatch.setenv("DISTRICTING_OVERPASS_URL", f"{script.url}/api")
        monkeypatch.setenv("DISTRICTING_NOMINATIM_URL", script.url)
        yield script


def download(**options):
    return load_units(StudyRequest(**(options or {"bbox": BOX})))


def match(name, shape):
    west, south, east, north = shapely.box(*BOX).bounds
    return {
        "display_name": name,
        "type": "suburb",
        "boundingbox": [str(side) for side in (south, north, west, east)],
        "geojson": shape.__geo_interface__,
    }


TOWN_MATCH = match("Town, Illinois", shapely.box(*BOX))
POINT_MATCH = match("Town Hall", shapely.Point(BOX[:2]))


def test_a_download_says_who_asks_is_cached_and_leaves_the_process_alone(server, tmp_path):
    server.streets = [overpass_bytes()]
    resolver = socket.getaddrinfo
    assert shape_of(download()) == shape_of(download()) == DRIVE_SHAPE
    [(query, agent)] = server.requests
    assert query.startswith("/api/interpreter")
    assert "footway" in query
    assert agent.startswith("districting/")
    assert socket.getaddrinfo is resolver
    assert [path.name for path in tmp_path.iterdir()] == ["cache"]


def test_a_damaged_or_old_cache_entry_is_fetched_again(server, tmp_path):
    server.streets = [overpass_bytes()]
    download()
    [entry] = tmp_path.rglob("*.json")
    entry.write_text("{")
    download()
    os.utime(entry, (0, 0))
    assert shape_of(download()) == DRIVE_SHAPE
    assert len(server.requests) == 3


def test_islands_are_downloaded_too(server):
    nodes = {**NODES, 20: (400, 0), 21: (400, 80)}
    ways = [*WAYS, ([20, 21], {"highway": "primary"}), ([5], {"highway": "primary"})]
    server.streets = [overpass_bytes(nodes, ways)]
    assert [round(piece.length) for piece in download().pieces] == [590, 80]


def test_a_busy_server_is_asked_again(server):
    server.streets = [429, BREAK_OFF, overpass_bytes()]
    assert shape_of(download()) == DRIVE_SHAPE


@pytest.mark.parametrize(
    ("reply", "words", "tries"),
    [
        (429, "too many requests", 3),
        (504, "HTTP 504", 3),
        (BREAK_OFF, "broke off", 3),
        (406, "refused the query", 1),
        (b"<html>Log in</html>", "other than map data", 1),
        (b'{"elements": [{"type": "node"}]}', "other than map data", 1),
        (json.dumps({**overpass_reply(), "remark": "timed out"}).encode(), "gave up part way", 1),
        (overpass_bytes(nodes={1: (0, 0)}), "without all their points", 1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_reply_is_refused_and_never_cached(server, tmp_path, reply, words, tries):
    server.streets = [reply]
    with pytest.raises(ServiceError, match=f"{words}.*streets="):
        download()
    assert len(server.requests) == tries
    assert not list(tmp_path.rglob("*.json"))


def test_a_stalled_server_meets_the_deadline(server, monkeypatch):
    monkeypatch.setenv("DISTRICTING_OVERPASS_SECONDS", "0.3")
    server.streets = [STALL]
    with pytest.raises(ServiceError, match="had not finished"):
        download()


def test_no_network_points_to_a_file(monkeypatch, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("DISTRICTING_OVERPASS_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        assert main(["build", "--preset", "unicamp", "--weight-by-length"]) == 3
    assert "--streets" in capsys.readouterr().err


@pytest.mark.parametrize("nodes", [None, {n: (x + 9000, y) for n, (x, y) in NODES.items()}])
def test_an_area_without_streets_is_the_users_to_mend(server, nodes):
    server.streets = [overpass_bytes(nodes) if nodes else b'{"elements": []}']
    with pytest.raises(InputError, match="no streets"):
        download()


def test_too_large_an_area_is_refused_unasked(server):
    with pytest.raises(InputError, match="over the download limit"):
        download(bbox=(-88, 41, -87, 42))
    assert not server.requests


def test_a_place_is_shown_with_its_rivals_and_looked_up_once(server, capsys):
    rival = match("Town County", shapely.box(*BOX).buffer(0.01))
    server.places = [json.dumps([TOWN_MATCH, rival]).encode()]
    server.streets = [overpass_bytes()]
    for _ in range(2):
        assert main(["build", "--place", "Town & Co", "--weight-by-length"]) == 0
    shown = capsys.readouterr()
    assert "Using Town, Illinois (suburb, 0." in shown.err
    assert "--match 2" in shown.err
    assert places.USAGE_POLICY in shown.out
    assert [query.split("?")[0][:7] for query, _ in server.requests] == ["/search", "/api/in"]


def test_a_place_without_an_outline_offers_a_box_and_downloads_nothing(server):
    server.places = [json.dumps([POINT_MATCH, TOWN_MATCH]).encode()]
    with pytest.raises(InputError, match=r"(?s)no outline.*bbox=\[-87\.6.*2\. Town, Illinois"):
        download(place="Town")
    assert len(server.requests) == 1
    server.streets = [overpass_bytes()]
    assert download(place="Town", match=2).name == "Town"
    with pytest.raises(InputError, match="no match 3"):
        download(place="Town", match=3)


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        (b"[]", InputError),
        (403, ServiceError),
        (429, ServiceError),
        (b'{"error": 1}', ServiceError),
        (b'[{"boundingbox": [1, 2, 3, 4], "geojson": 7}]', ServiceError),
        (b"[7]", ServiceError),
    ],
)
def test_failed_look_ups(server, reply, error):
    server.places = [reply]
    with pytest.raises(error):
        find_places("Town")


def test_presets_are_ten_small_boxes_and_campinas_asks_for_a_file(server):
    assert len(PRESETS) == 10
    for name, preset in PRESETS.items():
        west, south, east, north = preset.box
        assert 0 < east - west < 0.1
        assert 0 < north - south < 0.1
        request = StudyRequest(preset=name.replace("-", "_"))
        assert request.incident_portal == preset.portal
        assert (preset.portal is None) == ("Campinas" in preset.title)
    with pytest.raises(InputError, match=r"SSP.*incidents"):
        StudyRequest(preset="barao").check_workload()
    assert StudyRequest(preset="chicago-loop", incidents="a.csv").incident_portal is None


def test_recorded_replies(server, shared):
    replies = shared / "data" / "service-replies"
    for path in sorted(replies.glob("nominatim_*")):
        server.places = [path.read_bytes()]
        if "empty" in path.name or "point_only" in path.name:
            with pytest.raises(InputError, match="bbox="):
                choose_place(find_places(path.stem))
        else:
            assert 2 < choose_place(find_places(path.stem)).area_km2 < 1400

    loop = shared / "data" / "cities" / "chicago" / "loop.overpass.json"
    server.streets = [loop.read_bytes()]
    place = "nominatim_chicago_loop"
    assert download(place=place).ids == download(streets=loop, place=place).ids


def test_the_query_carries_the_deadline_and_asks_for_water_and_railways(server, monkeypatch):
    monkeypatch.setenv("DISTRICTING_OVERPASS_SECONDS", "1800")
    nodes = {**NODES, 30: (-40, 60), 31: (300, 60), 32: (-40, -60), 33: (300, -60)}
    ways = [*WAYS, ([30, 31], {"waterway": "river"}), ([32, 33], {"railway": "rail"})]
    server.streets = [overpass_bytes(nodes, ways)]
    units = download(bbox=BOX, network="walk")
    [(query, _)] = server.requests
    assert all(word in query for word in ("[timeout:1800]", "sidewalk", "waterway", "railway"))
    assert (len(units.network.water), len(units.network.railways)) == (1, 1)
