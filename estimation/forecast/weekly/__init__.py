"""The member for counts by week: a regression whose coefficients depend on what kind of series it is given."""
