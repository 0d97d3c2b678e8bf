"""Every text of the page and the bulletin, in Spanish and English."""
