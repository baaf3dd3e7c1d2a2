"""What is worth saying about a network once it is put together."""

from stoploc.base.phrases import percent
from stoploc.geometry.merging.laying import SAME_ROAD
from stoploc.inputs.network import Network
from stoploc.read.assembly.double_track import doubled_length


def double_track_notes(network: Network) -> list[str]:
    """A note if some track is drawn over or right beside other track, and so counts twice."""
    if not (doubled := doubled_length(network, SAME_ROAD)):
        return []
    km = f"{doubled / 1000:,.{1 if doubled >= 1000 else 2}f} km"
    return [
        f"About {km} of the track ({percent(doubled / network.lengths.sum())}) runs over or right "
        "beside other track, as with two directions, double track or routes that share a street. "
        "It counts twice in length and running time, and a stop lies on the nearer line. To count "
        f"it once, merge the lines (--merge-within {SAME_ROAD:g})."
    ]
