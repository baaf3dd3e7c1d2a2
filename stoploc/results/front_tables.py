"""A plan's Pareto front as a table: of new stops, or of closures by coverage or by gain."""

from stoploc.base.wording import TERMINAL, Wording
from stoploc.models.common.solution import ClosingPoint, FrontPoint, GainPoint
from stoploc.results.figures.catalogue import COVERED, LOSING_COVER, NEW_STOPS, OBJECTIVE
from stoploc.results.figures.columns import Column, Rows, rows_of, yes_or_no
from stoploc.results.figures.measures import share_of_all
from stoploc.results.figures.quantities import COUNT, SHARE
from stoploc.results.plan import Plan

FRONT_COLUMNS: list[Column[FrontPoint]] = [
    NEW_STOPS.column(lambda plan, point: point.new_stops),
    COVERED.column(lambda plan, point: point.covered_weight),
    Column("Share", lambda plan, point: share_of_all(plan, point.covered_weight), SHARE),
    Column("Proved", lambda plan, point: yes_or_no(point.proved)),
]
CLOSING_COLUMNS: list[Column[ClosingPoint]] = [
    Column("Stops fewer", lambda plan, point: point.closed_stops, COUNT),
    Column(LOSING_COVER.label, lambda plan, point: point.lost_weight, LOSING_COVER.quantity),
    Column("Proved", lambda plan, point: yes_or_no(point.proved)),
]
GAIN_COLUMNS: list[Column[GainPoint]] = [
    Column("Closures, at most", lambda plan, point: point.closed_stops, COUNT),
    OBJECTIVE.column(lambda plan, point: point.hours_saved),
    Column("Proved", lambda plan, point: yes_or_no(point.proved)),
]


def front_rows(plan: Plan, most: int, say: Wording = TERMINAL) -> Rows:
    """Return the rows of whichever front the plan has.

    Of the closures that cost no coverage, only the largest number is listed. A front of gains is
    thinned evenly to at `most` so many rows.
    """
    if plan.gains:
        step = -(-len(plan.gains) // (most - 1))
        return rows_of(
            plan, GAIN_COLUMNS, dict.fromkeys([*plan.gains[::step], plan.gains[-1]]), say
        )
    if plan.closings:
        free_of_loss = sum(not point.lost_weight for point in plan.closings)
        return rows_of(plan, CLOSING_COLUMNS, plan.closings[max(free_of_loss - 1, 0) :], say)
    return rows_of(plan, FRONT_COLUMNS, plan.front, say)
