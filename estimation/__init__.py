"""Pure statistics on arrays and frames: nowcast, Rt, mobility, final size and scoring."""
