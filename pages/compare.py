from stoploc.ui import frame, session
from stoploc.ui.compare_view import show_comparison

frame.enter()
show_comparison(session.todays_problem(needs_demand=False))
