"""Lists the declared figures in the shapes that outputs need: for one plan, or for several."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from stoploc.base.arrays import finite
from stoploc.base.wording import TERMINAL, Wording
from stoploc.evaluation.words import ESTIMATED
from stoploc.results.figures import catalogue
from stoploc.results.figures.columns import Rows
from stoploc.results.figures.figure import Figure, FigureValue
from stoploc.results.figures.measures import changes_nothing
from stoploc.results.plan import Plan, model_of


@dataclass(frozen=True)
class Series:
    """One figure, or its change from today, over several plans: a column, or a chart's panel.

    The `values` are in the unit that the `header` names, and the `cells` are the same, rounded. A
    plan to which the figure does not apply has None.
    """

    figure: Figure
    header: str
    values: list[float | None]
    cells: list[float | None]
    is_change: bool


def figures_of(plan: Plan, say: Wording = TERMINAL) -> list[FigureValue]:
    """Return all figures that apply to a plan."""
    return [figure.of(plan, say) for figure in catalogue.FIGURES if figure.applies(plan)]


def key_figures(plan: Plan, say: Wording = TERMINAL) -> list[FigureValue]:
    """Return the few figures that stand on the tiles and on the report's first page."""
    return [
        figure.of(plan, say)
        for figure in catalogue.FIGURES
        if figure.leads(plan) and figure.applies(plan)
    ]


def figure_rows(plan: Plan, say: Wording = TERMINAL, *, meanings: bool = False) -> Rows:
    """Return a row of text for each figure, with its value today and with the plan."""
    has_stops = len(plan.problem.network.stop_xy) or plan.figures.closed_stops
    return [
        {
            "Figure": value.label,
            "Today" if has_stops else "With no stop": value.today_text,
            "Plan": value.planned_text,
            "Change": value.change_text,
            **({"Meaning": value.meaning} if meanings else {}),
        }
        for value in figures_of(plan, say)
    ]


def figure_records(plan: Plan) -> dict[str, dict[str, Any]]:
    """Return the figures for JSON by their keys, unrounded, and in metres, seconds or hours."""
    return {
        value.figure.key: {
            "label": value.label,
            "meaning": value.meaning,
            "unit": value.figure.quantity.unit,
            "today": None if value.today is None else finite(value.today),
            "planned": finite(value.planned),
        }
        for value in figures_of(plan)
    }


def series_of(
    plans: Sequence[Plan], say: Wording = TERMINAL, figures: Sequence[Figure] | None = None
) -> list[Series]:
    """Return a series for each figure that any of the plans has, and for each small change.

    Plans share a series only if they call the figure the same, so that people and buildings, or a
    whole network and its chosen track, never stand in one column.
    """
    series, changing = [], [plan for plan in plans if not changes_nothing(plan)] or plans
    for figure in catalogue.FIGURES if figures is None else figures:
        if not any(figure.applies(plan) for plan in changing):
            continue  # there is nothing to set today's value against
        values = [figure.of(plan, say) if figure.applies(plan) else None for plan in plans]
        for name in dict.fromkeys(value.name for value in values if value):
            alike = [value if value and value.name == name else None for value in values]
            series.append(_series(figure, name, alike, say, is_change=False))
            if figure.small_change:
                series.append(_series(figure, f"{name}, change", alike, say, is_change=True))
    return series


def charted_figures(plans: Sequence[Plan]) -> list[Figure]:
    """Return the few figures by which these plans are compared at a glance."""
    keys = {
        figure.key
        for figure in catalogue.FIGURES
        if any(figure.charted(plan) and figure.applies(plan) for plan in plans)
    }
    if len({plan.problem.radius for plan in plans}) > 1:
        keys = {catalogue.ACROSS_RADII.get(key, key) for key in keys}
    return [figure for figure in catalogue.FIGURES if figure.key in keys]


def chart_series(plans: Sequence[Plan], say: Wording = TERMINAL) -> list[Series]:
    """Return the series that a chart of several plans has panels for.

    If all plans are of one model that has a figure of its own, that comes first.
    """
    charted = charted_figures(plans)
    if len({plan.model for plan in plans}) == 1:
        charted.insert(0, catalogue.OBJECTIVE)
    every = series_of(plans, say, charted)
    return [series for series in every if series.is_change == series.figure.small_change]


def objective_series(plans: Sequence[Plan], say: Wording = TERMINAL) -> Series:
    """Return the figure that these plans' model makes least or most. It must have a curve."""
    key = model_of(plans[0]).objective_key or catalogue.OBJECTIVE.key
    return series_of(plans, say, [figure for figure in catalogue.FIGURES if figure.key == key])[0]


def _series(
    figure: Figure,
    label: str,
    values: Sequence[FigureValue | None],
    say: Wording,
    *,
    is_change: bool,
) -> Series:
    header = figure.quantity.header(label, say)
    if any(value and value.is_estimated for value in values):
        header += ESTIMATED
    numbers = [
        (value.change if is_change else value.planned) if value else None for value in values
    ]
    size = figure.quantity.table_unit(say).size
    scaled = [None if number is None else finite(number / size) for number in numbers]
    return Series(figure, header, scaled, figure.quantity.cells(numbers, say), is_change)
