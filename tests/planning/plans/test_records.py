from types import SimpleNamespace

import pytest

from districting.planning.plans.records import digest, graph_digest
from tests.partition.grids import grid


@pytest.mark.parametrize("side", [1, 3, 50])
def test_the_graphs_digest_is_that_of_format_1_at_any_size(side):
    instance = grid(side, side, heaviest=1)
    saved = digest([instance.ids, instance.graph.edges.tolist()])
    assert graph_digest(SimpleNamespace(instance=instance)) == saved
