"""Made-up towns and graphs, to try things on."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from districting.api.arguments import File, with_options
from districting.core.errors import InputError
from districting.core.files import write_files
from districting.formats.generators.families import HEAVY_WEIGHT
from districting.geo.town.options import TownOptions

if TYPE_CHECKING:
    import networkx as nx


@with_options(TownOptions)
def generate_town(
    folder: File, *, blocks: int = 1500, calls: int = 20_000, seed: int = 0
) -> list[Path]:
    """Write a made-up town's streets.osm.pbf, calls.csv and beats.geojson, and return their paths.

    Parameters
    ----------
    folder
        Where to put them. It is made if it is missing.
    """
    options = TownOptions.from_keywords(locals())
    from districting.geo.town.files import town_files

    make_folder(folder := Path(folder))
    files = {folder / name: content for name, content in town_files(**options.keywords()).items()}
    write_files(files)
    return list(files)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make this folder: {error.strerror}. Choose another.", file=path
        ) from None


def generate_grid(
    height: int,
    width: int,
    *,
    weights: str = "a",
    heavy: int | None = None,
    heavy_weight: int = HEAVY_WEIGHT,
    seed: int = 0,
) -> nx.Graph:
    """A grid with random weights, as ``districting generate grid`` makes it.

    Parameters
    ----------
    height, width
        The numbers of vertices down and across.
    weights
        The class of weights in Ota's thesis: "a", "b" or "c".
    heavy, heavy_weight
        Give unit weights instead, but for `heavy` + 1 vertices of that weight.
    seed
        Where the random choices start.
    """
    from districting.formats.generators.thesis import grid, heavy_grid
    from districting.formats.networkx_graphs import networkx_graph

    if heavy is not None:
        return networkx_graph(heavy_grid(height, width, heavy, heavy_weight, seed=seed))
    return networkx_graph(grid(height, width, weights, seed=seed))


def generate_random(vertices: int, edges: int, *, weights: str = "a", seed: int = 0) -> nx.Graph:
    """A random connected graph, as ``districting generate random`` makes it.

    Parameters
    ----------
    vertices, edges
        How many of each it has.
    weights, seed
        As in `generate_grid`.
    """
    from districting.formats.generators.thesis import random_graph
    from districting.formats.networkx_graphs import networkx_graph

    return networkx_graph(random_graph(vertices, edges, weights, seed=seed))
