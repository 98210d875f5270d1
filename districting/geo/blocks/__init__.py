"""City blocks: their ground, which of them are neighbours, and what their borders cost."""
