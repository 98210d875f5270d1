from districting.tables.sheets import plain_heading, sheet_bytes  # noqa: F401
