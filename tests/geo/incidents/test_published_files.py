"""Real exports, against the counts that were taken when they were collected."""

import pytest

from tests.geo.incidents.examples import read

FILES = [
    ("cities/chicago/crimes_portal.csv", 9746, 9493, "2024-12-18"),
    ("cities/chicago/thefts_2018_derived.csv", 23904, 23904, "2018-12-07"),
    ("cities/london", 9298, 8501, "2023-12-01"),
    ("cities/los-angeles/lapd_crime_2020.csv", 10000, 9987, "2020-12-31"),
    ("cities/new-york/nypd_complaints_portal_bom.csv", 2444, 2427, "2010-01-01"),
    ("cities/new-york/nypd_complaints_sample.csv", 10000, 9979, "2017-12-31"),
    ("cities/san-francisco/sfpd_incidents_2018-12.csv", 11884, 11276, "2018-12-31"),
    ("cities/sao-paulo/DadosBO_2021_3(ROUBO DE VEICULOS).xls", 2533, 2350, "2021-03-31"),
    ("cities/sao-paulo/roubo_veiculos_2021_derived.csv", 6893, 6893, "2021-11-30"),
    ("service-replies/soda_chicago.geojson", 1000, 981, "2022-03-27"),
    ("service-replies/soda_sf_wg3w-h783.json", 1000, 949, "2019-11-13"),
]


@pytest.mark.parametrize(("name", "rows", "located", "last_day"), FILES)
def test_a_file_loads_as_it_is(shared, name, rows, located, last_day):
    incidents = read(shared / "data" / name, area=None)
    assert (incidents.account.rows, len(incidents)) == (rows, located)
    assert max(filter(None, incidents.day.tolist())).isoformat() == last_day
    assert incidents.category_names


def test_vancouver_in_utm_beside_its_disclaimer(shared):
    incidents = read(shared / "data/incident-formats", area=(-123.3, 49.1, -123, 49.4), crs=26910)
    assert (incidents.account.rows, len(incidents)) == (37512, 33761)
    assert incidents.has_times_of_day


def test_sao_paulo_needs_three_columns_for_an_id(shared):
    ids = ("ANO_BO", "NUM_BO", "DELEGACIA_NOME")
    incidents = read(shared / "data" / FILES[7][0], area=None, id_columns=ids)
    assert set(read(shared / "data" / FILES[7][0], area=None).columns.id) == set(ids)
    assert len(incidents) > len(read(shared / "data" / FILES[7][0], area=None, id_columns=ids[1]))
