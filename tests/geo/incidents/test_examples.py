from pathlib import Path

import pytest

from districting.geo.incidents.severity import read_severities
from tests.geo.incidents.examples import facts, read

FOLDER = Path(__file__).parents[3] / "data" / "incidents"


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "json", "geojson"])
def test_every_example_holds_the_same_incidents(suffix):
    found = facts(read(FOLDER / f"crimes.{suffix}", area=None))
    assert len(found) == 40
    assert found == facts(read(FOLDER / "crimes.csv", area=None))


def test_the_example_severities_fit_the_example_incidents():
    severities = read_severities(FOLDER / "severities.csv")
    incidents = read(FOLDER / "crimes.csv", area=None, severities=severities)
    assert (set(incidents.severity), incidents.warnings) == ({1, 3, 5}, ())
