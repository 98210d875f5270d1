import pytest

from tests.dashboard.page import Page
from tests.maps.chromium import browser, window  # noqa: F401
from tests.planning import town


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    """No test may touch the studies of whoever runs it."""
    monkeypatch.setenv("DISTRICTING_DATA", str(tmp_path / "data"))


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """A folder with the town's streets.geojson, incidents.csv, beats.geojson and areas.gpkg."""
    folder = tmp_path_factory.mktemp("town")
    town.write_inputs(folder)
    town.areas().to_file(folder / "areas.gpkg")
    return folder


@pytest.fixture
def page(monkeypatch):
    return Page(monkeypatch).go("districts")


@pytest.fixture
def town_page(page, files):
    page.go("data").upload("streets", files / "streets.geojson")
    return page.upload("incidents", files / "incidents.csv")
