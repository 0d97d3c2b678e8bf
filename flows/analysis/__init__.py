"""From one region's inputs to its results. Nothing here touches the database."""
