import numpy as np

from tests.partition.brute_force import instance_of


def grid(height, width, heaviest=100, seed=0):
    """A grid, numbered row by row, with weights from 1 to `heaviest`."""
    cells = np.arange(height * width).reshape(height, width)
    across = np.column_stack([cells[:, :-1].ravel(), cells[:, 1:].ravel()])
    down = np.column_stack([cells[:-1].ravel(), cells[1:].ravel()])
    weights = np.random.default_rng(seed).integers(1, heaviest + 1, cells.size)
    return instance_of(np.vstack([across, down]), weights)
