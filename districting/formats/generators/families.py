"""The sizes and weights of the thesis' instances. This module is light, so that help is instant."""

from dataclasses import dataclass

WEIGHT_CLASSES = {"a": (1, 100), "b": (1, 500), "c": (1000, 5000)}
HEAVY_WEIGHT = 100
INSTANCES_PER_FAMILY = 10


@dataclass(frozen=True)
class Suite:
    """Sizes, as height and width or as vertices and edges; and for heavy grids, each k."""

    sizes: tuple[tuple[int, int], ...]
    heavy: tuple[int, ...] = ()


def _graphs(edge_counts: dict[int, tuple[int, ...]]) -> Suite:
    return Suite(tuple((n, m) for n, counts in edge_counts.items() for m in counts))


GRID_SUITES = {
    "small": Suite(((5, 5), (5, 6), (5, 10), (5, 20), (7, 7), (7, 10), (10, 10), (15, 15))),
    "large": Suite(tuple((side, side) for side in range(30, 211, 30))),
    "heavy": Suite(((5, 10),), heavy=(2, 3)),
}
RANDOM_SUITES = {
    "small": _graphs(
        {
            20: (30, 50, 100),
            30: (50, 70, 200),
            50: (70, 100, 400),
            70: (100, 200, 600),
            100: (150, 300, 800),
            200: (300, 600, 1500),
            300: (500, 1000, 2000),
        }
    ),
    "large": _graphs({500: (931, 1733, 3226, 6005, 11180), 1000: (1995, 3981, 7943, 15849, 31623)}),
}
