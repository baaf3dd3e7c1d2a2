"""What one file holds, in its own coordinates, before it becomes part of a problem."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.base.wording import PEOPLE
from stoploc.inputs.service import Service
from stoploc.read.common.cells import Cells
from stoploc.read.common.hints import Guess, Log
from stoploc.read.common.ways import Ways

Role = Literal["network", "stops", "demand", "streets", "areas", "places", "counts", "boundaries"]
ROLES: tuple[Role, ...] = ("network", "stops", "demand", "streets")
LINE_ROLES = ("network", "streets")


@dataclass(frozen=True)
class Place:
    """A "hospital", "school" or "care home", in the coordinates of its layer."""

    kind: str
    name: str
    x: float
    y: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer:
    """Lines with a load each (NaN if unknown), and points with a name and a weight each.

    `groups` are the points' other number columns, `radii` and `gauges` their own, if any, and
    `areas` are Shapely polygons.
    `crs` is the system that the file states, if any. `says_degrees` is set where its format or
    its column names suggest longitude and latitude.

    A network's `line_columns` have one text for each line, which is empty where a value is missing.
    Streets have `ways` if their file tells of bridges, tunnels or the classes of roads. These
    include the motorways and railways, on which nobody walks.
    An OpenStreetMap extract also gives the `places` that are worth protecting.

    Of a feed or its stops.txt, `stop_ids` are all ids in use, served or not, and `railway` is set
    if every chosen route is rail or metro. A feed that is the network has its `service`, in the
    layer's coordinates. Of streets, `bridges` is set if the file tells
    junctions from bridges, so that lines which merely cross do not meet.

    Demand is read with `areas` or `cells`, and gets points for them, whose `grain` keeps these.
    Its weights count the `unit`, and a table has the name of the `boundaries` that placed it.
    Boundaries have `areas`, with their places in the file as `names`, and their `columns`.
    """

    source: str
    crs: str | None = None
    says_degrees: bool = False
    from_sample: bool = False
    lines: tuple[Floats, ...] = ()
    loads: Floats = field(default_factory=lambda: np.zeros(0))
    line_columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    ways: Ways | None = None
    places: tuple[Place, ...] = ()
    xy: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    names: tuple[str, ...] = ()
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    groups: Mapping[str, Floats] = field(default_factory=dict)
    radii: Floats | None = None
    gauges: tuple[str, ...] = ()
    areas: tuple[Any, ...] = ()
    cells: Cells | None = None
    grain: Resolution | None = None
    unit: str = PEOPLE
    spread: float = 0.0  # m between points that stand for areas or merged cells
    boundaries: str = ""
    columns: Mapping[str, list[object]] = field(default_factory=dict)
    stop_ids: tuple[str, ...] = ()
    railway: bool = False
    service: Service | None = None
    bridges: bool = False
    notes: tuple[str, ...] = ()
    guesses: tuple[Guess, ...] = ()
    skipped: tuple[tuple[str, str], ...] = ()  # where, and why

    @property
    def vertices(self) -> Floats:
        """Every coordinate: the lines' in order, then the points' and the areas'."""
        return np.concatenate([*self.lines, self.xy, shapely.get_coordinates(list(self.areas))])


@dataclass(frozen=True, eq=False)
class Resolution:
    """The `whole` layer that points were made of, `step` metres apart, for radii up to `reach`.

    A `fixed` step is the user's own. `mark` tells the points from edited ones, and `levels` keeps
    the layers that were made for other radii. Projects of format 4 or less are not `exact`: they
    merge cells near the track too.
    """

    whole: Layer
    step: float
    reach: float
    fixed: bool
    mark: int = 0
    exact: bool = True
    levels: dict[object, Layer] = field(default_factory=dict)


def layer_of(log: Log, **fields: Any) -> Layer:
    notes, guesses, skipped = tuple(log.notes), tuple(log.guesses.values()), tuple(log.skipped)
    return Layer(
        source=log.source, crs=log.crs, notes=notes, guesses=guesses, skipped=skipped, **fields
    )
