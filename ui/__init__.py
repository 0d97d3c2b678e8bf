"""The command line, the Streamlit page and the bulletin."""
