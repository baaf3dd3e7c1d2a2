"""The sample data sets, each with the settings that suit it."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache

from stoploc.errors import InputError
from stoploc.io.layer import Layer, Role
from stoploc.io.loading import assemble, read_files
from stoploc.io.placing import locate_layers
from stoploc.io.reading import read_file
from stoploc.presets import PRESETS, Preset
from stoploc.problem import Problem
from stoploc.resources import APP_ROOT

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
        folder = FOLDER / self.name
        return read_files(
            {
                "network": folder / "network.geojson",
                "stops": folder / "stops.csv",
                "demand": folder / "demand.csv",
            },
            self.crs,
            None,
        )

    def streets(self) -> Layer | None:
        path = FOLDER / self.name / "streets.geojson"
        return locate_layers([read_file(path, "network")], self.crs)[0] if path.exists() else None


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


def load_sample(name: str) -> Problem:
    """A sample at its own settings: regional-rail, city-bus, bus-corridor or short-line."""
    sample = sample_named(name)
    return sample.settings.apply(assemble(sample.layers()).problem())
