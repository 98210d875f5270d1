import pytest

from tests.maps.chromium import browser, window  # noqa: F401


@pytest.fixture(autouse=True)
def no_basemap(monkeypatch):
    monkeypatch.setenv("DISTRICTING_TILES", "off")
