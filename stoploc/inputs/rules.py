"""What the planner has decided, and every plan must keep to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import shapely
from numpy.typing import ArrayLike

from stoploc.base.arrays import coordinates
from stoploc.base.errors import InputError, check_number


@dataclass(frozen=True, init=False)
class Rules:
    """What the planner has decided, and every plan must keep to.

    Coordinates are in metres, in the network's system. Each parameter is kept as an attribute of
    its name. Rules that ask for nothing are false.

    Parameters
    ----------
    pinned : array_like of shape (n, 2), optional
        A plan has a stop at the track nearest to each of these points. It counts as a new stop,
        unless an existing one stands there, which then cannot close.
    pin_names : sequence of str, optional
        A name for each pinned stop.
    forbidden : iterable of Shapely polygons or of their corners, optional
        The areas in which no new stop may lie.
    min_spacing : float, default 0
        The least metres of track between a new stop and any other stop.
    calls : mapping of str to iterable of str, optional
        Under a pin's name, the names or ids of the feed's routes that serve it. Any other new stop
        is served by the routes that pass it and run no express there.
    protected_places : array_like of shape (m, 2), optional
        Where a feed's stops close, each of these places, such as a hospital, keeps its nearest
        stop of every route and direction within the radius.
    place_names : sequence of str, optional
        A name for each protected place.
    released : iterable of str, optional
        The ids of stops that may close although they are protected.

    Raises
    ------
    InputError
        If the spacing is negative, an area encloses nothing, or names and places differ in number.

    Examples
    --------
    >>> from stoploc import Rules
    >>> park = [(3000, -200), (3500, -200), (3500, 200), (3000, 200)]
    >>> rules = Rules(pinned=[(1200, 0)], pin_names=["Clinic"], forbidden=[park], min_spacing=300)
    >>> rules.pinned, rules.forbidden[0].area
    (((1200.0, 0.0),), 200000.0)
    """

    pinned: tuple[tuple[float, float], ...]
    pin_names: tuple[str, ...]
    forbidden: tuple[Any, ...]
    min_spacing: float
    calls: tuple[tuple[str, tuple[str, ...]], ...]
    protected_places: tuple[tuple[float, float], ...]
    place_names: tuple[str, ...]
    released: tuple[str, ...]

    def __init__(
        self,
        *,
        pinned: ArrayLike = (),
        pin_names: Sequence[str] | None = None,
        forbidden: Iterable[Any] = (),
        min_spacing: float = 0.0,
        calls: Mapping[str, Iterable[str]] | Iterable[tuple[str, Iterable[str]]] = (),
        protected_places: ArrayLike = (),
        place_names: Sequence[str] | None = None,
        released: Iterable[str] = (),
    ) -> None:
        check_number("minimum spacing (m)", min_spacing, zero=True)
        pins, names = _named_places(pinned, pin_names, "pinned stops")
        places, place_names = _named_places(protected_places, place_names, "protected places")
        vars(self).update(
            protected_places=places,
            place_names=place_names,
            released=(released,) if isinstance(released, str) else tuple(map(str, released)),
            pinned=pins,
            pin_names=names,
            forbidden=tuple(_area(area, number) for number, area in enumerate(forbidden, start=1)),
            min_spacing=float(min_spacing),
            calls=tuple(
                (str(name), (routes,) if isinstance(routes, str) else tuple(map(str, routes)))
                for name, routes in dict(calls).items()
                if name in names
            ),
        )

    def __bool__(self) -> bool:
        chosen = self.pinned, self.forbidden, self.protected_places, self.released
        return bool(any(chosen) or self.min_spacing)


def _named_places(
    xy: ArrayLike, names: Sequence[str] | None, what: str
) -> tuple[tuple[tuple[float, float], ...], tuple[str, ...]]:
    """Return checked places as tuples, and a name for each. An error calls them `what`."""
    places = tuple((x, y) for x, y in coordinates(xy, what).tolist())
    names = ("",) * len(places) if names is None else tuple(map(str, names))
    if len(names) != len(places):
        raise InputError(f"Give one name for each of the {len(places)} {what}.")
    return places, names


def _area(given: Any, number: int) -> Any:
    """Return a valid polygon from a Shapely shape or from corners. An error gives its `number`."""
    if not isinstance(given, shapely.Geometry):
        corners = coordinates(given, "forbidden areas")
        given = shapely.Polygon(corners if len(corners) > 2 else None)
    coordinates(shapely.get_coordinates(given), "forbidden areas")
    if not given.is_valid:
        given = shapely.make_valid(given, method="structure", keep_collapsed=False)
    if given.geom_type not in ("Polygon", "MultiPolygon") or not given.area:
        raise InputError(f"Forbidden area {number} encloses nothing. Give three corners or more.")
    return given
