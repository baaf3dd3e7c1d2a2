"""The Thin out page: which of today's stops can close."""

from stoploc.ui import frame, needs
from stoploc.ui.thin_view import show_thinning

frame.enter()
show_thinning(needs.todays_problem(needs_demand=False))
