"""What each view says, as blocks. Nothing here knows Streamlit, so the bulletin says the same."""
