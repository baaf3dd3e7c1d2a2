"""The Project page: make a report, keep the work, or open it again."""

import streamlit as st

from stoploc.ui import frame, keeping_view, project_view

frame.enter()
report, keeping, opening = st.columns(3, gap="large")
with keeping:
    keeping_view.show_keeping()
with opening:
    keeping_view.show_opening()
with report:
    project_view.show_report()
