"""The kinds of value that figures have, and how each is rounded and shown with its unit."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from stoploc.base.phrases import amount, duration, hours, percent
from stoploc.base.wording import METRES_PER_FOOT, Units, Wording

NOISE = 1e-9  # a smaller value is an error of floating-point sums


class TableUnit(NamedTuple):
    """The unit of a column or an axis: its `symbol`, and its `size` in the value's own unit."""

    symbol: str = ""
    size: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """A kind of value, such as a length.

    Values are in the `unit` that programs get. `text` shows one alone, with whichever unit suits
    its size. In a table, all are in the `table_unit`, with as many `decimals` as their size needs.
    """

    unit: str = ""
    text: Callable[[float, Wording], str]
    table_unit: Callable[[Wording], TableUnit] = lambda say: TableUnit()
    decimals: Callable[[float], int] = lambda size: 0

    def cell(self, value: float | None, say: Wording) -> float | None:
        """Return a value as a table holds it, or None if it is unknown or infinite."""
        return self.cells([value], say)[0]

    def cells(self, values: Iterable[float | None], say: Wording) -> list[float | None]:
        """Return the `cell` of each value in a column."""
        size, cells = self.table_unit(say).size, list[float | None]()
        for value in values:
            if value is None or not math.isfinite(value):
                cells.append(None)
                continue
            scaled = float(value) / size if abs(value) > NOISE else 0.0
            decimals = self.decimals(abs(scaled))
            cells.append(round(scaled, decimals) + 0.0 if decimals else round(scaled))
        return cells

    def header(self, label: str, say: Wording) -> str:
        """Return the title of a column or an axis, as in 'Mean distance (m)'."""
        symbol = self.table_unit(say).symbol
        return f"{label} ({symbol})" if symbol else label


def _three_digits(size: float) -> int:
    """Return the decimals that `amount` shows: none from 100 up, and else three digits in all."""
    return 0 if size >= 100 or not size else 2 - math.floor(math.log10(size))


def _length_unit(say: Wording) -> TableUnit:
    return TableUnit("ft", METRES_PER_FOOT) if say.units is Units.US else TableUnit("m")


def _vehicle_hour_decimals(size: float) -> int:
    return 1 if size >= 1 or not size else 2


def _vehicle_hours_text(value: float, say: Wording) -> str:
    decimals = _vehicle_hour_decimals(abs(value))
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


COUNT = Quantity(text=lambda number, say: f"{number:,.0f}")
WEIGHT = Quantity(
    text=lambda weight, say: amount(weight if abs(weight) > NOISE else 0), decimals=_three_digits
)
RIDERS = Quantity(text=lambda riders, say: amount(riders), decimals=lambda size: 1)
SHARE = Quantity(
    text=lambda share, say: percent(share),
    table_unit=lambda say: TableUnit("%", 0.01),
    decimals=lambda size: 1,
)
LENGTH = Quantity(unit="m", text=lambda metres, say: say.distance(metres), table_unit=_length_unit)
SECONDS = Quantity(
    unit="s",
    text=lambda seconds, say: duration(seconds),
    table_unit=lambda say: TableUnit("s"),
    decimals=lambda size: 1,
)
MINUTES = replace(
    SECONDS,
    table_unit=lambda say: TableUnit("min", 60),
    decimals=lambda size: 1 if size >= 1 else 2,
)
HOURS = Quantity(
    unit="h",
    text=lambda value, say: hours(value),
    table_unit=lambda say: TableUnit("h"),
    decimals=lambda size: 2 if size < 100 else 1,
)
# These two are for labels that name the unit themselves, such as "Hours saved on board".
PLAIN_HOURS = replace(HOURS, table_unit=lambda say: TableUnit())
VEHICLE_HOURS = Quantity(
    unit="h",
    text=_vehicle_hours_text,
    decimals=_vehicle_hour_decimals,
)


def cell_text(cell: object) -> str:
    """Return a table's cell as text. A number keeps the decimals that its quantity gave it."""
    if cell is None or isinstance(cell, str):
        return cell or ""
    return f"{cell:,.12g}"
