"""The sample data sets, each with the settings that suit it."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache

from stoploc.base.errors import InputError
from stoploc.base.resources import APP_ROOT
from stoploc.inputs.gauge import Gauge
from stoploc.inputs.presets import PRESETS, Preset
from stoploc.inputs.problem import Problem
from stoploc.read.assembly.loading import assemble, read_files
from stoploc.read.common.hints import Hints
from stoploc.read.common.layer import ROLES, Layer, Role

FOLDER = APP_ROOT / "sample_data"


@dataclass(frozen=True, kw_only=True)
class Sample:
    name: str
    title: str
    description: str
    credit: str
    real_place: bool  # a made-up place has no background map
    crs: str | None
    settings: Preset
    k: int

    def layers(self) -> list[tuple[Role, Layer]]:
        found = {role: next((FOLDER / self.name).glob(f"{role}.*"), None) for role in ROLES}
        return read_files(found, Hints(crs=self.crs or ""))


@cache
def samples() -> dict[str, Sample]:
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
    if name not in samples():
        raise InputError(f"There is no sample {name!r}. Use one of: {', '.join(samples())}.")
    return samples()[name]


def load_sample(name: str, *, distance: str | Gauge = "euclidean") -> Problem:
    """A sample at its own settings: regional-rail, city-bus, bus-corridor or short-line."""
    sample = sample_named(name)
    return sample.settings.apply(assemble(sample.layers()).problem(distance))
