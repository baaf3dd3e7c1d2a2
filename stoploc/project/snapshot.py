"""A work at one moment, and what its keeper needs to know of it."""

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

_FIELDS = [own.name for own in fields(Work) if own.name != "earlier"]
_BY_LOOKING = ("results", "last_page")  # what changes as pages are opened


class Snapshot:
    """It takes microseconds, in any thread: all but a work's few dictionaries is frozen."""

    def __init__(self, work: Work) -> None:
        parts = {name: getattr(work, name) for name in _FIELDS}
        parts |= {name: own.copy() for name, own in parts.items() if isinstance(own, dict)}
        self.work = Work(**parts)
        self.choices = [getattr(self.work, name) for name in _FIELDS if name not in _BY_LOOKING]
        results = (getattr(own, "plan", own) for own in self.work.results.values())
        self.plans = {own for own in results if isinstance(own, Plan)}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Snapshot):
            return False
        seen = self.plans == other.plans and self.work.last_page == other.work.last_page
        return self.choices == other.choices and seen

    @property
    def subject(self) -> tuple[Any, ...]:
        """What the work is about. With another, it is another project, and the old one stays."""
        space = self.work.workspace
        network, source = space.files.get("network"), space.source_of("network")
        if space.sample:
            return (space.sample.name,)
        return network and network.source, source and len(source.data), self._empty

    @property
    def trial(self) -> bool:
        """Whether it has nothing of the planner's own but settings."""
        work, steering = self.work, self.work.steering
        named = work.settings.title != Settings().title
        steered = vars(steering) | {"crs": None} != vars(Steering())
        return not (named or steered or work.scenarios) and (self._empty or self._plain_sample)

    @property
    def untouched(self) -> bool:
        sample = self.work.workspace.sample
        values = settings_values(self.work.settings)
        return self.trial and (sample is None or values == _first_values(sample.name))

    @property
    def about(self) -> dict[str, Any]:
        work = self.work
        title, data = work.settings.title.strip(), work.workspace.title
        data = ": ".join(filter(None, [work.workspace.town, data]))
        named = title not in ("", Settings().title)
        holds = [data] * named + [count(len(work.scenarios), "saved plan")] * bool(work.scenarios)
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
        """An opened file's data cannot be told from edited data, and so counts as the planner's."""
        space = self.work.workspace
        if not space.sample:
            return False
        plain = sample_workspace(space.sample.name)
        data = (own.name for own in fields(space) if own.name not in ("view", "focus"))
        return all(getattr(space, name) is getattr(plain, name) for name in data)


@cache
def _first_values(sample: str) -> dict[str, Value]:
    work = Work()
    work.use_sample(sample)
    return settings_values(work.settings)
