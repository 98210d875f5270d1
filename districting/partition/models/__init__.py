"""Integer programming models of BCP_k."""
