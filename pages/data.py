import streamlit as st

from stoploc.ui import data_sources, feed_view, frame, upload_view
from stoploc.ui.data_map import show_data
from stoploc.ui.data_tables import show_tables

frame.enter()
sources, data = st.columns([1, 2.6], gap="medium")
sample, upload, draw = sources.tabs(["Samples", "Upload", "Draw"])
with sample:
    data_sources.pick_sample()
with upload:
    upload_view.upload()
with draw:
    data_sources.draw()
with data:
    feed_view.show_choice()
    show_data()
    upload_view.show_understood()
    feed_view.show_routes()
    show_tables()
