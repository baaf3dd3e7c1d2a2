import streamlit as st

from stoploc.ui import controls, frame, session
from stoploc.ui.thin_view import show_limits, show_thinning

frame.enter()
today = session.todays_problem()
with st.sidebar:
    controls.service()
    show_limits()
    controls.vehicle_and_more(today, from_scratch=False, builds=session.current().settings["move"])
show_thinning()
