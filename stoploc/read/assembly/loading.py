"""The way from files to a problem: read them, locate them, and put their layers together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from stoploc.base.arrays import Floats
from stoploc.base.collector import no_collecting
from stoploc.base.errors import InputError
from stoploc.inputs.demand import NO_DEMAND, Demand, nobody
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
from stoploc.read.assembly.parts import demand_of, network_of, stops_of, streets_of, with_obstacles
from stoploc.read.assembly.regions import apart_notes, check_together
from stoploc.read.assembly.resolution import as_points, reach_of, track_of, window_to_read
from stoploc.read.assembly.systems import choose_crs, projected
from stoploc.read.common.hints import (
    NOBODY,
    OF_COUNTS,
    Hints,
    Listener,
    Question,
    hints_from,
    named,
    quoted,
)
from stoploc.read.common.layer import ROLES, Layer, Role
from stoploc.read.common.placing import locate_layers
from stoploc.read.counts.matching import Match
from stoploc.read.counts.sheets import counts_at
from stoploc.read.counts.tally import Tally, read_counts
from stoploc.read.files import FilePath, Source, read_layer, source_at


@dataclass(frozen=True)
class Inputs:
    """What was given, as far as it goes: a problem needs both network and demand."""

    network: Network | None
    demand: Demand | None
    stop_xy: Floats  # on the track, or as read if there is no track yet
    stop_names: tuple[str, ...]
    crs: str
    notes: tuple[str, ...]
    streets: Streets | None = None
    skipped: tuple[tuple[str, str, str], ...] = ()  # the file, where in it, and why
    railway: bool = False  # a feed says so
    doubled: tuple[str, ...] = ()  # those of the notes that tell of track which counts twice
    service: Service | None = None  # of a feed, in the system `crs`
    match: Match | None = None  # of the service's counts
    uncounted: InputError | None = None  # why counts that were given are not used
    named_track: NamedTrack | None = None  # to choose the lines to build on

    def counted(self, tally: Tally | None, *, strict: bool = True) -> "Inputs":
        """With these counts. Unless `strict`, `uncounted` has the error if they do not fit."""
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
        return replace(
            self,
            network=counted_network(self.network, match.counts),
            service=replace(self.service, counts=match.counts),
            notes=(*self.notes, *match.notes, *map(str, filter(None, [match.doubt]))),
            skipped=(*self.skipped, *((tally.source.name, *row) for row in match.skipped)),
            match=match,
        )

    def problem(
        self, distance: str | Gauge = "euclidean", walk_on_track: bool | None = None
    ) -> Problem:
        if self.network is None:
            raise InputError(
                "There is no network. Give a file with the track as lines (--network)."
            )
        if self.demand is None and service_of(self.network):
            return Problem(self.network, nobody(), notes=self.notes)
        if self.demand is None:
            raise InputError(NO_DEMAND)
        measure = self._walked(walk_on_track) if distance == "streets" else distance
        return Problem(self.network, self.demand, distance=measure, notes=self.notes)

    def build_on(self, given: FilePath, crs: str | None) -> tuple[Any, ...]:
        """The lines that "COLUMN=A,B" chooses, or the areas of a file."""
        assert self.named_track is not None
        return read_build_on(given, self.named_track, crs)

    def _walked(self, on_track: bool | None) -> Streets:
        if self.streets is None:
            raise InputError(
                "Street distance needs streets. Give a file of them (--streets), or draw some."
            )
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
    """Read files of any supported format. Points in the network file are existing stops too.

    A GTFS feed as the network gives routes too, and can be thinned out with no `demand`. `counts`
    are the riders at its stops: GTFS-ride, or any table.
    `demand` may be a population raster, a census table with the polygons in `boundaries`, or an
    OpenStreetMap extract, whose streets then stand in for people.
    `distance` is as in `Problem`, or "streets" to walk on those of the file `streets`.
    `walk_on_track` is `along_track` of `Streets`: by default true, but for a feed's rail and metro.
    Lines within `merge_within` metres of each other become one track.
    `build_on` confines new stops to the lines with these values, as "COLUMN=A,B" (on a feed,
    "route=A,B"), or to the polygons of a file. `other_stops` is as in `Problem`: a second feed as
    `stops` adds to them.
    `hints` settle what would be guessed: `crs` for files that state none; the columns `weight`,
    `name`, `x` and `y`; `decimal` and `encoding`; lists of `layers` (or sheets), and of GTFS
    `agencies`, `modes` or `routes`; the `date` of a feed's service, as YYYY-MM-DD; and `spread`,
    the metres between a large polygon's points; `key`, the columns of a census table's code.
    Of counts, they are the columns `boardings`,
    `alightings`, `stop_column`, `route_column` and `direction_column`, and `counts_per`.
    The problem's `notes` say what was guessed, mended or left out.
    """
    files = dict(zip(ROLES, (network, stops, demand, streets), strict=True))
    files["boundaries"] = boundaries
    given = hints_from(
        {"spread": radius / 2, "reach": radius, "keep_spread": "spread" in hints, **hints}
    )
    tally = tally_at(counts, given)
    inputs = assemble(read_files(files, given, tally=tally), snap_distance, merge_within)
    problem = inputs.counted(tally).problem(distance, walk_on_track)
    unused = 'The streets are not walked on: for that, give distance="streets".'
    return replace(
        problem,
        notes=problem.notes + (unused,) * bool(streets and distance != "streets"),
        radius=radius,
        vehicle=vehicle or Vehicle(),
        passengers=passengers or Passengers(),
        build_on=inputs.build_on(build_on, given.crs) if build_on else (),
        other_stops=other_stops,
    )


def tally_at(path: FilePath | None, hints: Hints) -> Tally | None:
    if path:
        return read_counts(counts_at(path, hints))
    for hint in (hint for hint in OF_COUNTS if getattr(hints, hint)):
        flag = hint.replace("_", "-")
        raise InputError(f"--{flag} says how to read counts. Give their file too (--counts).")
    return None


def read_files(
    files: Mapping[Role, FilePath | None],
    hints: Hints,
    listener: Listener = NOBODY,
    tally: Tally | None = None,
) -> list[tuple[Role, Layer]]:
    """Files that share their hints. Each name among these must be found in one of them,
    or in the counts `tally`.
    """
    sources = {role: source_at(path, hints) for role, path in files.items() if path}
    if "boundaries" in sources and "demand" not in sources:
        raise InputError("Boundaries place the rows of a census table. Give that too (--demand).")
    layers = read_sources(sources, listener=listener)
    guesses = [guess for layer in layers.values() for guess in layer.guesses]
    guesses += tally.guesses if tally else ()
    wanted = {"layers": hints.layers, "name": [hints.name], "x": [hints.x], "y": [hints.y]}
    wanted["key"] = hints.key
    for hint, names in wanted.items():
        options = [option for guess in guesses if guess.hint == hint for option in guess.options]
        for name in (name for name in names if name and options and not named([name], options)):
            raise InputError(f"No file has “{name}”. There are {quoted(options)}.")
    check_together([layer for role, layer in layers.items() if role != "streets"])
    return list(layers.items())


def read_sources(
    sources: Mapping[Role, Source],
    known: Mapping[Role, Layer] | None = None,
    listener: Listener = NOBODY,
) -> dict[Role, Layer]:
    """The located layers of `sources`, and those `known` for the other roles.

    Boundaries become part of the demand. A grid of demand is read round the network.
    """
    read, systems = dict(known or {}), {role: own.hints.crs for role, own in sources.items()}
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
        except Question as question:
            question.role = question.role or role
            raise
    layers = located(ROLES)
    if "demand" in sources:
        whole = layers["demand"]
        layers["demand"] = as_points(
            whole, sources["demand"].hints, track() if whole.cells else None
        )
    return layers


def _whole_feed(stops: Source, network: Source | None) -> Source:
    """The choice of routes and of the day is the first feed's, and not that of a second one."""
    if network is not None and network.data == stops.data:
        return stops
    return replace(stops, hints=replace(stops.hints, routes=(), modes=(), agencies=(), date=""))


def _read_one(
    role: Role,
    sources: Mapping[Role, Source],
    track: Callable[[], Floats | None],
    listener: Listener,
) -> Layer:
    source = sources[role]
    if role != "demand":
        return read_layer(source, role, sources.get("stops"), listener)
    boundaries, reach = sources.get("boundaries"), reach_of(source.hints)
    return read_demand(source, boundaries, lambda: window_to_read(track(), reach), listener)


@no_collecting()
def assemble(
    layers: Sequence[tuple[Role, Layer]],
    snap_distance: float = SNAP_DISTANCE,
    merge_within: float = 0.0,
) -> Inputs:
    """Put located layers together. The first with lines decides the system to compute in."""
    track = [layer for role, layer in layers if role in ("network", "stops")]
    people = [layer for role, layer in layers if role == "demand"]
    ways = [layer for role, layer in layers if role == "streets"]
    notes = [note for _, layer in layers for note in layer.notes]
    skipped = [(layer.source, *row) for _, layer in layers for row in layer.skipped]
    lead = next((layer for layer in track if layer.lines), layers[0][1])
    crs = choose_crs(lead, notes)
    stops, network, doubled = stops_of(track, crs), None, []
    service = lead.service and lead.service.moved(lambda xy: projected(lead, xy, crs))
    if lead.lines and lead in track:
        network, stops = network_of(track, stops, service, crs, snap_distance, merge_within, notes)
        network = with_obstacles(network, track, ways)
        doubled = double_track_notes(network)
        notes += [*network.notes, *doubled]
        skipped += stops.too_far(network, snap_distance)
    return Inputs(
        network=network,
        demand=demand_of(people, crs) if people else None,
        stop_xy=network.stop_xy if network else stops.xy,
        stop_names=network.stop_names if network else stops.names,
        crs=crs,
        streets=streets_of(ways, crs),
        notes=(*notes, *apart_notes(lead, [own for _, own in layers])),
        skipped=tuple(skipped),
        railway=lead.railway,
        doubled=tuple(doubled),
        service=service,
        named_track=NamedTrack(network, track, merge_within) if network else None,
    )
