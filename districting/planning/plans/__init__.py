"""Plans: solving, scoring, editing and recording them."""
