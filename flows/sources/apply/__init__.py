"""Filter, parse, reshape and group a table as its plan says. Nothing here guesses."""
