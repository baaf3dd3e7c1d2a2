"""From layers to a network and its demand, in one metric coordinate system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, norms, ranges
from stoploc.base.errors import InputError
from stoploc.base.phrases import count
from stoploc.geometry.merging import merge_lines
from stoploc.geometry.projection import (
    convert,
    in_area_of_use,
    scale_error,
    to_degrees,
    working_crs,
)
from stoploc.geometry.sites import joined_stops
from stoploc.inputs.demand import Demand
from stoploc.inputs.gauge import Gauge
from stoploc.inputs.network import NEW_STOP_ID, SNAP_DISTANCE, Network, layout_of
from stoploc.inputs.passengers import Passengers
from stoploc.inputs.problem import RADIUS, Problem
from stoploc.inputs.streets import Streets, walked
from stoploc.inputs.vehicle import Vehicle
from stoploc.read.assembly.regions import apart_notes
from stoploc.read.assembly.remarks import double_track_notes, far_stops
from stoploc.read.assembly.spreading import spread_areas
from stoploc.read.common.hints import NOBODY, Hints, Listener, Question, hints_from, named, quoted
from stoploc.read.common.layer import ROLES, Layer, Role
from stoploc.read.common.placing import check_near, degrees_of, locate_layers
from stoploc.read.files import FilePath, Source, read_layer, source_at

NOTED_SCALE_ERROR = 0.005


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

    def problem(
        self, distance: str | Gauge = "euclidean", walk_on_track: bool | None = None
    ) -> Problem:
        if self.network is None:
            raise InputError(
                "There is no network. Give a file with the track as lines (--network)."
            )
        if self.demand is None:
            raise InputError("There is no demand. Give a file with the places to serve (--demand).")
        measure = self._walked(walk_on_track) if distance == "streets" else distance
        return Problem(self.network, self.demand, distance=measure, notes=self.notes)

    def _walked(self, on_track: bool | None) -> Streets:
        if self.streets is None:
            raise InputError(
                "Street distance needs streets. Give a file of them (--streets), or draw some."
            )
        return walked(self.streets, not self.railway if on_track is None else on_track)


def load_problem(
    *,
    network: FilePath,
    demand: FilePath,
    stops: FilePath | None = None,
    streets: FilePath | None = None,
    distance: str | Gauge = "euclidean",
    walk_on_track: bool | None = None,
    snap_distance: float = SNAP_DISTANCE,
    merge_within: float = 0.0,
    radius: float = RADIUS,
    vehicle: Vehicle | None = None,
    passengers: Passengers | None = None,
    **hints: Any,
) -> Problem:
    """Read files of any supported format. Points in the network file are existing stops too.

    `distance` is as in `Problem`, or "streets" to walk on those of the file `streets`.
    `walk_on_track` is `along_track` of `Streets`: by default true, but for a feed's rail and metro.
    Lines within `merge_within` metres of each other become one track.
    `hints` settle what would be guessed: `crs` for files that state none; the columns `weight`,
    `name`, `x` and `y`; `decimal` and `encoding`; lists of `layers` (or sheets), and of GTFS
    `agencies`, `modes` or `routes`; and `spread`, the metres between a large polygon's points.
    The problem's `notes` say what was guessed, mended or left out.
    """
    files = dict(zip(ROLES, (network, stops, demand, streets), strict=True))
    layers = read_files(files, hints_from({"spread": radius / 2, **hints}))
    problem = assemble(layers, snap_distance, merge_within).problem(distance, walk_on_track)
    unused = 'The streets are not walked on: for that, give distance="streets".'
    return replace(
        problem,
        notes=problem.notes + (unused,) * bool(streets and distance != "streets"),
        radius=radius,
        vehicle=vehicle or Vehicle(),
        passengers=passengers or Passengers(),
    )


def read_files(
    files: Mapping[Role, FilePath | None], hints: Hints, listener: Listener = NOBODY
) -> list[tuple[Role, Layer]]:
    """Files that share their hints. Each name among these must be found in one of them."""
    sources = {role: source_at(path, hints) for role, path in files.items() if path}
    layers = read_sources(sources, listener=listener)
    guesses = [guess for layer in layers.values() for guess in layer.guesses]
    for hint, names in (
        ("layers", hints.layers),
        *((h, [getattr(hints, h)]) for h in ("name", "x", "y")),
    ):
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
    """The located layers of `sources`, and those `known` for the other roles."""
    read = dict(known or {})
    for role, source in sources.items():
        try:
            read[role] = read_layer(source, role, sources.get("stops"), listener)
        except Question as question:
            question.role = role
            raise
    roles = [role for role in ROLES if role in read]
    given = [sources[role].hints.crs if role in sources else None for role in roles]
    layers = dict(zip(roles, locate_layers([read[role] for role in roles], given), strict=True))
    if "demand" in sources:
        layers["demand"] = spread_areas(layers["demand"], sources["demand"].hints.spread)
    return layers


def check_together(layers: Sequence[Layer], suspects: Sequence[Layer] | None = None) -> None:
    """Refuse points, of `suspects` or of any layer, that are nowhere near the layers' lines."""
    tracks = [layer for layer in layers if layer.lines]
    if tracks:
        crs = _choose_crs(tracks[0], [])
        dense = to_degrees(_every_km([line for t in tracks for line in lines_in(t, crs)]), crs)
        for layer in layers if suspects is None else suspects:
            if len(layer.xy):
                check_near(layer, dense)


def assemble(
    layers: Sequence[tuple[Role, Layer]],
    snap_distance: float = SNAP_DISTANCE,
    merge_within: float = 0.0,
) -> Inputs:
    """Put located layers together. The first with lines decides the system to compute in."""
    track = [layer for role, layer in layers if role in ("network", "stops")]
    people = [layer for role, layer in layers if role == "demand"]
    notes = [note for _, layer in layers for note in layer.notes]
    lead = next((layer for layer in track if layer.lines), layers[0][1])
    crs = _choose_crs(lead, notes)

    network, doubled = None, []
    skipped = [(layer.source, *row) for _, layer in layers for row in layer.skipped]
    stop_xy, stop_names, files = _stops(track, crs)
    if lead.lines and lead in track:
        lines, loads = _track_lines(track, crs, merge_within, notes)
        if merge_within and len(stop_xy):
            stop_xy, stop_names, first = joined_stops(stop_xy, stop_names)
            if len(first) < len(files):
                notes.append(
                    f"With the lines, {count(len(files), 'stop')} were merged into "
                    f"{count(len(first), 'site')}: a station's platforms, or a street's two kerbs."
                )
            files = [files[stop] for stop in first]
        network = Network(
            lines,
            loads=loads,
            stops=stop_xy,
            stop_names=stop_names,
            crs=crs,
            snap_distance=snap_distance,
        )
        ids = (own for layer in track for own in layer.stop_ids)
        taken = tuple(own for own in ids if own.casefold().startswith(NEW_STOP_ID))
        network = replace(layout_of(network), taken_ids=taken).network()
        doubled = double_track_notes(network)
        notes += [*network.notes, *doubled]
        skipped += [
            (files[s], stop_names[s] or f"stop {s + 1}", why)
            for s, why in far_stops(network, stop_xy, snap_distance)
        ]
        stop_xy, stop_names = network.stop_xy, network.stop_names
    demand = None
    if people:
        demand = Demand(
            np.vstack([projected(layer, layer.xy, crs) for layer in people]),
            weights=np.concatenate([layer.weights for layer in people]),
            names=[name for layer in people for name in layer.names],
            groups={
                name: np.concatenate([p.groups.get(name, 0 * p.weights) for p in people])
                for layer in people
                for name in layer.groups
            },
            radii=_own_radii(people),
            gauges=[own for layer in people for own in layer.gauges or [""] * len(layer.xy)],
        )
    ways = [layer for role, layer in layers if role == "streets"]
    roads = [line for layer in ways for line in lines_in(layer, crs)]
    streets = Streets(roads, bridges=any(w.bridges for w in ways) or None) if roads else None
    notes += apart_notes(lead, [layer for _, layer in layers if layer.lines and layer is not lead])
    return Inputs(
        network,
        demand,
        stop_xy,
        stop_names,
        crs,
        tuple(notes),
        streets,
        tuple(skipped),
        lead.railway,
        tuple(doubled),
    )


def _track_lines(
    layers: list[Layer], crs: str, merge_within: float, notes: list[str]
) -> tuple[list[Floats], Floats]:
    lines = [line for layer in layers for line in lines_in(layer, crs)]
    loads = np.concatenate([layer.loads for layer in layers])
    if not merge_within:
        return lines, loads
    merged, loads = merge_lines(lines, loads, merge_within)
    before, after = (sum(norms(np.diff(xy, axis=0)).sum() for xy in own) for own in (lines, merged))
    notes.append(
        f"Lines within {merge_within:g} m of each other were merged: {before / 1000:,.1f} km "
        f"of lines are {after / 1000:,.1f} km of track."
    )
    return merged, loads


def _stops(layers: list[Layer], crs: str) -> tuple[Floats, tuple[str, ...], list[str]]:
    """Places, names and files of the stops. One that an earlier file has too counts once."""
    xy, names, files = np.zeros((0, 2)), list[str](), list[str]()
    for layer in layers:
        own = projected(layer, layer.xy, crs)
        new = np.flatnonzero(KDTree(xy).query(own)[0] > 0.01)
        xy = np.vstack([xy, own[new]])
        names += [layer.names[stop] for stop in new]
        files += [layer.source] * len(new)
    return xy, tuple(names), files


def _own_radii(people: list[Layer]) -> Floats | None:
    radii = np.concatenate([p.weights * np.nan if p.radii is None else p.radii for p in people])
    return None if np.isnan(radii).all() else radii


def _choose_crs(lead: Layer, notes: list[str]) -> str:
    assert lead.crs is not None
    degrees = degrees_of(lead)
    crs = working_crs(degrees, lead.crs)
    if not in_area_of_use(degrees, lead.crs, margin=5):
        notes.append(
            f"{lead.source} lies outside the area that {lead.crs} is meant for. Check the "
            "coordinate system, and that x and y are not swapped."
        )
    error = scale_error(degrees[:: 1 + len(degrees) // 2000], crs).max()
    if NOTED_SCALE_ERROR < error < np.inf:
        notes.append(f"The area is wide for one projection: distances are up to {error:.1%} off.")
    return crs


def projected(layer: Layer, xy: Floats, crs: str) -> Floats:
    assert layer.crs is not None
    converted = convert(xy, layer.crs, crs)
    for x, y in xy[~np.isfinite(converted).all(axis=1)]:
        raise InputError(
            f"{layer.source} has the coordinates {x:.10g}, {y:.10g}, which are far from the rest. "
            "Correct or remove them."
        )
    return converted


def lines_in(layer: Layer, crs: str) -> list[Floats]:
    """A located layer's lines in the system `crs`."""
    cuts = np.cumsum([len(line) for line in layer.lines], dtype=int)
    return np.split(projected(layer, layer.vertices, crs), cuts)[:-1]


def _every_km(lines: list[Floats]) -> Floats:
    """The lines' vertices, with more between them where they are far apart."""
    tail = np.vstack(lines)
    step = np.vstack([np.diff(line, axis=0, append=line[-1:]) for line in lines])
    counts = 1 + np.minimum(norms(step) // 1000, 1000).astype(int)
    vertex, part = ranges(np.zeros_like(counts), counts)
    return tail[vertex] + step[vertex] * (part / counts[vertex])[:, None]
