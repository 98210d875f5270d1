"""Connected matchings and general b-matchings."""
