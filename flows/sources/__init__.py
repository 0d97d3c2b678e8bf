"""One module a feed, over one HTTP client and one table reader."""
