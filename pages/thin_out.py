import streamlit as st

from stoploc.ui import controls, frame, session
from stoploc.ui.thin_view import show_limits, show_thinning, start_from_spacing

frame.enter()
today = session.todays_problem(needs_demand=False)
start_from_spacing(today)
with st.sidebar:
    controls.service()
    show_limits(today)
    controls.vehicle_and_more(today, from_scratch=False, builds=session.current().settings["move"])
show_thinning(today)
