from stoploc.ui import controls, frame, session
from stoploc.ui.plan_view import show_plan

frame.enter()
controls.planning_sidebar(session.todays_problem())
show_plan()
