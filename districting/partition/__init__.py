"""The balanced connected k-partition problem, BCP_k."""
