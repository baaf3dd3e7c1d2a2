"""What a map shows, as plain data that painter.js paints. Numbers travel as packed arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.geometry.projection import to_degrees
from stoploc.plots.parts import Part, packed

MOST_LABELS = 3000
MOST_VERTICES = 20_000  # beyond this, lines are drawn simplified
WORLD = [[-50.0, -150.0], [68.0, 165.0]]

ValueFormat = Literal["amount", "distance", "earlier"]


class ItemValues(NamedTuple):
    """A piece of a tooltip with a number in it: `words` with {}, and a value for each item.

    It is left out where the value is not finite. The format "earlier" is a distance that is also
    left out if it equals the one before it in the tooltip.
    """

    words: str
    format: ValueFormat
    values: ArrayLike | Part


# A piece of a tooltip: the same words for all items, or words with each item's value.
Detail = str | ItemValues


@dataclass(frozen=True)
class Paths:
    """Runs of `places` (latitude, longitude); run i ends before `ends[i]`."""

    places: Floats
    ends: Ints


@dataclass
class Scene:
    """The layers and labels of a map, and the part of the world that it shows.

    The map zooms to `bounds` when `view` changes, and otherwise stays as the user left it. A new
    `focus` zooms to them too, unless the user has moved the map and sees some of them.
    """

    layers: list[dict[str, Any]] = field(default_factory=list)
    labels: list[Part] = field(default_factory=list)
    drawings: list[dict[str, Any]] = field(default_factory=list)
    bounds: list[list[float]] = field(default_factory=lambda: WORLD)
    view: str = "plan"
    zoomed_to: str = ""  # tells one part of the data from another, if the bounds are not of all
    focus: str = ""
    tiles: bool = True
    credit: str = ""  # HTML: never a user's text
    hint: str = ""
    steering: str = ""  # what a click offers: see steer.js
    streets: list[Paths] = field(default_factory=list)  # among the layers, for a report's maps

    def for_painter(self) -> dict[str, Any]:
        """Return the fields that the browser needs."""
        return {name: value for name, value in vars(self).items() if name != "streets"}

    def add(
        self,
        name: str,
        shape: str,
        where: Floats | Paths,
        *,
        size: ArrayLike = 0,
        title: str = "",
        titles: Sequence[str] = (),
        details: Sequence[Detail] = (),
        lasting: bool = False,
        **style: Any,
    ) -> None:
        """Add a layer of markers, or with `Paths` of lines, polygons or areas.

        `size` is in pixels. An area of one place is a circle, and its size is in metres. An item
        is called by its own of the `titles`, or else by `title`; with no `title` there is no
        tooltip. A `role` in the style says what a click on an item means. The places and titles of
        a `lasting` layer are the same after a slider has moved.
        """
        places, ends = (where.places, where.ends) if isinstance(where, Paths) else (where, None)
        if len(places):
            items = markers_of(places, size, titles)
            items["ends"] = None if ends is None else packed(ends, "<i4")
            content = {"sizes": items.pop("sizes"), "items": Part(items, lasting)}
            self._layer(name, shape, title, details, style, lasting, **content)

    def pick(
        self, name: str, dots: Part, which: Mask, details: Sequence[Detail], **style: Any
    ) -> None:
        """Add a layer of `which` of the shared `dots`, which are `markers_of` with `numbers`."""
        content = {"items": dots, "pick": packed(np.packbits(which), "u1")}
        self._layer(name, "dot", "Point", details, style, dots.lasting, **content)

    def _layer(
        self,
        name: str,
        shape: str,
        title: str,
        details: Sequence[Detail],
        style: dict[str, Any],
        lasting: bool,
        **content: Any,
    ) -> None:
        words = [_packed_detail(detail, lasting) for detail in details]
        self.layers.append(
            {
                "name": name,
                "shape": shape,
                "style": style,
                "title": title,
                "details": words,
                **content,
            }
        )

    def name(
        self, places: Floats, names: Iterable[str], strong: bool, lasting: bool = True
    ) -> None:
        """Offer labels for places. Where they would overlap, those offered earlier win."""
        named = list(islice(((row, name) for row, name in enumerate(names) if name), MOST_LABELS))
        at = _packed_places(places[[row for row, _ in named]])
        self.labels.append(Part((at, [name[:40] for _, name in named], strong), lasting))

    def underlay(self, name: str, lines: Paths, **style: Any) -> None:
        """Put lines beneath all that is there."""
        self.add(name, "line", lines, lasting=True, **style)
        self.layers.insert(0, self.layers.pop())

    def add_streets(self, name: str, lines: Paths, colour: str) -> None:
        """Put streets beneath all that is there. A report on the scene draws them too."""
        self.underlay(name, lines, color=colour, weight=1.5)
        self.streets.insert(0, lines)

    def cover(self, places: Floats) -> None:
        """Widen the view to all these places."""
        earlier, self.bounds = [] if self.bounds is WORLD else self.bounds, WORLD
        self.include(np.vstack([*earlier, places]))

    def fit_to(self, places: Floats) -> None:
        """Narrow or widen the view to just these places."""
        self.bounds = WORLD
        self.include(places)

    def include(self, places: Floats) -> None:
        """Widen the view to the places that are not far from it. The first ones set it."""
        if self.bounds is not WORLD:
            low, high = np.array(self.bounds)
            near = np.abs(places - (low + high) / 2) <= (high - low) / 2 + (high - low).max() / 4
            places = np.vstack([low, high, places[near[:, 0] & near[:, 1]]])
        if len(places):
            self.bounds = [[float(f(axis)) for axis in places.T] for f in (np.min, np.max)]


def _packed_detail(detail: Detail, lasting: bool) -> list[str | Part]:
    if isinstance(detail, str):
        return [detail]
    words, value_format, values = detail
    return [
        words,
        value_format,
        values if isinstance(values, Part) else Part(packed(values), lasting),
    ]


def _packed_places(places: Floats) -> str:
    """Pack places as whole millionths of a degree."""
    return packed((places * 1e6).round(), "<i4")


def markers_of(places: Floats, size: ArrayLike, titles: Sequence[str]) -> dict[str, Any]:
    """Return markers as painter.js takes them: packed places and sizes, and their titles."""
    return {
        "at": _packed_places(places),
        "sizes": packed(size),
        "titles": titles if any(titles) else (),
    }


def on_map(xy: Floats, crs: str | None) -> Floats:
    """Return points of the system `crs` as rows of latitude and longitude."""
    places = np.nan_to_num(to_degrees(xy, crs)[:, ::-1], posinf=0, neginf=0)
    if len(places) and np.abs(places[:, 1]).min() > 170:  # keep both sides of 180° together
        places[:, 1] %= 360
    return places


def paths_of(runs: Sequence[Floats], crs: str | None) -> Paths:
    """Return runs of points of the system `crs` as paths on the map, with every point."""
    ends = np.cumsum([len(run) for run in runs], dtype=int)
    return Paths(on_map(np.vstack([np.zeros((0, 2)), *runs]), crs), ends)


def lines_on_map(lines: Sequence[Floats], crs: str | None) -> Paths:
    """Return lines of the system `crs` as paths on the map, simplified if they are many."""
    lines = [line for line in lines if len(line) > 1]
    if sum(map(len, lines)) <= MOST_VERTICES:
        return paths_of(lines, crs)
    xy, owner = np.vstack(lines), np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    tolerance = float(np.ptp(xy, axis=0).max()) / 50_000
    simple = shapely.simplify(shapely.linestrings(xy, indices=owner), tolerance)
    return Paths(
        on_map(shapely.get_coordinates(simple), crs), shapely.get_num_coordinates(simple).cumsum()
    )
