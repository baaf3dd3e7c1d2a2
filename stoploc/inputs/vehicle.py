"""The vehicle, and the time that it needs from one halt to the next."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stoploc.base.arrays import Floats
from stoploc.base.errors import check_number

KMH = 1 / 3.6  # m/s
DOORS = 9.0  # s to open and close them, and to pull out


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """Top `speed` in km/h, `acceleration` and `deceleration` in m/s², `dwell` per new stop in s.

    The defaults are the train of the realistic-travel-time paper.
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
        """Seconds lost by braking from top speed and regaining it."""
        return self.speed * KMH / 2 * (1 / self.acceleration + 1 / self.deceleration)

    @property
    def halt_loss(self) -> float:
        """The whole seconds that a halt costs, without the boarding itself."""
        return float(round(self.stop_penalty + DOORS))

    @property
    def d_max(self) -> float:
        """The shortest hop, in metres, on which top speed is reached."""
        return self.speed * KMH * self.stop_penalty

    def hop_time(self, metres: ArrayLike) -> Floats:
        """T(d): seconds from standstill to standstill over `metres`, without dwell."""
        d = np.asarray(metres, dtype=float)
        short = np.sqrt(2 * d * (1 / self.acceleration + 1 / self.deceleration))
        return np.where(d < self.d_max, short, d / (self.speed * KMH) + self.stop_penalty)

    def speed_at(self, position: ArrayLike, hop: float) -> Floats:
        """Speed in km/h at `position` metres into a hop of `hop` metres."""
        x = np.clip(position, 0, hop)
        reached = np.sqrt(2 * np.minimum(self.acceleration * x, self.deceleration * (hop - x)))
        return np.minimum(reached / KMH, self.speed)
