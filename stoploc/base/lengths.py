"""Two ways to word a length for which `Wording.distance` is too coarse or too changeable."""

from stoploc.base.wording import METRES_PER_MILE, Units, Wording


def length_as_given(say: Wording, metres: float) -> str:
    """Return a length that the user chose. In metres, it is not rounded: '2.5 m'."""
    return say.distance(metres) if say.units is Units.US else f"{metres:,g} m"


def track_length(say: Wording, metres: float, decimals: int = 1) -> str:
    """Return a length of track in kilometres or miles, however short it is: '0.4 km'."""
    if say.units is Units.US:
        return f"{metres / METRES_PER_MILE:,.{decimals}f} mi"
    return f"{metres / 1000:,.{decimals}f} km"
