"""What is assumed of passengers when travel time saved is weighed against delay."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, coordinates
from stoploc.base.errors import InputError, check_number

# As in the travel-time paper: people walk up to 1 km, cycle up to 5 km, and take a bus beyond.
PAPER_BANDS: dict[str, Any] = {"bands": ((1000, 4), (5000, 7)), "access_speed": 20}


@dataclass(frozen=True, kw_only=True)
class Passengers:
    """What is assumed of passengers, to weigh time saved on the way to a stop against delay.

    Parameters
    ----------
    ridership : float, default 0.01
        The share of a demand point's weight that travels, from 0 to 1.
    delay : float, default 120
        The seconds that a new stop costs everyone on board.
    access_speed : float, default 5
        The speed on the way to the stop, in km/h.
    default_load : float, default 0
        The number of passengers on board where a line gives no load.
    bands : sequence of (float, float), optional
        Pairs of a distance in metres and a speed in km/h, by rising distance. Whoever is up to so
        far from a stop today goes at that speed, and only those beyond all bands at `access_speed`.

    Raises
    ------
    InputError
        If a value is out of range.

    Examples
    --------
    People walk up to 1 km, and cycle if the stop is farther:

    >>> from stoploc import Passengers
    >>> Passengers(ridership=0.1, bands=[(1000, 4)], access_speed=15).bands
    ((1000.0, 4.0),)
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
        """Return what each demand point saves for each metre that its stop comes nearer.

        Parameters
        ----------
        weights : ndarray
            The people at each point.
        today : ndarray
            Each point's metres to its stop today, which decide its speed if there are `bands`.

        Returns
        -------
        ndarray
            Passenger-hours per metre, for each point.

        Examples
        --------
        >>> import numpy as np
        >>> from stoploc import Passengers
        >>> passengers = Passengers(ridership=0.1, access_speed=5)
        >>> passengers.hours_per_metre(np.array([1000]), np.array([800])).tolist()
        [0.02]
        """
        limits, speeds = np.reshape([*self.bands, (np.inf, self.access_speed)], (-1, 2)).T
        return weights * self.ridership / (speeds[np.searchsorted(limits, today)] * 1000)

    def on_board(self, loads: Floats) -> Floats:
        """Return the loads of links, with `default_load` where they are unknown.

        Parameters
        ----------
        loads : ndarray
            The passengers on each link, or NaN.

        Returns
        -------
        ndarray
            The passengers on each link.

        Examples
        --------
        >>> import numpy as np
        >>> from stoploc import Passengers
        >>> Passengers(default_load=50).on_board(np.array([300, np.nan])).tolist()
        [300.0, 50.0]
        """
        return np.where(np.isnan(loads), self.default_load, loads)

    def hours_per_stop(self, loads: Floats) -> Floats:
        """Return the time that those on board lose by one new stop on each link.

        Parameters
        ----------
        loads : ndarray
            The passengers on each link, or NaN.

        Returns
        -------
        ndarray
            Passenger-hours, for each link.

        Examples
        --------
        >>> import numpy as np
        >>> from stoploc import Passengers
        >>> Passengers(delay=120).hours_per_stop(np.array([300])).tolist()
        [10.0]
        """
        return self.on_board(loads) * self.delay / 3600
