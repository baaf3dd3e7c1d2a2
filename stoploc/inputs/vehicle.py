"""The vehicle, and the time that it needs from one stop to the next."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stoploc.base.arrays import Floats
from stoploc.base.errors import check_number

KMH = 1 / 3.6  # m/s
DOORS = 9.0  # s to open and close them, and to pull out


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A vehicle that accelerates evenly to its top speed, and brakes evenly for each stop.

    The defaults are the train of the realistic-travel-time paper.

    Parameters
    ----------
    speed : float, default 200
        The top speed, in km/h.
    acceleration : float, default 0.7
        In m/s².
    deceleration : float, default 0.7
        In m/s², as a positive number.
    dwell : float, default 0
        The seconds that it stands at each new stop.

    Raises
    ------
    InputError
        If the dwell is negative, or another value is not above 0.

    Examples
    --------
    >>> from stoploc import Vehicle
    >>> Vehicle(speed=36, acceleration=1, deceleration=1, dwell=20)
    Vehicle(speed=36, acceleration=1, deceleration=1, dwell=20)
    """

    speed: float = 200.0
    acceleration: float = 0.7
    deceleration: float = 0.7
    dwell: float = 0.0

    def __post_init__(self) -> None:
        check_number("speed (km/h)", self.speed)
        check_number("acceleration (m/s²)", self.acceleration)
        check_number("deceleration (m/s²)", self.deceleration)
        check_number("dwell time (s)", self.dwell, zero=True)

    @property
    def stop_penalty(self) -> float:
        """The seconds lost by braking from top speed and regaining it, without any dwell.

        Examples
        --------
        >>> from stoploc import Vehicle
        >>> Vehicle(speed=36, acceleration=1, deceleration=1).stop_penalty
        10.0
        """
        return self.speed * KMH / 2 * (1 / self.acceleration + 1 / self.deceleration)

    @property
    def halt_loss(self) -> float:
        """The seconds that stopping once costs, rounded, without the boarding itself.

        This is `stop_penalty`, and 9 s to open and close the doors and to pull out.

        Examples
        --------
        >>> from stoploc import Vehicle
        >>> Vehicle(speed=36, acceleration=1, deceleration=1).halt_loss
        19.0
        """
        return float(round(self.stop_penalty + DOORS))

    @property
    def d_max(self) -> float:
        """The shortest distance between two stops, in metres, on which top speed is reached.

        Examples
        --------
        >>> from stoploc import Vehicle
        >>> Vehicle(speed=36, acceleration=1, deceleration=1).d_max
        100.0
        """
        return self.speed * KMH * self.stop_penalty

    def hop_time(self, metres: ArrayLike) -> Floats:
        """Return the running time from standstill to standstill: T(d) in the paper.

        Parameters
        ----------
        metres : array_like
            One or more distances between two stops, in metres.

        Returns
        -------
        ndarray
            The seconds for each distance, without dwell.

        Examples
        --------
        >>> from stoploc import Vehicle
        >>> Vehicle(speed=36, acceleration=1, deceleration=1).hop_time([25, 500]).tolist()
        [10.0, 60.0]
        """
        d = np.asarray(metres, dtype=float)
        short = np.sqrt(2 * d * (1 / self.acceleration + 1 / self.deceleration))
        return np.where(d < self.d_max, short, d / (self.speed * KMH) + self.stop_penalty)

    def speed_at(self, position: ArrayLike, hop: float) -> Floats:
        """Return the speed at places between two stops.

        Parameters
        ----------
        position : array_like
            The metres from the first stop.
        hop : float
            The metres between the two stops.

        Returns
        -------
        ndarray
            The speed at each position, in km/h.

        Examples
        --------
        >>> from stoploc import Vehicle
        >>> bus = Vehicle(speed=36, acceleration=1, deceleration=1)
        >>> bus.speed_at([0, 12.5, 250], hop=500).round(1).tolist()
        [0.0, 18.0, 36.0]
        """
        x = np.clip(position, 0, hop)
        reached = np.sqrt(2 * np.minimum(self.acceleration * x, self.deceleration * (hop - x)))
        return np.minimum(reached / KMH, self.speed)
