"""Demand points: the places where people are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from stoploc.base.arrays import Floats, coordinates, frozen
from stoploc.base.errors import InputError, check_number
from stoploc.base.wording import PEOPLE
from stoploc.inputs.gauge import Gauge, gauge_from

STREET_METRES = "metres of street"

NO_DEMAND = (
    "There is no demand. Give a file with the places to serve (--demand). Free ones: a GeoTIFF of "
    "WorldPop or GHS-POP, for anywhere on earth, or your country's census grid or table. Without "
    "one, the streets of an OpenStreetMap extract can stand in (--demand extract.pbf), and a "
    "feed's stops can be thinned out by their spacing."
)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Demand:
    """Points `xy` in the network's metres, with `weights` (1 each by default) and `names`.

    `groups` holds further counts for each point by name, such as older people or jobs. Their
    coverage is reported; only the weights steer a plan. `radii` (NaN for none) and `gauges` (a
    `Gauge`, a distance's name, or None) give a point its own in place of the problem's.
    `unit` says what the weights count, in the plural, if that only stands in for people.
    `spread` is how many metres apart the points are, if they stand for areas or merged cells.
    """

    xy: Floats
    weights: Floats
    names: tuple[str, ...]
    groups: Mapping[str, Floats]
    radii: Floats | None
    gauges: tuple[Gauge | str | None, ...] | None
    unit: str
    spread: float

    def __init__(
        self,
        xy: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        groups: Mapping[str, ArrayLike] | None = None,
        radii: ArrayLike | None = None,
        gauges: Sequence[Gauge | str | None] | None = None,
        unit: str = PEOPLE,
        spread: float = 0.0,
    ) -> None:
        check_number("spread (m)", spread, zero=True)
        points = coordinates(xy, "demand points")
        count = len(points)
        vars(self).update(
            xy=points,
            weights=frozen(np.ones(count) if weights is None else weights, "weights"),
            names=("",) * count if names is None else tuple(map(str, names)),
            groups={
                str(n): frozen(values, f"counts of “{n}”") for n, values in (groups or {}).items()
            },
            radii=None if radii is None else frozen(radii, "radii"),
            gauges=_gauges(gauges) if gauges is not None and any(gauges) else None,
            unit=str(unit).strip() or PEOPLE,
            spread=float(spread),
        )
        if not count:
            raise InputError("There are no demand points. Add at least one place to serve.")
        if self.weights.shape != (count,) or len(self.names) != count:
            raise InputError(f"Give one weight and one name for each of the {count} points.")
        for point in np.flatnonzero(~((self.weights >= 0) & np.isfinite(self.weights))):
            raise InputError(
                f"The weight of “{self.label(int(point))}” is {self.weights[point]:g}. "
                "Weights count people or trips: make it 0 or more."
            )
        for name, values in self.groups.items():
            if values.shape != (count,) or not ((values >= 0) & np.isfinite(values)).all():
                raise InputError(
                    f"Give “{name}” a count of 0 or more for each of the {count} points."
                )
        own = self.radii
        if own is not None and (own.shape != (count,) or ((own <= 0) | (own > 1e9)).any()):
            raise InputError(f"Give each of the {count} points a radius above 0, or NaN for none.")
        if self.gauges and len(self.gauges) != count:
            raise InputError(f"Give each of the {count} points a gauge, or None.")
        if not self.weights.any():
            raise InputError(
                "Every demand point has weight 0, so there is nobody to serve. "
                "Give the points weights, or choose another weight column."
            )

    def __len__(self) -> int:
        return len(self.xy)

    def __repr__(self) -> str:
        return f"<Demand: {len(self)} points, weight {self.weights.sum():g}>"

    def label(self, point: int) -> str:
        """The point's name, or its number if it has none."""
        return self.names[point] or f"Point {point + 1}"


def _gauges(given: Sequence[Gauge | str | None]) -> tuple[Gauge | str | None, ...]:
    known = {
        own: own if isinstance(own, Gauge) else gauge_from(str(own)) for own in set(given) if own
    }
    return tuple(known[own] if own else None for own in given)


@cache
def nobody() -> Demand:
    """No points at all: a service can be thinned out by its spacing alone."""
    demand, none = Demand.__new__(Demand), frozen((), "weights")
    vars(demand).update(xy=none.reshape(0, 2), weights=none, names=(), groups={})
    vars(demand).update(radii=None, gauges=None, unit=PEOPLE, spread=0.0)
    return demand
