"""Published results as every reader takes them: the page, the bulletin, the run's summary and the alerts."""
