"""Keeps Python's cycle collector from walking the whole heap again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def no_collecting() -> Iterator[None]:
    """Pause the cycle collector, as a context manager or a decorator.

    This speeds up work that makes millions of objects, such as Shapely's, and hardly any cycles.
    """
    if not gc.isenabled():  # whoever paused it, in whichever thread, resumes it
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
