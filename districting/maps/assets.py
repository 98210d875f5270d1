"""The scripts and styles of a map, as text to put in the page, so that it needs no internet."""

import re
from base64 import b64encode
from functools import cache
from pathlib import Path

from xstatic.pkg import leaflet

_OURS = Path(__file__).parent / "assets"
_LEAFLET = Path(leaflet.BASE_DIR)


@cache
def map_script() -> str:
    """Leaflet, and the classes `Ground` and `DistrictMap` that draw with it."""
    library = re.sub(r"//# sourceMappingURL=.*", "", _read(_LEAFLET / "leaflet.js"))
    names = ("ground.js", "legend.js", "street_names.js", "district_map.js")
    return "\n".join([library, *(_read(_OURS / name) for name in names)])


@cache
def report_script() -> str:
    return map_script() + _read(_OURS / "report.js")


@cache
def map_style() -> str:
    """The styles of maps, and of the charts and tables beside them."""
    # Leaflet's few images are for markers and controls that only users add: see `leaflet_images`.
    library = re.sub(r"url\(images/[^)]*\)", "none", _read(_LEAFLET / "leaflet.css"))
    return "\n".join([library, _read(_OURS / "map.css"), _read(_OURS / "panels.css")])


@cache
def leaflet_images() -> dict[str, str]:
    """The images of Leaflet's markers and layer control, as data URLs by name."""
    return {
        path.stem: f"data:image/png;base64,{b64encode(path.read_bytes()).decode()}"
        for path in (_LEAFLET / "images").glob("*.png")
    }


@cache
def page_style() -> str:
    """`map_style`, and the look of a page that stands alone."""
    return map_style() + _read(_OURS / "page.css")


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
