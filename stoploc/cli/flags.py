"""The command line's flags, in groups that commands share.

Each group is declared as the signature of a function that is never called. `taking` gives a command
the flags of some groups.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from stoploc.inputs.network import SNAP_DISTANCE
from stoploc.inputs.presets import PRESETS
from stoploc.inputs.siting import OBSTACLE_KINDS
from stoploc.read.common.file_hints import COUNTS_PER
from stoploc.read.samples import samples
from stoploc.results.solving import TIME_LIMIT

Command = Callable[..., None]


def option(text: str, metavar: str | None = None) -> Any:
    """Declare a flag that takes a value, which --help calls `metavar`."""
    return typer.Option(help=text, metavar=metavar, show_default=metavar is not None)


def switch(name: str, text: str) -> Any:
    """Declare a flag that takes no value."""
    return typer.Option(name, help=text)


def taking(*groups: Command | list[inspect.Parameter]) -> Callable[[Command], Command]:
    """Give a command the flags of `groups`, which it takes as `**flags`."""

    def extend(command: Command) -> Command:
        declared = inspect.signature(command).parameters.values()
        every = [parameter for parameter in declared if parameter.kind != parameter.VAR_KEYWORD]
        for group in groups:
            every += inspect.signature(group).parameters.values() if callable(group) else group
        vars(command)["__signature__"] = inspect.Signature(every)
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in every}
        return command

    return extend


def data(
    sample: Annotated[
        str | None, option(f"Instead of files: {', '.join(samples())}.", "NAME")
    ] = None,
    network: Annotated[Path | None, option("The track as lines; points are stops.", "FILE")] = None,
    stops: Annotated[Path | None, option("Existing stops, or a second feed.", "FILE")] = None,
    demand: Annotated[
        Path | None, option("Places, areas, a GeoTIFF, a census table, or OpenStreetMap.", "FILE")
    ] = None,
    boundaries: Annotated[Path | None, option("The areas of a census table.", "FILE")] = None,
    streets: Annotated[Path | None, option("Lines to walk on, or OpenStreetMap.", "FILE")] = None,
    counts: Annotated[
        Path | None, option("Riders at a feed's stops: GTFS-ride, or any table.", "FILE")
    ] = None,
    crs: Annotated[str | None, option("For files that do not state theirs.", "EPSG:N")] = None,
    weight: Annotated[
        str | None, option("The weight column, if it is not plain.", "COLUMN")
    ] = None,
    name: Annotated[
        str | None, option("The column of names, if it is not plain.", "COLUMN")
    ] = None,
    key: Annotated[
        list[str] | None, option("The code of table and boundaries; may repeat.", "COLUMN")
    ] = None,
    x: Annotated[str | None, option("The column of longitudes or eastings.", "COLUMN")] = None,
    y: Annotated[str | None, option("The column of latitudes or northings.", "COLUMN")] = None,
    decimal: Annotated[
        str | None, option("The decimal mark, where 1,234 is unclear.", ".|,")
    ] = None,
    encoding: Annotated[str | None, option("Of files that are not Unicode.", "NAME")] = None,
    layer: Annotated[
        list[str] | None, option("A layer or file to read; repeatable.", "NAME")
    ] = None,
    sheet: Annotated[list[str] | None, option("The sheet of a workbook.", "NAME")] = None,
    routes: Annotated[str | None, option("Of a GTFS feed, by name or id.", "A,B")] = None,
    agency: Annotated[
        list[str] | None, option("An operator's name or id (GTFS); may repeat.", "NAME")
    ] = None,
    modes: Annotated[str | None, option("bus, tram, metro, rail, ferry (GTFS).", "A,B")] = None,
    date: Annotated[
        str | None, option("The day of a GTFS feed; else its busiest weekday.", "YYYY-MM-DD")
    ] = None,
    boardings: Annotated[
        list[str] | None, option("Of the counts, if not plain; several add up.", "COLUMN")
    ] = None,
    alightings: Annotated[
        list[str] | None, option("Of the counts, if not plain; several add up.", "COLUMN")
    ] = None,
    counts_per: Annotated[
        str | None, option(f"What a count is of: {', '.join(COUNTS_PER)}.", "TIME")
    ] = None,
    stop_column: Annotated[str | None, option("Of the counts, if not plain.", "COLUMN")] = None,
    route_column: Annotated[str | None, option("Of the counts, or (none).", "COLUMN")] = None,
    direction_column: Annotated[str | None, option("Of the counts, or (none).", "COLUMN")] = None,
    spread: Annotated[float | None, option("Between the points of an area or grid.", "M")] = None,
    snap_distance: Annotated[
        float, option("Stops farther off the track are other stops.", "M")
    ] = SNAP_DISTANCE,
    merge_within: Annotated[float, option("Lines this close are one track.", "M")] = 0.0,
) -> None:
    """The flags that name the data, and say how to read it."""


def settings(
    preset: Annotated[str | None, option(f"Usual settings: {', '.join(PRESETS)}.", "NAME")] = None,
    radius: Annotated[float | None, option("How far people go to a stop.", "M")] = None,
    distance: Annotated[
        str | None, option("euclidean, manhattan, chebyshev or streets.", "NAME")
    ] = None,
    gauge: Annotated[
        str | None, option('A distance by its corners: "1 0, 0 1, -1 -1".', "XY")
    ] = None,
    walk_on_track: Annotated[
        bool | None,
        switch("--walk-on-track/--no-walk-on-track", "With streets. By default not along rails."),
    ] = None,
    speed: Annotated[float | None, option("Top speed.", "KM/H")] = None,
    acceleration: Annotated[float | None, option("Of the vehicle.", "M/S2")] = None,
    deceleration: Annotated[float | None, option("Of the vehicle.", "M/S2")] = None,
    dwell: Annotated[float | None, option("Time standing at a stop.", "S")] = None,
    ridership: Annotated[float | None, option("Share of the weight that rides.", "0..1")] = None,
    delay: Annotated[float | None, option("What a new stop costs those on board.", "S")] = None,
    access_speed: Annotated[float | None, option("On the way to a stop.", "KM/H")] = None,
    bands: Annotated[
        str | None, option('Speeds by distance: "paper", or "1000:4,5000:7,20".', "M:KM/H")
    ] = None,
    default_load: Annotated[float | None, option("On board where a line gives none.", "N")] = None,
    pin: Annotated[Path | None, option("Stops that must be built, or must stay.", "FILE")] = None,
    forbid: Annotated[
        Path | None, option("Polygons in which no stop may be built.", "FILE")
    ] = None,
    calls: Annotated[
        list[str] | None, option("The routes that serve a pinned new stop; may repeat.", "NAME=A,B")
    ] = None,
    min_spacing: Annotated[float | None, option("From a new stop to any other.", "M")] = None,
    other_stops: Annotated[
        str | None, option("Whether those of other lines and routes serve people.", "count|ignore")
    ] = None,
    build_on: Annotated[
        str | None, option("Build only on these lines, or in a file's areas.", "COLUMN=A,B|FILE")
    ] = None,
    avoid: Annotated[
        str | None, option(f"Build nothing on: {', '.join(OBSTACLE_KINDS)}.", "KINDS|none")
    ] = None,
    one_way: Annotated[
        str | None, option("A new stop where the directions take two streets.", "pair|single")
    ] = None,
    estimate_alightings: Annotated[
        str | None, option("Where the counts have none.", "spread|nearest")
    ] = None,
    protect_near: Annotated[
        Path | None, option("Places that keep their nearest stops, or OpenStreetMap.", "FILE")
    ] = None,
    release: Annotated[
        str | None, option("Protected stops that may close after all, by stop_id.", "A,B")
    ] = None,
) -> None:
    """The flags for the radius, the vehicle, the passengers and the rules."""


def search(
    ignore_existing: Annotated[bool, switch("--ignore-existing", "Plan from scratch.")] = False,
    time_limit: Annotated[
        float, option("Then the best plan so far; inf for none.", "S")
    ] = TIME_LIMIT,
    seed: Annotated[int, option("For what is drawn at random.", "N")] = 0,
    solver: Annotated[
        str, option("Or CBC, GLPK, Gurobi, CPLEX, SCIP, if installed.", "NAME")
    ] = "HiGHS",
) -> None:
    """The flags for how a plan is searched for."""


def many_runs(
    workers: Annotated[
        int | None, option("Processes that share a sweep, or the trials of --firmness.", "N")
    ] = None,
    scheduler: Annotated[
        str | None, option("Of a Dask cluster that shares them instead.", "ADDRESS")
    ] = None,
) -> None:
    """The flags that share many solves among processes."""


def files_out(
    out: Annotated[
        list[Path] | None,
        option(
            ".geojson, .gpkg, .xlsx, .csv, .txt, .html, .giv, .zip; on a feed also .changes.csv "
            "and .gtfs.zip; repeatable.",
            "FILE",
        ),
    ] = None,
    time_step: Annotated[
        int | None, option("What the changed feed's times are rounded to; else its own.", "S")
    ] = None,
    radius_check: Annotated[
        bool | None,
        switch(
            "--radius-check/--no-radius-check",
            "Give the gain at a radius 10% smaller and larger. By default, unless --json.",
        ),
    ] = None,
) -> None:
    """The flags for the files that are written, and for the check at other radii."""


def json_out(
    as_json: Annotated[bool, switch("--json", "Print one JSON object and nothing else.")] = False,
) -> None:
    """The flag that makes a command print JSON."""
