"""The Streamlit dashboard: ask, call, show."""
