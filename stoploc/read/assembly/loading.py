"""Leads from files to a problem: reads them, locates them, and puts their layers together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from stoploc.base.arrays import Floats
from stoploc.base.collector import no_collecting
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, message_of, note, phrase
from stoploc.base.wording import Wording
from stoploc.inputs.demand import NO_DEMAND, Demand, empty_demand
from stoploc.inputs.gauge import Gauge
from stoploc.inputs.network import SNAP_DISTANCE, Network, service_of
from stoploc.inputs.passengers import Passengers
from stoploc.inputs.problem import RADIUS, Problem
from stoploc.inputs.service import Service
from stoploc.inputs.streets import Streets, walked
from stoploc.inputs.vehicle import Vehicle
from stoploc.read.assembly.build_on import NamedTrack, read_build_on
from stoploc.read.assembly.counting import counted_network, match_to
from stoploc.read.assembly.demand_files import read_demand
from stoploc.read.assembly.double_track import double_track_notes
from stoploc.read.assembly.parts import (
    SkippedInFile,
    demand_of,
    network_of,
    stops_of,
    streets_of,
    with_obstacles,
)
from stoploc.read.assembly.regions import apart_notes, check_together
from stoploc.read.assembly.resolution import as_points, reach_of, track_of, window_to_read
from stoploc.read.assembly.systems import choose_crs, projected
from stoploc.read.common.file_hints import COUNT_HINTS, Hints, hints_from, named
from stoploc.read.common.layer import ROLES, Layer, Role
from stoploc.read.common.log import NO_LISTENER, Listener
from stoploc.read.common.placing import locate_layers
from stoploc.read.common.questions import FileQuestion, quoted
from stoploc.read.counts.matching import Match
from stoploc.read.counts.sheets import counts_at
from stoploc.read.counts.tally import Tally, read_counts
from stoploc.read.files import FilePath, SourceFile, read_layer, source_at


@phrase
def no_network_given(say: Wording) -> str:
    return f"There is no network. Give a file with the track as lines{say.flag('--network')}."


@phrase
def no_streets_given(say: Wording) -> str:
    return (
        f"Street distance needs streets. Give a file of them{say.flag('--streets')}, or draw some."
    )


@phrase
def hint_without_counts(say: Wording, hint: str) -> str:
    flag = hint.replace("_", "-")
    return f"--{flag} says how to read counts. Give their file too{say.flag('--counts')}."


@phrase
def boundaries_without_table(say: Wording) -> str:
    return f"Boundaries place the rows of a census table. Give that too{say.flag('--demand')}."


@note(Severity.WARNING)
def streets_given_but_not_streets_to_walk(say: Wording) -> str:
    return 'The streets are not walked on: for that, give distance="streets".'


@dataclass(frozen=True)
class Inputs:
    """All that has been loaded so far, in one coordinate system.

    Parts may still be missing: `problem` tells whether these are enough to plan with.
    """

    network: Network | None
    demand: Demand | None
    stop_xy: Floats  # on the track, or as read if there is no track yet
    stop_names: tuple[str, ...]
    crs: str
    notes: tuple[str, ...]
    streets: Streets | None = None
    skipped: tuple[SkippedInFile, ...] = ()
    railway: bool = False  # whether a feed says that all its routes are rail or metro
    doubled: tuple[str, ...] = ()  # those of the notes that tell of track which counts twice
    service: Service | None = None  # of a feed, in the system `crs`
    match: Match | None = None  # how the rows of the counts fitted the service
    uncounted: InputError | None = None  # why counts that were given are not used
    named_track: NamedTrack | None = None  # to choose the lines to build on

    def counted(self, tally: Tally | None, *, strict: bool = True) -> "Inputs":
        """Return the inputs with these rider counts on their service.

        Counts that do not fit, or seem not to be a day's, raise an error if `strict`. Otherwise the
        first are left out, with the error in `uncounted`, and the second are used with a note.
        """
        if tally is None:
            return self
        try:
            match = match_to(self.network, tally)
        except InputError as error:
            if strict:
                raise
            return replace(self, uncounted=error)
        if match.doubt and strict:
            raise match.doubt
        assert self.network is not None and self.service is not None
        doubts = [message_of(match.doubt)] if match.doubt else []
        return replace(
            self,
            network=counted_network(self.network, match.counts),
            service=replace(self.service, counts=match.counts),
            notes=(*self.notes, *match.notes, *doubts),
            skipped=(
                *self.skipped,
                *(SkippedInFile(tally.source.name, *row) for row in match.skipped),
            ),
            match=match,
        )

    def problem(
        self, distance: str | Gauge = "euclidean", walk_on_track: bool | None = None
    ) -> Problem:
        """Return the problem of these inputs, or raise an `InputError` that says what is missing.

        A feed needs no demand. `distance` and `walk_on_track` are as in `load_problem`.
        """
        if self.network is None:
            raise InputError(no_network_given())
        if self.demand is None and service_of(self.network):
            return Problem(self.network, empty_demand(), notes=self.notes)
        if self.demand is None:
            raise InputError(NO_DEMAND)
        measure = self._streets_to_walk(walk_on_track) if distance == "streets" else distance
        return Problem(self.network, self.demand, distance=measure, notes=self.notes)

    def build_on(self, given: FilePath, crs: str | None) -> tuple[Any, ...]:
        """Return the lines that "COLUMN=A,B" chooses, or a file's areas in the system `crs`."""
        assert self.named_track is not None
        return read_build_on(given, self.named_track, crs)

    def _streets_to_walk(self, on_track: bool | None) -> Streets:
        if self.streets is None:
            raise InputError(no_streets_given())
        return walked(self.streets, not self.railway if on_track is None else on_track)


def load_problem(
    *,
    network: FilePath,
    demand: FilePath | None = None,
    boundaries: FilePath | None = None,
    stops: FilePath | None = None,
    streets: FilePath | None = None,
    counts: FilePath | None = None,
    distance: str | Gauge = "euclidean",
    walk_on_track: bool | None = None,
    snap_distance: float = SNAP_DISTANCE,
    merge_within: float = 0.0,
    radius: float = RADIUS,
    vehicle: Vehicle | None = None,
    passengers: Passengers | None = None,
    build_on: FilePath | None = None,
    other_stops: str = "count",
    **hints: Any,
) -> Problem:
    """Read files of any supported format, and put them together as a problem.

    Each file's format is told by its content, and all are projected into one metric system.

    Parameters
    ----------
    network : str or path
        The track, as lines. Points in this file are existing stops. A GTFS feed gives routes too.
    demand : str or path, optional
        The places to serve: points, polygons, a population raster, a census table, or an
        OpenStreetMap extract, whose streets then stand in for people. Only a feed can do without:
        its stops can then be thinned out by their spacing.
    boundaries : str or path, optional
        The polygons of the areas in a census table.
    stops : str or path, optional
        Further existing stops. A second feed given here adds to the other stops.
    streets : str or path, optional
        The streets to walk on, which also tell of bridges, tunnels, motorways and junctions.
    counts : str or path, optional
        The riders at a feed's stops: GTFS-ride, or any table.
    distance : str or Gauge, default "euclidean"
        As in `Problem`, or "streets" to walk on those of the file `streets`.
    walk_on_track : bool, optional
        `along_track` of `Streets`. By default it is true, except for a feed's rail and metro.
    snap_distance : float, default 250
        How many metres an existing stop may move to reach the track.
    merge_within : float, default 0
        Lines within so many metres of each other become one track.
    radius : float, default 2000
        The covering radius, in metres.
    vehicle : Vehicle, optional
        As in `Problem`.
    passengers : Passengers, optional
        As in `Problem`.
    build_on : str or path, optional
        Confines new stops to the lines with these values, as "COLUMN=A,B" (on a feed, "route=A,B"),
        or to the polygons of a file.
    other_stops : {"count", "ignore"}, default "count"
        As in `Problem`.
    **hints
        These settle what would otherwise be guessed:

        - `crs`, for files that state no coordinate system.
        - `weight`, `name`, `x` and `y`, the columns of a table; its `decimal` mark and `encoding`.
        - `layers`, a list of layers or sheets.
        - `agencies`, `modes` and `routes`, lists that choose a part of a feed; and the `date` of
          its service, as YYYY-MM-DD.
        - `spread`, the metres between a large polygon's points: by default half the radius.
        - `key`, the columns of the code that a census table shares with its boundaries.
        - `boardings`, `alightings`, `stop_column`, `route_column` and `direction_column`, the
          columns of the counts; and `counts_per`, the time that a count is of,
          such as "day" or "trip".

    Returns
    -------
    Problem
        Its coordinates are metres in the system `network.crs`. Its `notes` say what was guessed,
        mended or left out.

    Raises
    ------
    InputError
        If a file cannot be used, or can be read in several ways and needs a hint.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from stoploc import load_problem
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     track, towns = pathlib.Path(folder, "track.geojson"), pathlib.Path(folder, "towns.csv")
    ...     _ = track.write_text('{"type": "LineString", "coordinates": [[8, 50], [8.1, 50]]}')
    ...     _ = towns.write_text("name,lon,lat,population\\nMill,8.02,50.001,800\\n")
    ...     problem = load_problem(network=track, demand=towns, radius=500)
    >>> problem.network, problem.demand
    (<Network: 1 links, 0 stops>, <Demand: 1 points, weight 800>)
    """
    files = dict(zip(ROLES, (network, stops, demand, streets), strict=True))
    files["boundaries"] = boundaries
    given = hints_from(
        {"spread": radius / 2, "reach": radius, "keep_spread": "spread" in hints, **hints}
    )
    tally = tally_at(counts, given)
    inputs = assemble(read_files(files, given, tally=tally), snap_distance, merge_within)
    problem = inputs.counted(tally).problem(distance, walk_on_track)
    if streets and distance != "streets":
        problem = replace(problem, notes=(*problem.notes, streets_given_but_not_streets_to_walk()))
    return replace(
        problem,
        radius=radius,
        vehicle=vehicle or Vehicle(),
        passengers=passengers or Passengers(),
        build_on=inputs.build_on(build_on, given.crs) if build_on else (),
        other_stops=other_stops,
    )


def tally_at(path: FilePath | None, hints: Hints) -> Tally | None:
    """Read the rider counts at `path`. With no path, return None, and refuse hints for counts."""
    if path:
        return read_counts(counts_at(path, hints))
    for hint in (hint for hint in COUNT_HINTS if getattr(hints, hint)):
        raise InputError(hint_without_counts(hint))
    return None


def read_files(
    files: Mapping[Role, FilePath | None],
    hints: Hints,
    listener: Listener = NO_LISTENER,
    tally: Tally | None = None,
) -> list[tuple[Role, Layer]]:
    """Read and locate files that share their `hints`, and return each layer with its role.

    Every column or layer that the hints name must be in one of the files, or in the counts `tally`.
    """
    sources = {role: source_at(path, hints) for role, path in files.items() if path}
    if "boundaries" in sources and "demand" not in sources:
        raise InputError(boundaries_without_table())
    layers = read_sources(sources, listener=listener)
    _check_names_found(hints, layers, tally)
    check_together([layer for role, layer in layers.items() if role != "streets"])
    return list(layers.items())


def _check_names_found(hints: Hints, layers: Mapping[Role, Layer], tally: Tally | None) -> None:
    """Refuse a hint that names a column or a layer which none of the files has."""
    guesses = [guess for layer in layers.values() for guess in layer.guesses]
    guesses += tally.guesses if tally else ()
    wanted = {"layers": hints.layers, "name": [hints.name], "x": [hints.x], "y": [hints.y]}
    wanted["key"] = hints.key
    for hint, names in wanted.items():
        options = [option for guess in guesses if guess.hint == hint for option in guess.options]
        for name in (name for name in names if name and options and not named([name], options)):
            raise InputError(f"No file has “{name}”. There are {quoted(options)}.")


def read_sources(
    sources: Mapping[Role, SourceFile],
    known: Mapping[Role, Layer] | None = None,
    listener: Listener = NO_LISTENER,
) -> dict[Role, Layer]:
    """Return the located layers of `sources`, together with those `known` for the other roles.

    Boundaries become part of the demand. A grid of demand is read round the network.
    """
    read, systems = dict(known or {}), {role: source.hints.crs for role, source in sources.items()}
    systems["demand"] = systems.get("boundaries") or systems.get("demand", "")

    def located(roles: Sequence[Role]) -> dict[Role, Layer]:
        roles = [role for role in roles if role in read]
        given = [systems.get(role) for role in roles]
        return dict(zip(roles, locate_layers([read[role] for role in roles], given), strict=True))

    track = cache(lambda: track_of(list(located(("network", "stops")).values())))
    for role in (role for role in ROLES if role in sources):
        if role == "stops" and "network" in read and read["network"].service:
            sources = {**sources, role: _whole_feed(sources[role], sources.get("network"))}
        try:
            read[role] = _read_one(role, sources, track, listener)
        except FileQuestion as question:
            question.role = question.role or role
            raise
    layers = located(ROLES)
    if "demand" in sources:
        whole = layers["demand"]
        layers["demand"] = as_points(
            whole, sources["demand"].hints, track() if whole.cells else None
        )
    return layers


def _whole_feed(stops: SourceFile, network: SourceFile | None) -> SourceFile:
    """Return a second feed's source without the choice of routes and day, which is the first's."""
    if network is not None and network.data == stops.data:
        return stops
    return replace(stops, hints=replace(stops.hints, routes=(), modes=(), agencies=(), date=""))


def _read_one(
    role: Role,
    sources: Mapping[Role, SourceFile],
    track: Callable[[], Floats | None],
    listener: Listener,
) -> Layer:
    """Read the source of one role. `track` gives the places round which a grid is read."""
    source = sources[role]
    if role != "demand":
        return read_layer(source, role, sources.get("stops"), listener)
    boundaries, reach = sources.get("boundaries"), reach_of(source.hints)
    return read_demand(source, boundaries, lambda: window_to_read(track(), reach), listener)


def _with_role(layers: Sequence[tuple[Role, Layer]], *roles: Role) -> list[Layer]:
    return [layer for role, layer in layers if role in roles]


@no_collecting()
def assemble(
    layers: Sequence[tuple[Role, Layer]],
    snap_distance: float = SNAP_DISTANCE,
    merge_within: float = 0.0,
) -> Inputs:
    """Put located layers together in one metric coordinate system.

    The first layer with track decides that system. `snap_distance` and `merge_within` are metres,
    as in `load_problem`.
    """
    track = _with_role(layers, "network", "stops")
    demand_layers, street_layers = _with_role(layers, "demand"), _with_role(layers, "streets")
    every = [layer for _, layer in layers]
    notes = [text for layer in every for text in layer.notes]
    skipped = [SkippedInFile(layer.source, *row) for layer in every for row in layer.skipped]
    lead = next((layer for layer in track if layer.lines), every[0])
    crs = choose_crs(lead, notes)
    stops, network, doubled = stops_of(track, crs), None, []
    service = lead.service and lead.service.moved(lambda xy: projected(lead, xy, crs))
    if lead.lines and lead in track:
        network, stops = network_of(track, stops, service, crs, snap_distance, merge_within, notes)
        network = with_obstacles(network, track, street_layers)
        doubled = double_track_notes(network)
        notes += [*network.notes, *doubled]
        skipped += stops.too_far(network, snap_distance)
    return Inputs(
        network=network,
        demand=demand_of(demand_layers, crs) if demand_layers else None,
        stop_xy=network.stop_xy if network else stops.xy,
        stop_names=network.stop_names if network else stops.names,
        crs=crs,
        streets=streets_of(street_layers, crs),
        notes=(*notes, *apart_notes(lead, every)),
        skipped=tuple(skipped),
        railway=lead.railway,
        doubled=tuple(doubled),
        service=service,
        named_track=NamedTrack(network, track, merge_within) if network else None,
    )
