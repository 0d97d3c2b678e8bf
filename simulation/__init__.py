"""Pure epidemic models: SEIIHR, its scenarios and forecasts, and SEIR+."""
