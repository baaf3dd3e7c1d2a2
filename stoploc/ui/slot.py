"""A place on the page that is filled later."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import streamlit as st


class Slot:
    """Like `st.empty()`, but what the last run left stays until there is something new.

    So nothing flickers or jumps during a short solve. `first` is called before the first write.
    """

    def __init__(self, first: Callable[[], object] = lambda: None) -> None:
        self._box, self._first = st.container(), first

    @cached_property
    def _place(self) -> Any:
        self._first()
        return self._box.empty()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._place, name)
