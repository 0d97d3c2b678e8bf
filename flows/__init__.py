"""Settings, sources, the steps of a run and the Prefect flows that order them."""
