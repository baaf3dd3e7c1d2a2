"""How a setting is declared: once, on the field that holds it.

    radius: float = Number("Radius", "How far people go.", steps(...), unit="m").field(400)

Its check, its control, its flag and its entry in a project file are all made from that.
"""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, field, fields, replace
from functools import cache
from typing import Any

import numpy as np

from stoploc.base.errors import InputError, check_count, check_number


@dataclass(frozen=True)
class Setting:
    label: str
    help: str
    _: KW_ONLY
    unit: str = ""  # a value in "%" is a share from 0 to 1, which is shown times 100
    called: str = ""  # in an error, if not by its label
    unset: str = ""  # what a number that is None means; a project keeps it as 0
    # What only a project and its controls heed:
    key: str = ""  # under which it is kept; by default the field's name
    first: Any = None  # its value in a new project, if not the default
    when: tuple[str, Any] | None = None  # it applies only while this setting has this value
    clears: str = ""  # the setting that a change of this one takes back
    group: str = ""  # the fold that its control lies in
    # What `field` fills in:
    default: Any = None
    required: bool = False

    def field(self, default: Any = MISSING, **changes: Any) -> Any:
        """A dataclass's field that holds this setting. With no default, it must be given."""
        required = default is MISSING
        usual = None if required else default
        first = (0.0 if self.unset else usual) if self.first is None else self.first
        own = replace(self, first=first, default=usual, required=required, **changes)
        return field(default=default, metadata={"setting": own})

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def noun(self) -> str:
        return self.called or self.title[0].lower() + self.title[1:]

    def check(self, value: Any) -> None:
        """Refuse a value that is out of range."""

    def say(self, value: Any) -> str:
        return str(value)


class Switch(Setting):
    def say(self, value: Any) -> str:
        return "yes" if value else "no"


@dataclass(frozen=True)
class Choice(Setting):
    labels: Mapping[str, str]  # of the values

    def check(self, value: Any) -> None:
        if value not in tuple(self.labels):
            raise InputError(f"There is no {self.noun} {value!r}. Use {' or '.join(self.labels)}.")

    def say(self, value: Any) -> str:
        return self.labels[value]


@dataclass(frozen=True)
class Several(Setting):
    """Any number of values, held as one string: joined by commas, or "none"."""

    labels: Mapping[str, str]  # of the values

    def chosen(self, value: Any) -> tuple[str, ...]:
        """The values in their usual order, from such a string, from "all" or from a list."""
        parts = value.split(",") if isinstance(value, str) else value
        if not isinstance(parts, Iterable):
            parts = [parts]
        names = [str(part).strip().lower() for part in parts]
        if names in (["none"], ["all"]):
            return tuple(self.labels) if names == ["all"] else ()
        for name in names:
            if name not in self.labels:
                raise InputError(
                    f"There is no {self.noun} {name!r}. Give some of {', '.join(self.labels)}, "
                    "joined by commas, or only none."
                )
        return tuple(name for name in self.labels if name in names)

    def joined(self, value: Any) -> str:
        return ",".join(self.chosen(value)) or "none"

    def check(self, value: Any) -> None:
        self.chosen(value)

    def say(self, value: Any) -> str:
        labels = [self.labels[name] for name in self.chosen(value)]
        return ", ".join(labels).capitalize() or "No kind"


@dataclass(frozen=True)
class Number(Setting):
    """A slider offers its `steps`. Any value above 0 will do, and 0 too if they begin there.

    A `whole` number starts at the first step. `least` lets either start lower than its slider.
    """

    steps: tuple[float, ...]
    _: KW_ONLY
    whole: bool = False
    least: int | None = None

    @property
    def scale(self) -> int:
        return 100 if self.unit == "%" else 1

    def check(self, value: Any) -> None:
        least = self.steps[0] if self.least is None else self.least
        if self.whole:
            check_count(self.noun, value, least=int(least))
        else:
            most = 1 if self.unit == "%" else 1e9
            check_number(self.noun, value, zero=not (least or self.unset), most=most)

    def say(self, value: Any) -> str:
        return f"{value * self.scale:,.10g}"


def steps(start: float, *legs: tuple[float, float]) -> tuple[float, ...]:
    """From `start`, each leg goes up to its end in its step: fine where the values are small."""
    values = [float(start)]
    for end, step in legs:
        values += np.arange(values[-1] + step, end + step / 2, step).round(6).tolist()
    return tuple(values)


@cache
def declared(holder: type) -> dict[str, Setting]:
    """The settings on the fields of a dataclass, by field name."""
    found = {own.name: own.metadata["setting"] for own in fields(holder) if own.metadata}
    return {name: replace(own, key=own.key or name) for name, own in found.items()}
