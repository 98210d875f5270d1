"""The primal search: good matchings, and no proof."""
