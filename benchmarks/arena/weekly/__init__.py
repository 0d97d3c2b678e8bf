"""The weekly model: what it learns from, how it learns, and its scores."""
