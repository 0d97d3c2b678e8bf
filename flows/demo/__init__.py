"""A synthetic outbreak, written in the feeds' real layouts, so that everything runs with no network."""
