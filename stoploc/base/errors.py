"""The errors that StopLoc raises on purpose. Each message gives the cause and the remedy."""

import math
from numbers import Integral, Real
from typing import Any


class StopLocError(ValueError):
    """Base of StopLoc's own errors."""


class InputError(StopLocError):
    """A file, setting or argument cannot be used."""


class NoPlanError(StopLocError):
    """The input is sound, but no plan does what was asked.

    Where the rules leave some people out, `plan` keeps the rules and serves the rest.
    """

    plan: Any = None  # a Plan, which is made in a later layer


def check_number(name: str, value: object, *, zero: bool = False, most: float = 1e9) -> None:
    """Refuse a setting unless it is a number above 0 (or 0 itself, with `zero`) up to `most`."""
    number = float(value) if isinstance(value, Real) else math.nan
    if not (number >= 0 if zero else number > 0):
        least = "0 or more" if zero else "above 0"
        raise InputError(f"The {name} must be a number {least}, not {value!r}.")
    if number > most:
        raise InputError(f"The {name} must be at most {most:,.0f}, not {value!r}.")


def check_count(name: str, value: object, *, least: int = 0) -> None:
    """Refuse a setting unless it is a whole number of at least `least`."""
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"The {name} must be a whole number, {least} or more, not {value!r}.")
