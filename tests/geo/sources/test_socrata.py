import json

import pytest

from districting.core.budget import Budget
from districting.core.errors import InputError, ServiceError
from districting.geo.incidents.options import IncidentOptions
from districting.geo.sources import socrata, soda
from districting.geo.sources.http import Client
from districting.geo.sources.portals import find_portal, known_portals
from tests.geo.incidents.examples import AREA, EXPECTED, ROWS, facts, read
from tests.geo.sources.portal_stand_in import serving

CHICAGO = "ijzp-q8t2"
RECORDS = [
    {"case_number": i, "date": f"{d.replace(' ', 'T')}.000", "primary_type": c, "victim": "Ann"}
    | {"latitude": y, "longitude": x}
    for i, d, c, y, x in [*ROWS, ["far", "2024-03-01 00:00:00", "Theft", "36.6", "-91.7"]]
]


@pytest.fixture
def portal(monkeypatch, tmp_path):
    """A stand-in, to which the user's file of portals sends every portal that we know by name."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv(soda.TOKEN_VARIABLE, raising=False)
    monkeypatch.setattr(soda, "PAGE_ROWS", 3)
    path = tmp_path / "portals.toml"
    path.touch()
    monkeypatch.setenv("DISTRICTING_PORTALS", str(path))
    with serving() as stand_in:
        path.write_text("".join(f'[{name}]\nhost = "{stand_in.url}"\n' for name in known_portals()))
        stand_in.datasets[CHICAGO] = RECORDS
        yield stand_in


def fetch(name="chicago", area=AREA, **options):
    assert find_portal(name).url.startswith("http://127.0.0.1:")
    client = Client(budget=Budget(60), remedy=socrata.REMEDY, first_pause=0.001)
    return socrata.fetch_incidents(name, IncidentOptions(**options), area=area, client=client)


def test_only_the_needed_columns_and_rows_are_fetched_in_a_stable_order(portal):
    incidents = fetch()
    assert (facts(incidents), incidents.account.rows) == (EXPECTED, 4)
    pages = [query for query in portal.requests if query["select"] != "count(*)"]
    assert [(page["order"], page["offset"]) for page in pages] == [(":id", "0"), (":id", "3")]
    assert pages[0]["select"] == "longitude,latitude,date,primary_type,case_number"


def test_days_are_filtered_on_the_server_and_the_rest_here(portal):
    incidents = fetch(first_day="2024-03-02", last_day="2024-03-15", categories="theft")
    assert (facts(incidents), incidents.account.rows) == ([EXPECTED[2]], 2)


def test_a_busy_server_with_small_pages_still_gives_everything(portal):
    portal.faults, portal.largest_page = [(202, {}, b"{}"), (429, {}, b"")], 1
    assert facts(fetch()) == EXPECTED


@pytest.mark.parametrize("fault", [{"miscount": 1}, {"miscount": -1}, {"ignores_offset": True}])
def test_partial_data_is_refused(portal, fault):
    vars(portal).update(fault)
    portal.largest_page = 2
    with pytest.raises(ServiceError, match=r"counted . rows, but sent"):
        fetch()


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        ([(200, {}, b"<html>Maintenance</html>")], "other than rows"),
        ([(200, {}, b"[]")], "how many rows"),
        ([(404, {}, b"")], "no dataset"),
        ([(400, {}, b'{"message": "No such column"}')] * 3, "No such column"),
    ],
)
def test_refusals_are_explained(portal, replies, cause):
    portal.faults = list(replies)
    with pytest.raises(ServiceError, match=f"{cause}.*incidents="):
        fetch()


def test_version_3_needs_a_token(portal, monkeypatch):
    portal.token_for_version_3 = "made-up"
    with pytest.raises(ServiceError, match="Get an app token"):
        fetch()
    monkeypatch.setenv(soda.TOKEN_VARIABLE, "wrong")
    with pytest.raises(ServiceError, match="Check SOCRATA_APP_TOKEN"):
        fetch()
    monkeypatch.setenv(soda.TOKEN_VARIABLE, "made-up")
    assert facts(fetch()) == EXPECTED


def test_los_angeles_joins_its_two_systems(portal):
    day = {"date_occ": "2024-03-25T00:00:00.000", "time_occ": "530"}
    old = day | {"lat": "41.9", "lon": "-87.65", "crm_cd_desc": "THEFT"}
    new = day | {"hndrdth_lat": "41.91", "hndrdth_lon": "-87.66", "nibr_description": "Larceny"}
    portal.datasets = {"63jg-8b9z": [], "2nrs-mtv8": [old], "k7nn-b2ep": [new]}
    portal.has_text_coordinates = True
    assert facts(fetch("Los Angeles")) == [
        (-87.65, 41.9, "2024-03-25T05:30:00", "THEFT"),
        (-87.66, 41.91, "2024-03-25T05:30:00", "Larceny"),
    ]


def test_any_other_dataset_has_its_columns_found(portal):
    portal.datasets["abcd-1234"] = [
        {"occurred": r["date"], "offense": r["primary_type"]}
        | {"spot": {"type": "Point", "coordinates": [float(r["longitude"]), float(r["latitude"])]}}
        for r in RECORDS
    ]
    incidents = fetch(f"{portal.url}/abcd-1234", last_day="2024-03-31")
    assert (facts(incidents), incidents.account.rows) == (EXPECTED[:3], 3)


def test_nothing_and_too_much(portal, monkeypatch):
    with pytest.raises(InputError, match="no incidents in the box"):
        fetch(first_day="2030-01-01")
    monkeypatch.setattr(socrata, "MOST_ROWS", 3)
    with pytest.raises(InputError, match="Narrow first_day= and last_day="):
        fetch()


def test_a_column_name_cannot_change_the_query(portal):
    fetch(category_column="x' OR 1=1 --")
    assert "x_or_1_1" in portal.requests[1]["select"].split(",")


def test_a_recorded_reply_gives_what_its_file_gives(portal, shared, monkeypatch):
    path, area = (
        shared / "data/service-replies/soda_sf_wg3w-h783.json",
        (-122.45, 37.75, -122.4, 37.8),
    )
    portal.datasets["wg3w-h783"] = json.loads(path.read_bytes())
    monkeypatch.setattr(soda, "PAGE_ROWS", 200)
    assert facts(fetch("san-francisco", area)) == facts(read(path, area))


@pytest.mark.parametrize(
    "address",
    [
        "data.example.org/abcd-1234",
        "https://data.example.org/resource/abcd-1234.json?$limit=5",
        "https://data.example.org/Public-Safety/Crime-Data-2020/abcd-1234/about_data",
        "https://data.example.org/api/v3/views/abcd-1234/query.json",
        "https://data.example.org/api/views/abcd-1234/rows.csv?accessType=DOWNLOAD",
        "https://dev.socrata.com/foundry/data.example.org/abcd-1234",
        "https://data.example.org/Safety/Crimes/abcd-1234/explore/query/SELECT%20%60id%60/page/filter",
    ],
)
def test_a_dataset_is_named_by_any_of_its_addresses(portal, address):
    found = find_portal(address)
    assert (found.url, found.datasets[0].id) == ("https://data.example.org", "abcd-1234")


def test_users_add_portals_and_are_told_of_mistakes(portal, tmp_path):
    path = tmp_path / "portals.toml"
    entry = f'[home]\nhost = "{portal.url}"\n[[home.datasets]]\nid = "{CHICAGO}"\n'
    path.write_text("format_version = 1\n" + entry)
    assert facts(fetch("home")) == EXPECTED
    with pytest.raises(InputError, match=r"chicago, .*home"):
        find_portal("atlantis")
    for content, cause in (
        ("format_version = 2\n", "newer"),
        (entry + "colour = 1\n", "colour"),
        ("[", "Cannot read"),
    ):
        path.write_text(content)
        with pytest.raises(InputError, match=cause):
            find_portal("home")


@pytest.mark.parametrize(
    "rest",
    [
        ".json?$where=year>2020",
        ".json?%24limit=5&primary_type=THEFT",
        ".csv?$query=SELECT+*+WHERE+year=2020",
        ".json?$q=theft",
        "/explore/query/SELECT%20id%0AWHERE%20year%3D2020/page/filter",
    ],
)
def test_an_address_with_a_filter_is_refused(portal, rest):
    with pytest.raises(InputError, match="has a filter"):
        find_portal(f"https://data.example.org/resource/abcd-1234{rest}")


def test_named_coordinates_are_found_below_rows_that_lack_them(portal):
    rows = [{"date": r["date"], "a": r["longitude"], "b": r["latitude"]} for r in RECORDS]
    portal.datasets["abcd-1234"] = [{"date": RECORDS[0]["date"]}] * 600 + rows
    assert len(fetch(f"{portal.url}/abcd-1234", x_column="A", y_column="B")) == 4


def test_a_post_stays_a_post_when_the_portal_has_moved(portal, monkeypatch):
    monkeypatch.setenv(soda.TOKEN_VARIABLE, "made-up")
    path = f"/api/v3/views/{CHICAGO}/query.json"
    with serving() as old:
        old.faults = [(301, {"Location": portal.url + path}, b"")] * 20
        assert facts(fetch(old.url + path)) == EXPECTED
        portal.token_for_version_3 = "made-up"
        with pytest.raises(ServiceError, match=f"moved to 127.0.0.1.*name .*/{CHICAGO}"):
            fetch(old.url + path)


def test_a_withdrawn_dataset_stops_only_the_days_that_it_covers(portal):
    row = {"date_occ": "2026-03-25T00:00:00.000", "hndrdth_lat": "41.9", "hndrdth_lon": "-87.66"}
    portal.datasets = {"k7nn-b2ep": [row]}
    assert len(fetch("los-angeles", first_day="2026-01-01")) == 1
    portal.faults = [(403, {}, b'{"message": "You must be logged in to access this resource"}')]
    with pytest.raises(ServiceError, match="withdrawn"):
        fetch("los-angeles", first_day="2019-01-01")
