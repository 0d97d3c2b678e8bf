"""Every decision about how a table is read, as data."""
