import numpy as np

from districting.mip.cuts import Cut, select_cuts


def test_selection_keeps_the_most_violated_cut_and_those_orthogonal_to_it():
    none = np.empty(0, dtype=np.int64)
    overlapping, best, apart = (
        Cut.of_signs("clique", np.array(columns), none, 1)
        for columns in ([0, 1], [0, 1, 2], [3, 4])
    )
    cuts, point = [overlapping, best, apart], np.full(5, 0.75)
    assert select_cuts(cuts, point) == [best, apart]
    # The cosine between the first two is 2 / sqrt(6), about 0.82.
    assert select_cuts(cuts, point, max_cosine=0.85) == [best, overlapping, apart]
    assert select_cuts([], point) == []
