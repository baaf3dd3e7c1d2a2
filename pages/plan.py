import streamlit as st

from stoploc.ui import controls, frame, session
from stoploc.ui.plan_view import show_plan

frame.enter()
today = session.todays_problem()
with st.sidebar:
    model = controls.model_choice()
    controls.service()
    with st.container():
        controls.model_settings(today)
    controls.vehicle_and_more(today, from_scratch=not model.needs_existing)
show_plan(today)
