"""Fetch feeds over HTTP: one client, the publishers' addresses, and the Socrata API."""
