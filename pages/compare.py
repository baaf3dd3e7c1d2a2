"""The Compare page: saved plans beside today and each other."""

from stoploc.ui import frame, needs
from stoploc.ui.compare_view import show_comparison

frame.enter()
show_comparison(needs.todays_problem(needs_demand=False))
