"""The script that ``districting app`` gives to Streamlit, which runs it for every interaction."""

from districting.dashboard.shell import show_dashboard

show_dashboard()
