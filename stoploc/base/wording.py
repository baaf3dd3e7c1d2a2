"""Who reads a text, and in which units: all that the words of a note or a figure depend on."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum

from stoploc.base.phrases import amount

PEOPLE = "people"
METRES_PER_FOOT = 0.3048
METRES_PER_MILE = 1609.344


class Audience(Enum):
    """Where a text is read. Programs get the terminal's words."""

    TERMINAL = "terminal"
    DASHBOARD = "dashboard"
    REPORT = "report"


class Units(Enum):
    """The system of units in which lengths and speeds are shown."""

    METRIC = "metric"
    US = "us"


@dataclass(frozen=True)
class Wording:
    """The choices of words that differ between readers. By custom, a variable of it is `say`.

    `people` is what the demand's weights count. It is another plural noun, such as "buildings",
    where the weights only stand in for people.
    """

    audience: Audience = Audience.TERMINAL
    units: Units = Units.METRIC
    people: str = PEOPLE

    def counting(self, unit: str) -> Wording:
        """Return the same wording for weights that count `unit`."""
        return replace(self, people=unit)

    @property
    def counts_people(self) -> bool:
        return self.people == PEOPLE

    @property
    def everyone(self) -> str:
        return "everyone" if self.counts_people else "every place"

    @property
    def nobody(self) -> str:
        return "nobody" if self.counts_people else "no place"

    def weight(self, weight: float) -> str:
        """Return a weight of demand with its unit, as in '1,200 people'."""
        return f"{amount(weight)} {self.people}"

    def distance(self, metres: float) -> str:
        """Return a length with its unit. An infinite one is the distance to no stop at all."""
        if not math.isfinite(metres):
            return "no stop"
        if self.units is Units.US:
            if abs(metres) < METRES_PER_MILE:
                return f"{metres / METRES_PER_FOOT:,.0f} ft"
            return f"{metres / METRES_PER_MILE:,.1f} mi"
        return f"{metres:,.0f} m" if abs(metres) < 10_000 else f"{metres / 1000:,.1f} km"

    def speed(self, kmh: float) -> str:
        """Return a speed with its unit."""
        if self.units is Units.US:
            return f"{kmh * 1000 / METRES_PER_MILE:,.0f} mph"
        return f"{kmh:,.0f} km/h"

    def flag(self, flags: str) -> str:
        """Return ' (--radius)' for the terminal, and nothing for readers who have no flags."""
        return f" ({flags})" if self.audience is Audience.TERMINAL else ""

    def command(self, line: str) -> str:
        """Return a command after a colon for the terminal, and nothing for other readers."""
        return f": {line}" if self.audience is Audience.TERMINAL else ""


TERMINAL = Wording(Audience.TERMINAL)
DASHBOARD = Wording(Audience.DASHBOARD)
REPORT = Wording(Audience.REPORT)
