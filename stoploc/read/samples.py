"""The sample data sets, each with the settings that suit it."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from stoploc.base.errors import InputError
from stoploc.base.resources import APP_ROOT
from stoploc.inputs.gauge import Gauge
from stoploc.inputs.presets import PRESETS, Preset
from stoploc.inputs.problem import Problem
from stoploc.read.assembly.loading import assemble, read_files
from stoploc.read.common.file_hints import FEED_CHOICE, Hints
from stoploc.read.common.layer import ROLES, Layer, Role
from stoploc.read.counts.tally import Tally, read_counts
from stoploc.read.files import SourceFile, source_at

FOLDER = APP_ROOT / "sample_data"


@dataclass(frozen=True, kw_only=True)
class Sample:
    """A data set that comes with StopLoc, as `samples.toml` lists it. `name` is its folder's."""

    name: str
    title: str
    description: str
    credit: str
    real_place: bool  # a made-up place has no background map
    crs: str | None
    settings: Preset
    k: int  # the number of new stops to begin with

    def layers(self, hints: Hints | None = None) -> list[tuple[Role, Layer]]:
        """Read the sample's files. Only those `hints` apply that choose a part of a feed."""
        chosen = {name: getattr(hints or Hints(), name) for name in FEED_CHOICE}
        return read_files(self._paths(), Hints(crs=self.crs or "", **chosen))

    def feed(self) -> SourceFile | None:
        """Return the sample's network as a file, if it is a GTFS feed."""
        path = self._paths()["network"]
        return (
            SourceFile(path.name, source_at(path, Hints()).data) if path and path.is_dir() else None
        )

    def counts(self) -> Tally | None:
        """Read the sample's rider counts, if it has any."""
        path = FOLDER / self.name / "counts.csv"
        return read_counts(source_at(path, Hints())) if path.exists() else None

    def _paths(self) -> dict[Role, Path | None]:
        return {role: next((FOLDER / self.name).glob(f"{role}.*"), None) for role in ROLES}


@cache
def samples() -> dict[str, Sample]:
    """Return all samples by their names."""
    listed = tomllib.loads((FOLDER / "samples.toml").read_text(encoding="utf-8"))
    found = {}
    for name, entry in listed.items():
        preset = PRESETS[entry.pop("preset")]
        settings = replace(
            preset,
            radius=entry.pop("radius", preset.radius),
            vehicle=replace(preset.vehicle, **entry.pop("vehicle", {})),
        )
        found[name] = Sample(name=name, settings=settings, crs=entry.pop("crs", None), **entry)
    return found


def sample_named(name: str) -> Sample:
    """Return the sample of this name, and refuse a name that none has."""
    if name not in samples():
        raise InputError(f"There is no sample {name!r}. Use one of: {', '.join(samples())}.")
    return samples()[name]


def load_sample(name: str, *, distance: str | Gauge = "euclidean") -> Problem:
    """Load one of the sample data sets that come with StopLoc, ready to solve.

    Parameters
    ----------
    name
        "regional-rail", "city-bus", "bus-corridor", "short-line" or "city-feed". The last is a
        GTFS feed with rider counts, and the others are lines with their stops.
    distance
        How the distance from a demand point to a stop is measured, as in `load_problem`.
        "streets" needs a sample that has a street map.

    Returns
    -------
    Problem
        The sample's network and demand, in metres, with the radius and the vehicle that suit it.

    Raises
    ------
    InputError
        If there is no sample of this name.

    Examples
    --------
    >>> import stoploc
    >>> problem = stoploc.load_sample("city-bus")
    >>> print(f"{problem.radius:g} m")
    400 m
    """
    sample = sample_named(name)
    inputs = assemble(sample.layers()).counted(sample.counts())
    return sample.settings.apply(inputs.problem(distance))
