"""Replay past dates on the nightly run's own code, and score what it would have said."""
