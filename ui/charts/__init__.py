"""Vega-Lite charts, shared by the page, the bulletin and the command line."""
