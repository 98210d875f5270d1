"""The names of drawn zones, and of the districts in them."""

import re
from collections.abc import Collection, Sequence
from itertools import count

_ZONED = re.compile(r"([A-Z]{1,2})(?:(\d+)|-(.+))")


def zone_letter(zone: int) -> str:
    """A to Z, then AA."""
    rest, last = divmod(zone, 26)
    return (zone_letter(rest - 1) if rest else "") + chr(ord("A") + last)


def zoned_names(
    zones: Sequence[int], names: Sequence[str], given: Collection[str], were_zoned: bool
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Each district's zone, and a name that shows it: A1, A2, B1.

    A name among `given` is the user's, and follows the letter: A-Harbour. If the districts
    `were_zoned` before, those that stay in their zone keep their names.
    """
    order = list(dict.fromkeys(zones))
    letters = [zone_letter(order.index(zone)) for zone in zones]
    wanted = []
    for letter, name in zip(letters, names, strict=True):
        old = _ZONED.fullmatch(name) if were_zoned else None
        if old and old[2]:
            wanted.append(name if old[1] == letter else "")
        else:
            wanted.append(f"{letter}-{old[3] if old else name}" if name in given else "")
    result: list[str] = []
    for letter, name in zip(letters, wanted, strict=True):
        taken = {*wanted, *result}
        free = (each for n in count(1) if (each := f"{letter}{n}") not in taken)
        result.append(name if name and name not in result else next(free))
    return tuple(letters), tuple(result)
