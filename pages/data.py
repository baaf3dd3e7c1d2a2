"""The Data page: samples, uploads and drawing on the left, and what was loaded on the right."""

import streamlit as st

from stoploc.ui import data_sources, feed_view, frame, upload_view
from stoploc.ui.data_map import show_data
from stoploc.ui.data_tables import show_tables
from stoploc.ui.drop_view import drop_files
from stoploc.ui.task_view import show_guide

frame.enter()
sources, data = st.columns([1, 2.6], gap="medium")
sample, upload, draw = sources.tabs(
    ["Samples", "Upload", "Draw"], default=st.session_state.get("data_tab")
)
with sample:
    data_sources.pick_sample()
with upload:
    drop_files()
with draw:
    data_sources.draw()
with data:
    guide = st.container()
    feed_view.show_choice()
    show_data()
    upload_view.show_understood()
    feed_view.show_routes()
    show_tables()
with guide:
    show_guide()
