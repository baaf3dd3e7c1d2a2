"""What is assumed of passengers when travel time saved is weighed against delay."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, coordinates
from stoploc.base.errors import InputError, check_number

PAPER_BANDS: dict[str, Any] = {
    "bands": ((1000, 4), (5000, 7)),
    "access_speed": 20,
}  # walk, bike, bus


@dataclass(frozen=True, kw_only=True)
class Passengers:
    """Settings of the saved-travel-time figure.

    `ridership` is the share of a point's weight that travels, `access_speed` its km/h on the way
    to the stop, and `delay` the seconds that a new stop costs everyone on board. `default_load`
    is the number on board where a line gives no load. `bands` are pairs (m, km/h): who is up to
    so far from a stop today goes at that speed, and only those beyond all bands at `access_speed`.
    """

    ridership: float = 0.01
    delay: float = 120.0
    access_speed: float = 5.0
    default_load: float = 0.0
    bands: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        check_number("ridership (a share of the weight)", self.ridership, zero=True, most=1)
        check_number("delay (s)", self.delay, zero=True)
        check_number("access speed (km/h)", self.access_speed)
        check_number("default load", self.default_load, zero=True)
        bands = coordinates(self.bands, "bands")
        if (bands <= 0).any() or (np.diff(bands[:, 0]) < 0).any():
            raise InputError("Give bands as rising distances, each with a speed above 0.")
        vars(self)["bands"] = tuple((metres, speed) for metres, speed in bands.tolist())

    def hours_per_metre(self, weights: Floats, today: Floats) -> Floats:
        """Passenger-hours that each point saves for each metre that its stop comes nearer."""
        limits, speeds = np.reshape([*self.bands, (np.inf, self.access_speed)], (-1, 2)).T
        return weights * self.ridership / (speeds[np.searchsorted(limits, today)] * 1000)

    def on_board(self, loads: Floats) -> Floats:
        return np.where(np.isnan(loads), self.default_load, loads)

    def hours_per_stop(self, loads: Floats) -> Floats:
        """Passenger-hours lost on board by a stop on links with these loads."""
        return self.on_board(loads) * self.delay / 3600
