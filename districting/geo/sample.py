"""The built-in sample: real streets and crimes in Mesa, Arizona, which come with libpysal."""

from importlib.util import find_spec
from pathlib import Path

import geopandas as gpd

from districting.core.errors import InputError

SAMPLE_NAME = "Mesa, Arizona"
SAMPLE_CREDIT = "Streets and crimes: the GeoDaNet example, as published by PySAL in libpysal"


def sample_streets() -> Path:
    return _folder() / "streets.shp"


def sample_incidents() -> gpd.GeoDataFrame:
    """The crimes' positions, which is all that the file tells of them."""
    return gpd.read_file(_folder() / "crimes.shp", columns=[])


def _folder() -> Path:
    # Importing libpysal takes seconds, and its examples module may go online. The files will do.
    package = find_spec("libpysal")
    if package is not None and package.origin is not None:
        folder = Path(package.origin).parent / "examples" / "geodanet"
        if folder.is_dir():
            return folder
    raise InputError("The sample comes with libpysal, which is missing. Run: pip install libpysal")
