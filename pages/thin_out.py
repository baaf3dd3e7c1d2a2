from stoploc.ui import frame, session
from stoploc.ui.thin_view import show_thinning

frame.enter()
show_thinning(session.todays_problem(needs_demand=False))
