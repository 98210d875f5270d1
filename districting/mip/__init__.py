"""The SCIP set-up that every model shares."""
