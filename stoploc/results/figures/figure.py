"""How a figure of a whole plan is declared, and its value for one plan and one reader."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from stoploc.base.wording import Wording
from stoploc.evaluation.words import ESTIMATED
from stoploc.results.figures.columns import (
    Column,
    Condition,
    Subject,
    Words,
    always,
    in_words,
    never,
    wording_for,
)
from stoploc.results.figures.quantities import Quantity
from stoploc.results.plan import Plan


class Better(Enum):
    """Which way a figure should move."""

    MORE = auto()
    LESS = auto()
    NEITHER = auto()


@dataclass(frozen=True, kw_only=True)
class Figure:
    """One figure of a plan.

    Attributes
    ----------
    key
        Its name in JSON, which is released API.
    label, meaning
        What it is called, and a sentence that says what it is of.
    quantity
        Its unit and its rounding.
    planned, today
        Its value with the plan, and today. A figure that is itself a change has no value today.
    applies
        Whether a plan has it at all.
    leads
        Whether it is one of the few on the tiles and on the report's first page.
    charted
        Whether charts that compare plans have a panel for it.
    estimated
        Whether its label must say that it is estimated.
    footnote
        What must be said beside it, where its meaning is not in sight.
    small_change
        Whether plans change it so little that tables give the change a column, and charts draw it.
    """

    key: str
    label: Words
    meaning: Words
    quantity: Quantity
    planned: Callable[[Plan], float]
    today: Callable[[Plan], float] | None = None
    better: Better = Better.NEITHER
    applies: Condition = always
    leads: Condition = never
    charted: Condition = never
    estimated: Condition = never
    footnote: Words = ""
    small_change: bool = False

    def of(self, plan: Plan, say: Wording) -> FigureValue:
        """Return this figure of a plan, in a reader's words."""
        say = wording_for(plan, say)
        return FigureValue(
            figure=self,
            name=in_words(self.label, say, plan),
            is_estimated=self.estimated(plan),
            meaning=in_words(self.meaning, say, plan),
            footnote=in_words(self.footnote, say, plan),
            today=None if self.today is None else float(self.today(plan)),
            planned=float(self.planned(plan)),
            say=say,
        )

    def column(self, value: Callable[[Plan, Subject], float | None]) -> Column[Subject]:
        """Return a column with this figure's label and unit, for a part such as one route."""
        return Column(self.label, value, self.quantity, self.applies, self.estimated)


@dataclass(frozen=True, kw_only=True)
class FigureValue:
    """A figure of one plan, for one reader. Its `name` is its label without '(estimated)'."""

    figure: Figure
    name: str
    is_estimated: bool
    meaning: str
    footnote: str
    today: float | None
    planned: float
    say: Wording

    @property
    def label(self) -> str:
        return self.name + ESTIMATED if self.is_estimated else self.name

    @property
    def change(self) -> float | None:
        """The plan's value less today's, or None if either is missing or infinite."""
        if self.today is None or not math.isfinite(self.planned - self.today):
            return None
        return self.planned - self.today

    @property
    def today_text(self) -> str:
        return "" if self.today is None else self._text(self.today)

    @property
    def planned_text(self) -> str:
        return self._text(self.planned)

    @property
    def change_text(self) -> str:
        """The change with its sign. It is empty if the change is too small to show."""
        if self.change is None:
            return ""
        size = self._text(round(abs(self.change), 9))
        if size in (self._text(0), self._text(1e-9)):
            return ""
        return f"+{size}" if self.change > 0 else f"-{size}"

    def _text(self, value: float) -> str:
        return self.figure.quantity.text(value, self.say)
