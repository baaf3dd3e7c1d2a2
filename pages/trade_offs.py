"""The Trade-offs page: how many people each further stop brings."""

import streamlit as st

from stoploc.ui import controls, frame, needs
from stoploc.ui.front_view import show_front

frame.enter()
today = needs.todays_problem()
with st.sidebar:
    controls.service()
    controls.vehicle_and_more(today)
show_front()
