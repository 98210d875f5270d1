"""The queue at the heart of a replay. It knows nothing of geography, and all times are minutes."""

import math
from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from districting.core.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Calls:
    """In the order of `time`. A lower `priority` is more urgent. `place` indexes the drives."""

    time: FloatArray
    on_scene: FloatArray
    priority: IntArray
    place: IntArray

    def __len__(self) -> int:
        return len(self.time)

    def first(self, count: int) -> "Calls":
        return Calls(*(values[:count] for values in vars(self).values()))


def dispatch(
    calls: Calls, drives: FloatArray, home: IntArray, cars: IntArray
) -> tuple[FloatArray, IntArray]:
    """Each call's wait for a car, and the district whose car it gets.

    A call takes a free car of its own district, else the nearest free car, else it waits: by
    priority, and then by age. A car is busy for the drive and the time on scene, and then stands at
    its post again.

    Parameters
    ----------
    drives
        The minutes from each district's post to each place.
    home
        Each place's district, or -1.
    """
    nearness = np.where(np.arange(len(drives))[:, None] == home, -1.0, drives)
    preferences = np.argsort(nearness.T, axis=1, kind="stable").tolist()
    time, on_scene, priority, place = (values.tolist() for values in vars(calls).values())
    minutes, free, num_free = drives.tolist(), cars.tolist(), int(cars.sum())
    started, answered_by = time.copy(), [0] * len(time)
    returns: list[tuple[float, int]] = []
    waiting: list[tuple[int, int]] = []

    def send(call: int, district: int, now: float) -> None:
        started[call], answered_by[call] = now, district
        heappush(returns, (now + minutes[district][place[call]] + on_scene[call], district))

    for call, now in enumerate([*time, math.inf]):
        while returns and returns[0][0] <= now:
            back, district = heappop(returns)
            if waiting:
                send(heappop(waiting)[1], district, back)
            else:
                free[district] += 1
                num_free += 1
        if not num_free:
            heappush(waiting, (priority[call], call))
        elif call < len(time):
            for district in preferences[place[call]]:
                if free[district]:
                    break
            free[district] -= 1
            num_free -= 1
            send(call, district, now)
    return np.array(started) - calls.time, np.array(answered_by, np.int64)
