"""Demand points: the places where people are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from stoploc.base.arrays import Floats, coordinates, frozen
from stoploc.base.errors import InputError, check_number
from stoploc.base.notes import phrase
from stoploc.base.wording import PEOPLE, Wording
from stoploc.inputs.gauge import Gauge, gauge_from

STREET_METRES = "metres of street"


@phrase
def no_demand_given(say: Wording) -> str:
    return (
        f"There is no demand. Give a file with the places to serve{say.flag('--demand')}. Free "
        "ones: a GeoTIFF of WorldPop or GHS-POP, for anywhere on earth, or your country's census "
        "grid or table. Without one, the streets of an OpenStreetMap extract can stand in"
        f"{say.flag('--demand extract.pbf')}, and a feed's stops can be thinned out by their "
        "spacing."
    )


NO_DEMAND = no_demand_given()


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Demand:
    """The places to serve, as weighted points.

    Each parameter is kept as a read-only attribute of its name. `len` gives the number of points.

    Parameters
    ----------
    xy : array_like of shape (n, 2)
        The points, in metres, in the network's coordinate system.
    weights : array_like of shape (n,), optional
        The people or trips at each point, 0 or more. By default each point counts 1.
    names : sequence of str, optional
        A name for each point.
    groups : mapping of str to array_like of shape (n,), optional
        Further counts for each point, such as older people or jobs. Their coverage is reported,
        but only the weights steer a plan.
    radii : array_like of shape (n,), optional
        Each point's covering radius in metres, or NaN where the problem's radius applies.
    gauges : sequence of Gauge, str or None, optional
        Each point's way of measuring distance: a `Gauge`, a name such as "manhattan", or None
        where the problem's distance applies.
    unit : str, default "people"
        What the weights count, in the plural, if they only stand in for people.
    spread : float, default 0
        How many metres apart the points are, if they stand for areas or merged grid cells.

    Raises
    ------
    InputError
        If there are no points, all weights are 0, or a value is missing or out of range.

    Examples
    --------
    >>> from stoploc import Demand
    >>> Demand([(0, 300), (2500, -100)], weights=[800, 450], names=["Mill", "Harbour"])
    <Demand: 2 points, weight 1250>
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
                str(name): frozen(values, f"counts of “{name}”")
                for name, values in (groups or {}).items()
            },
            radii=None if radii is None else frozen(radii, "radii"),
            gauges=_gauges(gauges) if gauges is not None and any(gauges) else None,
            unit=str(unit).strip() or PEOPLE,
            spread=float(spread),
        )
        self._check()

    def _check(self) -> None:
        """Refuse values that are out of range, or of which there is not one for each point."""
        count = len(self)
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
        radii = self.radii
        if radii is not None and (radii.shape != (count,) or ((radii <= 0) | (radii > 1e9)).any()):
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
        """Return what a point is called in results.

        Parameters
        ----------
        point : int
            The point's index, from 0.

        Returns
        -------
        str
            Its name, or if it has none, its number from 1.

        Examples
        --------
        >>> from stoploc import Demand
        >>> demand = Demand([(0, 0), (900, 0)], names=["Mill", ""])
        >>> demand.label(0), demand.label(1)
        ('Mill', 'Point 2')
        """
        return self.names[point] or f"Point {point + 1}"


def _gauges(given: Sequence[Gauge | str | None]) -> tuple[Gauge | str | None, ...]:
    """Return each point's gauge or name of a distance. Equal texts are parsed only once."""
    known = {
        gauge: gauge if isinstance(gauge, Gauge) else gauge_from(str(gauge))
        for gauge in set(given)
        if gauge
    }
    return tuple(known[gauge] if gauge else None for gauge in given)


@cache
def empty_demand() -> Demand:
    """Return a demand with no points: a service can be thinned out by its spacing alone."""
    demand, none = Demand.__new__(Demand), frozen((), "weights")
    vars(demand).update(xy=none.reshape(0, 2), weights=none, names=(), groups={})
    vars(demand).update(radii=None, gauges=None, unit=PEOPLE, spread=0.0)
    return demand
