"""Stored results as CSV, Parquet, xlsx and hubverse files."""
