"""From files to batches of counts: a module for each layout or step, over `reader` and `web`."""
