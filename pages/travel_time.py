"""The Travel time page: what stopping costs those on board."""

import streamlit as st

from stoploc.ui import controls, frame, needs
from stoploc.ui.travel_view import show_travel_time

frame.enter()
today = needs.todays_problem(needs_demand=False)
with st.sidebar:
    controls.service()
    controls.vehicle_and_more(today)
show_travel_time(today)
