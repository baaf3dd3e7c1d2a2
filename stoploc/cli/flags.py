"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from stoploc.presets import PRESETS
from stoploc.samples import samples


def option(text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


Sample = Annotated[str | None, option(f"Instead of files: {', '.join(samples())}.", "NAME")]
Network = Annotated[Path | None, option("The track as lines; points are stops.", "FILE")]
Stops = Annotated[Path | None, option("Existing stops.", "FILE")]
Demand = Annotated[Path | None, option("The places to serve.", "FILE")]
Crs = Annotated[str | None, option("For files that do not state theirs.", "EPSG:N")]
Weight = Annotated[str | None, option("The weight column, if it is not plain.", "COLUMN")]
Snap = Annotated[float, typer.Option(help="Stops farther off the track are left out.", metavar="M")]

Preset = Annotated[str | None, option(f"Usual settings: {', '.join(PRESETS)}.", "NAME")]
Radius = Annotated[float | None, option("How far people go to a stop.", "M")]
Speed = Annotated[float | None, option("Top speed.", "KM/H")]
Rate = Annotated[float | None, option("Of the vehicle.", "M/S2")]
Dwell = Annotated[float | None, option("Time standing at a stop.", "S")]

Pin = Annotated[Path | None, option("Stops that must be built, or must stay.", "FILE")]
Forbid = Annotated[Path | None, option("Polygons in which no stop may be built.", "FILE")]
MinSpacing = Annotated[float | None, option("From a new stop to any other, along the track.", "M")]

Out = Annotated[
    list[Path] | None,
    option("Write the plan (.geojson), its stops (.csv) or a report (.html); repeatable.", "FILE"),
]
Json = Annotated[bool, option("Print one JSON object and nothing else.", None, "--json")]
