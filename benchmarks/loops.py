"""Loads the compiled loops before a benchmark, so that its result does not hang on the cache."""

from importlib import import_module

from stoploc.optimize.loops.loop import LOOPS
from stoploc.ui.warm_up import MODULES_WITH_LOOPS


def load_loops() -> None:
    """Load every loop's machine code into this process, compiling what the cache lacks."""
    for module in MODULES_WITH_LOOPS:
        import_module(module)
    for loop in LOOPS:
        loop.compile_now()
