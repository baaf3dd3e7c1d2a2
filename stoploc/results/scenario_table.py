"""Tables that set several plans side by side, for the Compare page, Excel and the report."""

from collections.abc import Mapping, Sequence
from typing import Any

from stoploc.base.notes import paragraph
from stoploc.base.wording import TERMINAL, Wording
from stoploc.evaluation.evaluator import direction_trips
from stoploc.evaluation.words import distance_words
from stoploc.results.figures.columns import Column, Rows, has_demand, rows_of, yes_or_no
from stoploc.results.figures.figure import Figure
from stoploc.results.figures.listing import series_of
from stoploc.results.figures.quantities import LENGTH, MINUTES, SHARE, cell_text
from stoploc.results.plan import Plan, answer_sentence, model_of

PLAN = "Plan"  # the header over the plans' names
FIGURE = " "  # the header over the figures' labels, which no plan can have as its name


def _proved(plan: Plan, name: str) -> str:
    return "" if model_of(plan).by_hand else yes_or_no(plan.status == "optimal")


def _answer(plan: Plan, name: str) -> str:
    return "" if model_of(plan).by_hand else paragraph(answer_sentence(plan), *plan.notes)


# These columns describe a plan, whose name is their subject. `PROVED` stands before its figures.
PROVED = Column[str]("Proved", _proved)
MEASURED_BY: list[Column[str]] = [
    Column("Radius", lambda plan, name: plan.problem.radius, LENGTH, has_demand),
    Column("Distance", lambda plan, name: distance_words(plan.problem), applies=has_demand),
]
DESCRIPTION = [PROVED, *MEASURED_BY, Column[str]("Answer", _answer)]


def scenario_rows(
    plans: Mapping[str, Plan],
    say: Wording = TERMINAL,
    description: Sequence[Column[str]] = DESCRIPTION,
    figures: Sequence[Figure] | None = None,
) -> Rows:
    """Return a row for each plan: its name, its `figures` (by default all), and its description."""
    series = series_of(list(plans.values()), say, figures)
    described = [rows_of(plan, description, [name], say)[0] for name, plan in plans.items()]
    headers = dict.fromkeys(
        header for cells in sorted(described, key=len)[::-1] for header in cells
    )
    return [
        {
            PLAN: name,
            **{header: described[row][header] for header in headers if header == PROVED.label},
            **{column.header: column.cells[row] for column in series},
            **{header: described[row].get(header) for header in headers},
        }
        for row, name in enumerate(plans)
    ]


def rows_by_figure(plans: Mapping[str, Plan], say: Wording = TERMINAL) -> Rows:
    """Return a row for every figure, with a column for each plan, so that all fit a page."""
    by_plan = scenario_rows(plans, say, MEASURED_BY)
    return [
        {FIGURE: header, **{cells[PLAN]: cell_text(cells[header]) for cells in by_plan}}
        for header in by_plan[0]
        if header != PLAN
    ]


def group_rows(plans: Mapping[str, Plan], say: Wording = TERMINAL) -> Rows:
    """Return the share of each group that each plan covers, or nothing if there are no groups."""
    rows: Rows = []
    for name, plan in plans.items():
        demand, everyone = plan.problem.demand, f"all {plan.problem.demand.unit}"
        covered = {everyone: plan.figures.covered_weight, **plan.figures.covered_groups}
        shares = {
            SHARE.header(group, say): SHARE.cell(covered[group] / counts.sum(), say)
            for group, counts in {everyone: demand.weights, **demand.groups}.items()
            if counts.any()
        }
        rows.append({PLAN: name, **shares})
    return rows if any(len(row) > 2 for row in rows) else []


def trip_rows(plans: Mapping[str, Plan], say: Wording = TERMINAL) -> Rows:
    """Return the minutes of each route and direction's mean trip, with a column for each plan."""
    rows: dict[tuple[str, int], dict[str, Any]] = {}
    for name, plan in plans.items():
        for trips in direction_trips(plan.figures):
            route = trips.route
            names = {"Route": route.name, "Towards": route.towards}
            row = rows.setdefault((route.route_id, route.direction), dict(names))
            row[f"{name} (plan)" if name in names else name] = MINUTES.cell(trips.mean.planned, say)
    return list(rows.values())
