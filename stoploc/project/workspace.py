"""A planner's data: files, drawings and where the map looks. A change makes a new workspace."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from uuid import uuid4
from weakref import WeakKeyDictionary

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.inputs.modes import main_mode
from stoploc.inputs.network import SNAP_DISTANCE
from stoploc.read.assembly.census import read_boundaries
from stoploc.read.assembly.demand_files import is_table_for
from stoploc.read.assembly.drawing import Drawing, drawn_layers
from stoploc.read.assembly.loading import Inputs, assemble, read_sources
from stoploc.read.assembly.parts import demand_of
from stoploc.read.assembly.regions import ELSEWHERE, check_streets, check_together, gap_between
from stoploc.read.assembly.resolution import refitted, suited, track_of
from stoploc.read.common.hints import NOBODY, Listener, Question
from stoploc.read.common.layer import ROLES, Layer, Role
from stoploc.read.common.placing import degrees_of
from stoploc.read.counts.tally import Tally, read_counts
from stoploc.read.files import Source
from stoploc.read.samples import Sample, sample_named
from stoploc.read.towns import Place, places_around


def token() -> str:
    return uuid4().hex[:12]


def town_amid(degrees: Floats) -> str:
    """The largest town about the middle of these places, if one is known."""
    lon, lat = np.median(degrees, axis=0).tolist()
    return next((town.name for town in places_around(lat, lon, 0.12, 1)), "")


@dataclass(frozen=True, eq=False, kw_only=True)
class Workspace:
    files: Mapping[Role, Layer] = field(default_factory=dict)
    sources: Mapping[Role, Source] = field(default_factory=dict)  # to read again with other hints
    counts: Tally | None = None  # as read: they are matched to whatever day and routes are chosen
    sample_counts: bool = False
    drawings: tuple[Drawing, ...] = ()
    sample: Sample | None = None  # whose track is in use
    snap_distance: float = SNAP_DISTANCE
    merge_within: float = 0.0
    focus: Place | None = None  # where the map was sent, rather than to the data
    view: str = field(default_factory=token)  # a new one makes the maps zoom afresh

    @cached_property
    def inputs(self) -> Inputs | None:
        """The data put together, or None if there is none."""
        if not (layers := self._layers):
            return None
        inputs = assemble(layers, self.snap_distance, self.merge_within)
        return inputs.counted(self.counts, strict=False)

    def inputs_at(self, radius: float, reach: float | None = None) -> Inputs | None:
        """With polygons spread and cells merged to suit this radius, and all else shared.

        A grid's window also serves radii up to `reach`.
        """
        inputs, own = self.inputs, self.files.get("demand")
        if not (inputs and own and own.grain):
            return inputs
        people = [layer for role, layer in self._layers if role == "demand"]
        made = suited(own, self._track, self.source_of("demand"), radius, reach)
        if made is people[0]:
            return inputs
        if made not in self._levels:
            notes = [note for note in inputs.notes if note not in people[0].notes]
            demand = demand_of([made, *people[1:]], inputs.crs)
            self._levels[made] = replace(inputs, demand=demand, notes=(*notes, *made.notes))
        return self._levels[made]

    @cached_property
    def _levels(self) -> WeakKeyDictionary[Layer, Inputs]:
        return WeakKeyDictionary()

    @cached_property
    def _given(self) -> list[tuple[Role, Layer]]:
        layers = [(role, self.files[role]) for role in ROLES if role in self.files]
        return layers + drawn_layers(self.drawings, self.files)

    @cached_property
    def _track(self) -> Floats | None:
        """What a grid of demand is read round, drawn lines included."""
        own = self.files.get("demand")
        if not (own and own.grain and own.grain.whole.cells):
            return None
        return track_of([layer for role, layer in self._given if role in ("network", "stops")])

    @cached_property
    def _layers(self) -> list[tuple[Role, Layer]]:
        source = self.source_of("demand")
        return [(role, suited(layer, self._track, source)) for role, layer in self._given]

    @property
    def title(self) -> str:
        if self.sample:
            return f"Sample: {self.sample.title}{', with your drawing' if self.drawings else ''}"
        sources = list(dict.fromkeys(layer.source for layer in self.files.values()))
        return ", ".join(
            sources + ["your drawing" if sources else "Your drawing"] * bool(self.drawings)
        )

    @cached_property
    def town(self) -> str:
        """The largest about the middle of the planner's own network, if one is known."""
        if self.sample or "network" not in self.files:
            return ""
        return town_amid(degrees_of(self.files["network"]))

    @property
    def mode(self) -> str | None:
        """Of the chosen routes, if the network is a feed's."""
        service = self.files["network"].service if "network" in self.files else None
        return main_mode(service) if service else None

    def source_of(self, role: Role) -> Source | None:
        """The file that is in use for this role, if it can be read again."""
        if role == "counts":
            return self.counts.source if self.counts else None
        return self.sources.get(role) if role in (*self.files, "boundaries") else None

    def has_read(self, network: Source) -> bool:
        """Whether the network comes from this very file, with whatever hints."""
        known = self.source_of("network")
        return known is not None and known.data is network.data

    def with_uploads(
        self, uploads: Mapping[Role, Source], listener: Listener = NOBODY
    ) -> Workspace:
        """Each upload replaces the file of its role.

        A new network also ends the sample, and what was drawn in another region. The same
        one with other hints does not. Counts are refused if they do not fit, but those that are
        there already never stand in a network's way.
        """
        if "counts" in uploads:
            rest: dict[Role, Source] = {r: own for r, own in uploads.items() if r != "counts"}
            base = self.with_uploads(rest, listener) if rest else self
            return base._with_counts(uploads["counts"])
        base, same = self, "network" in uploads and self.has_read(uploads["network"])
        if "network" in uploads and self.sample and not same:
            own = {role: layer for role, layer in self.files.items() if not layer.from_sample}
            base = replace(self, files=own, sample=None)
            base = base.without("counts") if self.sample_counts else base
        uploads = base._with_census(uploads)
        kept = (*base.files, "boundaries")
        sources = {**{r: s for r, s in self.sources.items() if r in kept}, **uploads}
        lintim = uploads.get("network", Source("", b"")).name.lower().endswith(".giv")
        again: dict[Role, Source] = {
            role: own for role, own in sources.items() if lintim and role == "stops"
        }
        files = read_sources({**again, **uploads}, base.files, listener)
        if "demand" in uploads and not files["demand"].boundaries:
            sources.pop("boundaries", None)
        elif "network" in uploads and "demand" in files and "demand" not in uploads:
            files["demand"] = refitted(files["demand"], files["network"], sources.get("demand"))
        if same and self.sample:
            files["network"] = replace(files["network"], from_sample=True)
        drawings = self.drawings
        if "network" in uploads:
            lines = degrees_of(files["network"])
            drawings = tuple(
                d for d in drawings if gap_between(lines, np.array(d.degrees)) <= ELSEWHERE
            )
        given = [layer for role, layer in files.items() if role != "streets"]
        drawn = [layer for role, layer in drawn_layers(drawings, {}) if role != "streets"]
        check_together([*given, *drawn], suspects=given)
        if "streets" in files and "network" in files:
            check_streets(files["streets"], files["network"])
        return replace(
            base, sources=sources, files=files, drawings=drawings, focus=None, view=token()
        )

    def _with_census(self, uploads: Mapping[Role, Source]) -> Mapping[Role, Source]:
        """A table or its boundaries, with the other of the two if that came before."""
        table, areas = uploads.get("demand"), uploads.get("boundaries")
        earlier = self.source_of("demand")
        if areas and not table:
            if earlier:
                return {**uploads, "demand": earlier}
            read_boundaries(areas)  # which wait for their table
        if table and not areas:
            if areas := self.source_of("boundaries"):
                return {**uploads, "boundaries": areas}
            grain = earlier and self.files["demand"].grain
            if earlier and grain and grain.whole.areas and is_table_for(table, earlier):
                return {**uploads, "boundaries": earlier}
        return uploads

    def _with_counts(self, source: Source) -> Workspace:
        again = self.counts is not None and self.counts.source.data is source.data
        try:
            tally = read_counts(source)
            counted = replace(self, counts=tally, sample_counts=again and self.sample_counts)
            if not (inputs := counted.inputs):
                raise InputError(f"{source.name} has counts, which need a GTFS feed. Load one too.")
            doubt = None if again else inputs.match and inputs.match.doubt
            if error := inputs.uncounted or doubt:
                raise error
        except Question as question:
            question.role = "counts"
            raise
        return counted

    def without(self, role: Role) -> Workspace:
        if role == "counts":
            return replace(self, counts=None, sample_counts=False)
        if role == "boundaries":  # the table that they placed goes with them
            placed = "demand" in self.files and self.files["demand"].boundaries
            sources: dict[Role, Source] = {r: s for r, s in self.sources.items() if r != role}
            return replace(self.without("demand") if placed else self, sources=sources)
        return replace(self, files={r: layer for r, layer in self.files.items() if r != role})


@cache
def sample_workspace(name: str) -> Workspace:
    """Shared by all visitors, which is safe because a workspace never changes."""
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
