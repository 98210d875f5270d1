"""The dashboard, for ``streamlit run app.py``. ``districting app`` starts the same one."""

from districting.dashboard.shell import show_dashboard

show_dashboard()
