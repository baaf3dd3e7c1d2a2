import streamlit as st

from stoploc.ui import frame, project_view

frame.enter()
keeping, opening, report = st.columns(3, gap="large")
with keeping:
    project_view.show_keeping()
with opening:
    project_view.show_opening()
with report:
    project_view.show_report()
