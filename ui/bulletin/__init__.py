"""The bulletin: one printable HTML file."""
