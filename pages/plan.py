"""The Plan page: the best new stops for the chosen question."""

from stoploc.ui import frame
from stoploc.ui.plan_view import show_plan

frame.enter()
show_plan()
