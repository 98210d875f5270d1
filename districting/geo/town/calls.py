"""Made-up calls for service: hot spots, a daily rhythm, priorities and times on scene."""

import numpy as np
import pandas as pd

from districting.core.arrays import FloatArray
from districting.geo.town.layout import Layout

_FIRST_DAY = np.datetime64("2025-01-06T00:00:00")
# About 20 a day in a beat of 180 blocks, as in Wheeler's Carrollton.
_CALLS_A_BLOCK_AND_DAY = 0.11
# The share of the calls, the priority, and the median minutes on scene.
_KINDS = {
    "Assault": (0.08, 1, 40),
    "Collision": (0.10, 1, 35),
    "Burglary": (0.10, 2, 35),
    "Disturbance": (0.22, 2, 20),
    "Suspicious person": (0.15, 2, 15),
    "Theft": (0.20, 3, 25),
    "Noise": (0.15, 3, 12),
}


def made_up_calls(
    layout: Layout, blocks: int, count: int, random: np.random.Generator
) -> pd.DataFrame:
    """A row for each call, in the order of time, over whole weeks."""
    days = 7 * int(np.clip(round(count / (7 * blocks * _CALLS_A_BLOCK_AND_DAY)), 1, 520))
    rhythm = 1 + 0.55 * np.cos((np.arange(24) - 17) * np.pi / 12)
    hours = 24 * random.integers(days, size=count) + random.choice(24, count, p=rhythm / 24)
    seconds = np.sort(3600 * hours + random.integers(3600, size=count))
    shares, priorities, medians = np.array(list(_KINDS.values())).T
    kinds = random.choice(len(_KINDS), count, p=shares)
    to_arrive = 60 * random.lognormal(np.log(3 + 2 * priorities[kinds]), 0.4)
    on_scene = 60 * random.lognormal(np.log(medians[kinds]), 0.6)
    is_night = (seconds // 3600 + 2) % 24 < 7
    longitude, latitude = layout.degrees(_places(layout, is_night, random)).round(6).T

    def moment(after: FloatArray | int) -> np.ndarray:
        return (_FIRST_DAY + (seconds + after).astype("timedelta64[s]")).astype(str)

    return pd.DataFrame(
        {
            "call_id": np.arange(1, count + 1),
            "received": moment(0),
            "arrived": moment(to_arrive),
            "cleared": moment(to_arrive + on_scene),
            "category": np.array(list(_KINDS))[kinds],
            "priority": priorities[kinds].astype(int),
            "longitude": longitude,
            "latitude": latitude,
        }
    )


def _places(layout: Layout, is_night: np.ndarray, random: np.random.Generator) -> FloatArray:
    """Half lie anywhere, and the rest around hot spots: by night, more of them downtown."""
    count, size = len(is_night), np.array([layout.columns, layout.rows], float)
    spots = np.vstack([layout.centre, random.uniform(0.1, 0.9, (5 + layout.rows // 8, 2)) * size])
    reaches = np.array([0.1 * layout.rows, *random.uniform(1, 3, len(spots) - 1)])
    is_downtown = random.random(count) < np.where(is_night, 0.6, 0.35)
    spot = np.where(is_downtown, 0, random.integers(1, len(spots), size=count))
    places = spots[spot] + reaches[spot, None] * random.normal(size=(count, 2))
    is_anywhere = (random.random(count) < 0.5) | ((places < 0) | (places > size)).any(axis=1)
    places[is_anywhere] = random.random((int(is_anywhere.sum()), 2)) * size
    # An address is at the front of its block, and nobody lives in the river or on the motorway.
    rows, front = np.arange(count), random.integers(2, size=count)
    places[rows, front] = places[rows, front].round() + random.uniform(-0.2, 0.2, count)
    for axis, gap in enumerate((layout.motorway_column, layout.river_row)):
        is_in_gap = np.floor(places[:, axis]) == gap
        places[is_in_gap, axis] = places[is_in_gap, axis].round()
    return np.clip(places, 0.02, size - 0.02)
