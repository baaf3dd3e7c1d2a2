"""Has the inner loops compiled in the background, before a large problem needs them."""

from functools import cache
from importlib import import_module

from stoploc.optimize.loops.loop import fill_cache

# Importing these declares every loop of the package.
MODULES_WITH_LOOPS = (
    "stoploc.optimize.covers.max_cover",
    "stoploc.read.formats.gtfs",
    "stoploc.track.distances.circles",
)


@cache
def compile_loops_in_background() -> None:
    """Start filling the cache of machine code, once for each server. This waits for nothing."""
    for module in MODULES_WITH_LOOPS:
        import_module(module)
    fill_cache()
