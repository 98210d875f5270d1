"""The optional background of a map. Everything else draws without it."""

import os
from typing import Any

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


def basemap() -> dict[str, Any] | None:
    """The tile server in DISTRICTING_TILES, none if that is "off", or else OpenStreetMap's."""
    address = os.environ.get("DISTRICTING_TILES", "").strip() or OPENSTREETMAP
    if address.lower() == "off":
        return None
    credit = os.environ.get("DISTRICTING_TILES_CREDIT") or "© OpenStreetMap contributors"
    return {"address": address, "credit": credit, "needsReferrer": address == OPENSTREETMAP}
