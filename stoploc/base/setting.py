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
    """A value that the planner can choose, with the `label` and `help` of its control."""

    label: str
    help: str
    _: KW_ONLY
    unit: str = ""  # a value in "%" is a share from 0 to 1, which is shown times 100
    called: str = ""  # what an error calls it, if not by its label
    unset: str = ""  # what a number that is None means; a project keeps it as 0
    # What only a project and its controls heed:
    key: str = ""  # under which it is kept; by default the field's name
    first: Any = None  # its value in a new project, if not the default
    when: tuple[str, Any] | None = None  # it applies only while this setting has this value
    clears: str = ""  # the setting that is reset when this one changes
    group: str = ""  # the title of the expander that holds its control
    # What `field` fills in:
    default: Any = None
    required: bool = False

    def field(self, default: Any = MISSING, **changes: Any) -> Any:
        """Return a dataclass field that holds this setting, with `changes` to its declaration.

        A field with no `default` must be given a value.
        """
        required = default is MISSING
        default_value = None if required else default
        first = (0.0 if self.unset else default_value) if self.first is None else self.first
        completed = replace(self, first=first, default=default_value, required=required, **changes)
        return field(default=default, metadata={"setting": completed})

    @property
    def title(self) -> str:
        """The label with its unit, as in 'Radius (m)'."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def noun(self) -> str:
        """What an error message calls the setting."""
        return self.called or self.title[0].lower() + self.title[1:]

    def check(self, value: Any) -> None:
        """Raise an `InputError` for a value that is out of range."""

    def say(self, value: Any) -> str:
        """Return a value as it is shown to the planner, without its unit."""
        return str(value)


class Switch(Setting):
    """A setting that is on or off."""

    def say(self, value: Any) -> str:
        return "yes" if value else "no"


@dataclass(frozen=True)
class Choice(Setting):
    """A setting that takes one of the keys of `labels`."""

    labels: Mapping[str, str]  # what is shown for each value

    def check(self, value: Any) -> None:
        if value not in tuple(self.labels):
            raise InputError(f"There is no {self.noun} {value!r}. Use {' or '.join(self.labels)}.")

    def say(self, value: Any) -> str:
        return self.labels[value]


@dataclass(frozen=True)
class Several(Setting):
    """A setting that takes any keys of `labels`, held joined by commas, or as "none"."""

    labels: Mapping[str, str]  # what is shown for each value

    def chosen(self, value: Any) -> tuple[str, ...]:
        """Return the chosen keys in their usual order, from a list, a joined string or "all"."""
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
        """Return the chosen keys as the one string that a project or a flag holds."""
        return ",".join(self.chosen(value)) or "none"

    def check(self, value: Any) -> None:
        self.chosen(value)

    def say(self, value: Any) -> str:
        labels = [self.labels[name] for name in self.chosen(value)]
        return ", ".join(labels).capitalize() or "No kind"


@dataclass(frozen=True)
class Number(Setting):
    """A setting that takes a number, for which a slider offers the `steps`.

    Any value above 0 is accepted, and 0 too if the steps begin there. A `whole` number must be at
    least the first step. `least` lets either kind start lower than its slider.
    """

    steps: tuple[float, ...]
    _: KW_ONLY
    whole: bool = False
    least: int | None = None

    @property
    def scale(self) -> int:
        """The factor from the value that is held to the one shown: 100 for a share, or else 1."""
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
    """Return the values of a slider, which can be finer where they are small.

    They begin at `start`. Each leg is a pair (end, step), and goes on up to that end in such steps.
    """
    values = [float(start)]
    for end, step in legs:
        values += np.arange(values[-1] + step, end + step / 2, step).round(6).tolist()
    return tuple(values)


@cache
def declared(holder: type) -> dict[str, Setting]:
    """Return the settings on the fields of a dataclass, by field name."""
    found = {
        member.name: member.metadata["setting"] for member in fields(holder) if member.metadata
    }
    return {name: replace(setting, key=setting.key or name) for name, setting in found.items()}
