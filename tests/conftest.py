import re
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
# The dashboard, worker processes, fuzzing, and the long comparisons with brute force.
SLOW = re.compile(
    r"^tests/(dashboard|workers)/|test_(fuzz|sweep|compiler|manual)\.py"
    r"|^tests/(partition|matching|trees)/.*test_(solve|run|cuts|reductions)\.py"
)


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the outside data in ../shared")
    return SHARED


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow kinds of test")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        items[:] = [
            item
            for item in items
            if not {"shared", "browser"} & set(item.fixturenames) and not SLOW.search(item.nodeid)
        ]
