"""Three questions about a study, each posed to a solver and answered on the map."""
