"""From the bytes of a file to columns of text. Nothing here knows what a column means."""
