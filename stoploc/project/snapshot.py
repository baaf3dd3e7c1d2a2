"""A work at one moment, and what an `Autosave` needs to know of it."""

from __future__ import annotations

from dataclasses import fields
from functools import cache
from typing import Any

from stoploc.base.phrases import count
from stoploc.project.settings import Settings, Value, settings_values
from stoploc.project.steering import Steering
from stoploc.project.work import Work
from stoploc.project.workspace import sample_workspace
from stoploc.results.plan import Plan

_FIELDS = [field.name for field in fields(Work) if field.name != "earlier"]
_CHANGED_BY_VIEWING = ("results", "last_page")  # what changes as pages are opened


class Snapshot:
    """A copy of a work, which is equal to another if both would be saved alike.

    `choices` are the parts that the planner changes, and `plans` those that were solved. A snapshot
    takes microseconds, in any thread: all but a work's few dictionaries is frozen.
    """

    def __init__(self, work: Work) -> None:
        parts = {name: getattr(work, name) for name in _FIELDS}
        parts |= {name: part.copy() for name, part in parts.items() if isinstance(part, dict)}
        self.work = Work(**parts)
        self.choices = [
            getattr(self.work, name) for name in _FIELDS if name not in _CHANGED_BY_VIEWING
        ]
        results = (getattr(result, "plan", result) for result in self.work.results.values())
        self.plans = {result for result in results if isinstance(result, Plan)}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Snapshot):
            return False
        seen = self.plans == other.plans and self.work.last_page == other.work.last_page
        return self.choices == other.choices and seen

    @property
    def subject(self) -> tuple[Any, ...]:
        """Which sample or network the work is about.

        A work that gets another subject is saved as another project, and the old one stays.
        """
        space = self.work.workspace
        network, source = space.files.get("network"), space.source_of("network")
        if space.sample:
            return (space.sample.name,)
        return network and network.source, source and len(source.data), self._empty

    @property
    def trial(self) -> bool:
        """Whether the work is empty or a sample, with nothing of the planner's but settings."""
        work, steering = self.work, self.work.steering
        named = work.settings.title != Settings().title
        steered = vars(steering) | {"crs": None} != vars(Steering())
        return not (named or steered or work.scenarios) and (self._empty or self._plain_sample)

    @property
    def untouched(self) -> bool:
        """Whether the work is a trial that is not worth saving: empty, or a sample as it came."""
        sample = self.work.workspace.sample
        values = settings_values(self.work.settings)
        return self.trial and (sample is None or values == _first_values(sample.name))

    @property
    def about(self) -> dict[str, Any]:
        """What the list of projects shows of this one, as it is written beside the project."""
        work = self.work
        title, data = work.settings.title.strip(), work.workspace.title
        data = ": ".join(filter(None, [work.workspace.town, data]))
        named = title not in ("", Settings().title)
        holds = [data] if named else []
        if work.scenarios:
            holds.append(count(len(work.scenarios), "saved plan"))
        return {
            "title": title if named else data or "No data",
            "holds": " · ".join(filter(None, holds)),
            "trial": self.trial,
        }

    @property
    def _empty(self) -> bool:
        return not (self.work.workspace.files or self.work.workspace.drawings)

    @property
    def _plain_sample(self) -> bool:
        """Whether the data is a sample's, unchanged.

        An opened file's data cannot be told from edited data, and so counts as the planner's.
        """
        space = self.work.workspace
        if not space.sample:
            return False
        plain = sample_workspace(space.sample.name)
        data = (field.name for field in fields(space) if field.name not in ("view", "focus"))
        return all(getattr(space, name) is getattr(plain, name) for name in data)


@cache
def _first_values(sample: str) -> dict[str, Value]:
    """Return the settings with which this sample begins, by name."""
    work = Work()
    work.use_sample(sample)
    return settings_values(work.settings)
