"""The What if page: the plan as one setting changes."""

from stoploc.ui import controls, frame, needs
from stoploc.ui.what_if_view import show_what_if

frame.enter()
controls.planning_sidebar(needs.todays_problem())
show_what_if()
