"""What is assumed of passengers when travel time saved is weighed against delay."""

from dataclasses import dataclass

import numpy as np

from stoploc.arrays import Floats
from stoploc.errors import check_number


@dataclass(frozen=True, kw_only=True)
class Passengers:
    """Settings of the saved-travel-time figure.

    `ridership` is the share of a point's weight that travels, `access_speed` its km/h on the way
    to the stop, and `delay` the seconds that a new stop costs everyone on board. `default_load`
    is the number on board where a line gives no load.
    """

    ridership: float = 0.01
    delay: float = 120.0
    access_speed: float = 5.0
    default_load: float = 0.0

    def __post_init__(self) -> None:
        check_number("ridership (a share of the weight)", self.ridership, zero=True, most=1)
        check_number("delay (s)", self.delay, zero=True)
        check_number("access speed (km/h)", self.access_speed)
        check_number("default load", self.default_load, zero=True)

    def hours_per_metre(self, weights: Floats) -> Floats:
        """Passenger-hours that each point saves for each metre that its stop comes nearer."""
        return weights * self.ridership / (self.access_speed * 1000)

    def hours_per_stop(self, loads: Floats) -> Floats:
        """Passenger-hours lost on board by a stop on links with these loads."""
        return np.where(np.isnan(loads), self.default_load, loads) * self.delay / 3600
