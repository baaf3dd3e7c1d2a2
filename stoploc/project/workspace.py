"""A planner's data: files, drawings and where the map looks. A change makes a new workspace."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import TypeVar
from uuid import uuid4
from weakref import WeakKeyDictionary

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.inputs.modes import main_mode, preset_name_for
from stoploc.inputs.network import SNAP_DISTANCE
from stoploc.inputs.presets import PRESETS, Preset
from stoploc.inputs.service import Service
from stoploc.read.assembly.census import read_boundaries
from stoploc.read.assembly.demand_files import is_table_for
from stoploc.read.assembly.drawing import Drawing, drawn_layers
from stoploc.read.assembly.loading import Inputs, assemble, read_sources
from stoploc.read.assembly.parts import demand_of
from stoploc.read.assembly.regions import ELSEWHERE, check_streets, check_together, gap_between
from stoploc.read.assembly.resolution import refitted_to_network, suited_to_radius, track_of
from stoploc.read.common.layer import ROLES, Layer, Role
from stoploc.read.common.log import NO_LISTENER, Listener
from stoploc.read.common.placing import degrees_of
from stoploc.read.common.questions import FileQuestion
from stoploc.read.counts.tally import Tally, read_counts
from stoploc.read.files import SourceFile
from stoploc.read.samples import Sample, sample_named
from stoploc.read.towns import Town, places_around

T = TypeVar("T")


def token() -> str:
    """Return twelve random hex digits, to serve as a name that nothing else has."""
    return uuid4().hex[:12]


def town_amid(degrees: Floats) -> str:
    """Return the largest town near the middle of these (longitude, latitude), or ""."""
    lon, lat = np.median(degrees, axis=0).tolist()
    return next((town.name for town in places_around(lat, lon, 0.12, 1)), "")


@dataclass(frozen=True, eq=False, kw_only=True)
class Workspace:
    """The data of a project: a layer for each role, rider counts, and what was drawn.

    `snap_distance` and `merge_within` are in metres, as `load_problem` takes them.
    """

    files: Mapping[Role, Layer] = field(default_factory=dict)
    sources: Mapping[Role, SourceFile] = field(
        default_factory=dict
    )  # to read again with other hints
    counts: Tally | None = None  # as read: they are matched to whatever day and routes are chosen
    sample_counts: bool = False
    drawings: tuple[Drawing, ...] = ()
    sample: Sample | None = None  # whose track is in use
    snap_distance: float = SNAP_DISTANCE
    merge_within: float = 0.0
    focus: Town | None = None  # where the map was sent, rather than to the data
    view: str = field(default_factory=token)  # a new one makes the maps zoom afresh

    @cached_property
    def inputs(self) -> Inputs | None:
        """The data assembled into a network and its demand, or None if there is none."""
        if not (layers := self._layers):
            return None
        inputs = assemble(layers, self.snap_distance, self.merge_within)
        return inputs.counted(self.counts, strict=False)

    def inputs_at(self, radius: float) -> Inputs | None:
        """Return the inputs with demand points that suit this radius in metres.

        Only polygons and grids are made into points anew. All else is shared with `inputs`.
        """
        inputs, loaded = self.inputs, self.files.get("demand")
        if not (inputs and loaded and loaded.grain):
            return inputs
        usual, *drawn = (layer for role, layer in self._layers if role == "demand")
        made = suited_to_radius(loaded, self._track, self.source_of("demand"), radius)
        if made is usual:
            return inputs
        if made not in self._inputs_by_demand:
            notes = (*(note for note in inputs.notes if note not in usual.notes), *made.notes)
            demand = demand_of([made, *drawn], inputs.crs)
            self._inputs_by_demand[made] = replace(inputs, demand=demand, notes=notes)
        return self._inputs_by_demand[made]

    @cached_property
    def _inputs_by_demand(self) -> WeakKeyDictionary[Layer, Inputs]:
        return WeakKeyDictionary()

    @cached_property
    def _given(self) -> list[tuple[Role, Layer]]:
        """The layers of the files and the drawings, each with its role."""
        layers = [(role, self.files[role]) for role in ROLES if role in self.files]
        return layers + drawn_layers(self.drawings, self.files)

    @cached_property
    def _track(self) -> Floats | None:
        """Points along the track, drawn lines included, round which a grid of demand is read."""
        demand = self.files.get("demand")
        if not (demand and demand.grain and demand.grain.whole.cells):
            return None
        return track_of([layer for role, layer in self._given if role in ("network", "stops")])

    @cached_property
    def _layers(self) -> list[tuple[Role, Layer]]:
        """The given layers, with a grid of demand cut to the present track."""
        source = self.source_of("demand")
        return [(role, suited_to_radius(layer, self._track, source)) for role, layer in self._given]

    @property
    def title(self) -> str:
        """What the data is called: the sample's title, or the names of the files."""
        if self.sample:
            return f"Sample: {self.sample.title}{', with your drawing' if self.drawings else ''}"
        sources = list(dict.fromkeys(layer.source for layer in self.files.values()))
        if self.drawings:
            sources.append("your drawing" if sources else "Your drawing")
        return ", ".join(sources)

    @cached_property
    def town(self) -> str:
        """The largest town near the middle of the planner's network, or "" if none is known."""
        if self.sample or "network" not in self.files:
            return ""
        return town_amid(degrees_of(self.files["network"]))

    @property
    def mode(self) -> str | None:
        """The main mode of the chosen routes, such as "bus", if the network is a feed's."""
        return main_mode(self._service) if self._service else None

    @property
    def preset(self) -> Preset | None:
        """The preset that suits the chosen routes, if the network is a feed's and one does."""
        name = preset_name_for(self._service) if self._service else None
        return PRESETS[name] if name else None

    @property
    def _service(self) -> Service | None:
        return self.files["network"].service if "network" in self.files else None

    def source_of(self, role: Role) -> SourceFile | None:
        """Return the file that is in use for this role, if it can be read again."""
        if role == "counts":
            return self.counts.source if self.counts else None
        return self.sources.get(role) if role in (*self.files, "boundaries") else None

    def has_read(self, network: SourceFile) -> bool:
        """Tell whether the network comes from this very file, with whatever hints."""
        known = self.source_of("network")
        return known is not None and known.data is network.data

    def with_uploads(
        self, uploads: Mapping[Role, SourceFile], listener: Listener = NO_LISTENER
    ) -> Workspace:
        """Return the workspace in which each upload replaces the file of its role.

        A new network also ends the sample, and what was drawn in another region. The same
        one with other hints does not. Counts are refused if they do not fit, but those that are
        there already never stand in a network's way.
        """
        if "counts" in uploads:
            rest = _all_but(uploads, "counts")
            base = self.with_uploads(rest, listener) if rest else self
            return base._with_counts(uploads["counts"])
        network = uploads.get("network")
        base = self._without_sample() if network and not self.has_read(network) else self
        sources, files = base._read(base._with_census(uploads), listener)
        drawings = self.drawings
        if network:
            if base.sample:
                files["network"] = replace(files["network"], from_sample=True)
            drawings = _drawings_near(files["network"], drawings)
        _check_one_region(files, drawings)
        return replace(
            base, sources=sources, files=files, drawings=drawings, focus=None, view=token()
        )

    def _without_sample(self) -> Workspace:
        """Return the workspace with only the planner's files."""
        if not self.sample:
            return self
        files = {role: layer for role, layer in self.files.items() if not layer.from_sample}
        base = replace(self, files=files, sample=None)
        return base.without("counts") if self.sample_counts else base

    def _read(
        self, uploads: Mapping[Role, SourceFile], listener: Listener
    ) -> tuple[dict[Role, SourceFile], dict[Role, Layer]]:
        """Read the uploads, and return the sources and the layers of all roles."""
        in_use = (*self.files, "boundaries")
        sources: dict[Role, SourceFile] = {
            role: source for role, source in self.sources.items() if role in in_use
        }
        sources.update(uploads)
        network = uploads.get("network")
        if network and network.name.lower().endswith(".giv") and "stops" in sources:
            uploads = {"stops": sources["stops"], **uploads}  # LinTim's edges refer to its stops
        files = read_sources(uploads, self.files, listener)
        if "demand" in uploads:
            if not files["demand"].boundaries:
                sources.pop("boundaries", None)
        elif network and "demand" in files:
            files["demand"] = refitted_to_network(
                files["demand"], files["network"], sources.get("demand")
            )
        return sources, files

    def _with_census(self, uploads: Mapping[Role, SourceFile]) -> Mapping[Role, SourceFile]:
        """Complete an uploaded census table or its boundaries by the other, if that came before."""
        table, areas = uploads.get("demand"), uploads.get("boundaries")
        earlier = self.source_of("demand")
        if areas and not table:
            if earlier:
                return {**uploads, "demand": earlier}
            read_boundaries(areas)  # which wait for their table
        if table and not areas:
            if areas := self.source_of("boundaries"):
                return {**uploads, "boundaries": areas}
            resolution = earlier and self.files["demand"].grain
            if earlier and resolution and resolution.whole.areas and is_table_for(table, earlier):
                return {**uploads, "boundaries": earlier}
        return uploads

    def _with_counts(self, source: SourceFile) -> Workspace:
        """Return the workspace with these rider counts, or raise if they do not fit the feed."""
        again = self.counts is not None and self.counts.source.data is source.data
        try:
            tally = read_counts(source)
            counted = replace(self, counts=tally, sample_counts=again and self.sample_counts)
            if not (inputs := counted.inputs):
                raise InputError(f"{source.name} has counts, which need a GTFS feed. Load one too.")
            doubt = None if again else inputs.match and inputs.match.doubt
            if error := inputs.uncounted or doubt:
                raise error
        except FileQuestion as question:
            question.role = "counts"
            raise
        return counted

    def without(self, role: Role) -> Workspace:
        """Return the workspace without the file of this role."""
        if role == "counts":
            return replace(self, counts=None, sample_counts=False)
        if role == "boundaries":  # the table that they placed goes with them
            placed = "demand" in self.files and self.files["demand"].boundaries
            sources = _all_but(self.sources, role)
            return replace(self.without("demand") if placed else self, sources=sources)
        return replace(self, files=_all_but(self.files, role))


def _all_but(by_role: Mapping[Role, T], left_out: Role) -> dict[Role, T]:
    return {role: value for role, value in by_role.items() if role != left_out}


def _drawings_near(network: Layer, drawings: tuple[Drawing, ...]) -> tuple[Drawing, ...]:
    """Return the drawings that lie in the network's region."""
    lines = degrees_of(network)
    return tuple(
        drawing
        for drawing in drawings
        if gap_between(lines, np.array(drawing.degrees)) <= ELSEWHERE
    )


def _check_one_region(files: Mapping[Role, Layer], drawings: tuple[Drawing, ...]) -> None:
    """Refuse a file that lies far from the other files and the drawings."""
    given = [layer for role, layer in files.items() if role != "streets"]
    drawn = [layer for role, layer in drawn_layers(drawings, {}) if role != "streets"]
    check_together([*given, *drawn], suspects=given)
    if "streets" in files and "network" in files:
        check_streets(files["streets"], files["network"])


@cache
def sample_workspace(name: str) -> Workspace:
    """Return a sample's workspace. All visitors share it, which is safe as it never changes."""
    sample = sample_named(name)
    files = {role: replace(layer, from_sample=True) for role, layer in sample.layers()}
    feed, counts = sample.feed(), sample.counts()
    return Workspace(
        files=files,
        sources={"network": feed} if feed else {},
        counts=counts,
        sample_counts=bool(counts),
        sample=sample,
    )
