"""A department's rules: reading them, laying them on a study, and reporting those broken."""
