"""What one file holds, in its own coordinates, before it becomes part of a problem."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.base.wording import PEOPLE
from stoploc.inputs.service import Service
from stoploc.read.common.cells import GridCells
from stoploc.read.common.log import Log
from stoploc.read.common.questions import Guess
from stoploc.read.common.ways import TaggedWays

# What a file is read for.
Role = Literal["network", "stops", "demand", "streets", "areas", "places", "counts", "boundaries"]
# The roles of the files that a problem is assembled from.
ROLES: tuple[Role, ...] = ("network", "stops", "demand", "streets")
LINE_ROLES = ("network", "streets")


@dataclass(frozen=True)
class Institution:
    """A place whose `kind` is "hospital", "school" or "care home", in its layer's coordinates."""

    kind: str
    name: str
    x: float
    y: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer:
    """The lines, points and polygons of the file named `source`, and what its reader had to say.

    Every reader returns one, and fills the fields that its format and the file's role have.
    Project files store a layer's fields under their names.
    """

    source: str
    crs: str | None = None  # the coordinate system that the file states, if any
    says_degrees: bool = False  # whether its format or headers suggest longitude and latitude
    from_sample: bool = False

    # The lines of a network or of streets, and the load of each, which is NaN if unknown.
    lines: tuple[Floats, ...] = ()
    loads: Floats = field(default_factory=lambda: np.zeros(0))
    # A network's other columns, with a text for each line that is empty where a value is missing.
    line_columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Of streets whose file tells of bridges, tunnels or the classes of roads. These include the
    # motorways and railways, on which nobody walks.
    ways: TaggedWays | None = None
    # Of an OpenStreetMap extract: the places whose stops are worth protecting.
    places: tuple[Institution, ...] = ()

    # The points, with a name and a weight each. `groups` are their other columns of counts.
    xy: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    names: tuple[str, ...] = ()
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    groups: Mapping[str, Floats] = field(default_factory=dict)
    # Each point's own radius in metres and its own way to measure distance, if the file has them.
    radii: Floats | None = None
    gauges: tuple[str, ...] = ()

    # Demand may be read as Shapely polygons or as the cells of a grid. It then gets points in
    # their place, and `grain` keeps what those were made of.
    areas: tuple[Any, ...] = ()
    cells: GridCells | None = None
    grain: Resolution | None = None
    unit: str = PEOPLE  # what the weights count
    spread: float = 0.0  # m between points that stand for areas or merged cells
    boundaries: str = ""  # the name of the file whose polygons placed a table of people
    # Of boundaries, whose `names` say where each of their `areas` stands in the file.
    columns: Mapping[str, list[object]] = field(default_factory=dict)

    stop_ids: tuple[str, ...] = ()  # of a feed or its stops.txt: all ids in use, served or not
    railway: bool = False  # of a feed: whether every chosen route is rail or metro
    service: Service | None = None  # of a feed that is the network, in the layer's coordinates
    # Of streets: whether the file tells junctions from bridges, so that lines which merely cross
    # do not meet.
    bridges: bool = False

    notes: tuple[str, ...] = ()
    guesses: tuple[Guess, ...] = ()
    skipped: tuple[tuple[str, str], ...] = ()  # each a SkippedRow

    @property
    def vertices(self) -> Floats:
        """Every coordinate: those of the lines in order, then of the points, then of the areas."""
        return np.concatenate([*self.lines, self.xy, shapely.get_coordinates(list(self.areas))])

    @property
    def has_polygons(self) -> bool:
        """Whether the file held polygons, even if points have taken their place."""
        return bool(self.areas or (self.grain and self.grain.whole.areas))

    def with_notes(self, *notes: str) -> Layer:
        """Return the same layer with these notes after its others."""
        return replace(self, notes=(*self.notes, *notes))


@dataclass(frozen=True, eq=False)
class Resolution:
    """How the points of a demand layer were made of polygons or cells, so as to make them anew."""

    whole: Layer  # the layer as it was read, with its polygons or cells
    step: float  # m between the points
    reach: float  # m: the largest radius that the points serve
    fixed: bool  # whether the user set the step, so that it does not follow the radius
    mark: int = 0  # a checksum of the points, which tells them from edited ones
    exact: bool = True  # not so in projects of format 4 or less, which merge cells near the track
    levels: dict[object, Layer] = field(default_factory=dict)  # the layers made for other radii


def layer_of(log: Log, **fields: Any) -> Layer:
    """Make a layer with these fields, and with the name, system and notes in its file's log."""
    return Layer(
        source=log.source,
        crs=log.crs,
        notes=tuple(log.notes),
        guesses=tuple(log.guesses.values()),
        skipped=tuple(log.skipped),
        **fields,
    )
