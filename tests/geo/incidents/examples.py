"""Four incidents in Chicago, and ways to write and read them."""

from districting.core.errors import spell
from districting.geo.incidents.options import IncidentOptions
from districting.geo.incidents.read import read_incidents

AREA = (-87.70, 41.85, -87.60, 41.95)
HEADER = ["id", "date", "category", "latitude", "longitude"]
ROWS = [
    ["007", "2024-03-01 08:30:00", "Theft", "41.881", "-87.631"],
    ["2E47", "2024-03-02 23:15:00", "Lesão", "41.8925", "-87.6425"],
    ["A3", "2024-03-15 05:59:00", "Theft", "41.90375", "-87.65375"],
    ["A4", "2024-04-20 06:00:00", "Robbery", "41.9141", "-87.6641"],
]
EXPECTED = [
    (float(x), float(y), date.replace(" ", "T"), category) for _, date, category, y, x in ROWS
]


def text(rows=(HEADER, *ROWS), separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def write(folder, content, name="crimes.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(sources, area=AREA, **options):
    return read_incidents(sources, IncidentOptions(**options), area=area)


def facts(incidents):
    """Each incident as in EXPECTED."""
    categories = [incidents.category_names[c] if c >= 0 else None for c in incidents.category]
    x, y = incidents.longitude.round(6).tolist(), incidents.latitude.round(6).tolist()
    return list(zip(x, y, incidents.time.astype(str).tolist(), categories, strict=True))


def dropped(incidents):
    return {reason: count for reason, count in incidents.account.dropped.items() if count}


def warned(incidents, words):
    return any(words in spell(warning) for warning in incidents.warnings)
