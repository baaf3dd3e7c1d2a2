"""How a table declares its columns, and how rows are made from them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from stoploc.base.notes import Note, worded
from stoploc.base.wording import Wording
from stoploc.evaluation.timing import timing_of
from stoploc.evaluation.words import ESTIMATED, has_estimated_riders
from stoploc.results.figures.quantities import Quantity
from stoploc.results.plan import Plan

Subject = TypeVar("Subject")  # what a row is of, such as a stop or a route
Rows = list[dict[str, Any]]
Words = str | Callable[[Wording, Plan], str]
Condition = Callable[[Plan], bool]


def always(plan: Plan) -> bool:
    """Hold for every plan."""
    return True


def never(plan: Plan) -> bool:
    """Hold for no plan."""
    return False


def has_demand(plan: Plan) -> bool:
    """Tell whether the plan's problem has people to count."""
    return plan.figures.total_weight > 0


def on_routes(plan: Plan) -> bool:
    """Tell whether the plan is timed by the trips of a feed."""
    return timing_of(plan.problem).has_routes


def on_track(plan: Plan) -> bool:
    """Tell whether the plan is timed on plain track."""
    return not on_routes(plan)


def by_riders(plan: Plan) -> bool:
    """Tell whether the plan's vehicles stop only for riders."""
    return timing_of(plan.problem).by_riders


def riders_are_estimated(plan: Plan) -> bool:
    """Tell whether the plan's riders come from the population, and not from counts."""
    return has_estimated_riders(plan.problem)


def times_are_estimated(plan: Plan) -> bool:
    """Tell whether the plan's changes in time rest on riders that are estimated."""
    return by_riders(plan) and riders_are_estimated(plan)


def wording_for(plan: Plan, say: Wording) -> Wording:
    """Return a reader's wording, for what the weights of this plan's demand count."""
    return say.counting(plan.problem.demand.unit)


def in_words(words: Words, say: Wording, plan: Plan) -> str:
    """Return a label or a meaning for this reader and this plan."""
    return words if isinstance(words, str) else words(say, plan)


@dataclass(frozen=True)
class Column(Generic[Subject]):
    """One column of a table, whose `value` is that of a row's subject.

    A column of numbers has a `quantity`, which gives its unit and its rounding. A plan's table has
    the column only if it `applies`, and its header says so if its values are `estimated`.
    """

    label: Words
    value: Callable[[Plan, Subject], Any]
    quantity: Quantity | None = None
    applies: Condition = always
    estimated: Condition = never

    def header(self, plan: Plan, say: Wording) -> str:
        """Return the label, with the unit."""
        say = wording_for(plan, say)
        label = in_words(self.label, say, plan)
        header = self.quantity.header(label, say) if self.quantity else label
        return header + ESTIMATED if self.estimated(plan) else header

    def cells(self, plan: Plan, subjects: Sequence[Subject], say: Wording) -> list[Any]:
        """Return each subject's rounded number, or its text in the reader's words."""
        values = [self.value(plan, subject) for subject in subjects]
        if self.quantity:
            return self.quantity.cells(values, say)
        return [worded(value, say) if isinstance(value, Note) else value for value in values]


def rows_of(
    plan: Plan, columns: Sequence[Column[Subject]], subjects: Iterable[Subject], say: Wording
) -> Rows:
    """Return a row for each subject, with a cell under the header of each column that applies."""
    if not (subjects := list(subjects)):
        return []
    say = wording_for(plan, say)
    cells = {
        column.header(plan, say): column.cells(plan, subjects, say)
        for column in columns
        if column.applies(plan)
    }
    return [{header: cells[header][row] for header in cells} for row in range(len(subjects))]


def yes_or_blank(holds: bool) -> str:
    """Return the cell of a column that marks some of its rows."""
    return "yes" if holds else ""


def yes_or_no(holds: bool) -> str:
    """Return the cell of a column that answers a question for every row."""
    return "yes" if holds else "no"
