"""The errors that StopLoc raises on purpose. Each message gives the cause and the remedy."""

import math
from numbers import Integral, Real
from typing import Any


class StopLocError(ValueError):
    """The base of every error that StopLoc raises on purpose. It is a `ValueError`.

    Parameters
    ----------
    message : str
        The cause and the remedy, in sentences that can be shown to a planner.

    Examples
    --------
    >>> import stoploc
    >>> try:
    ...     stoploc.Network([])
    ... except stoploc.StopLocError as error:
    ...     print(error)
    The network has no lines. Give at least one with two different points.
    """


class InputError(StopLocError):
    """A file, setting or argument cannot be used.

    Parameters
    ----------
    message : str
        Which input is at fault, and how to mend it.

    Examples
    --------
    >>> import stoploc
    >>> try:
    ...     stoploc.Vehicle(speed=0)
    ... except stoploc.InputError as error:
    ...     print(error)
    The speed (km/h) must be a number above 0, not 0.
    """


class NoPlanError(StopLocError):
    """The input is sound, but no plan does what was asked.

    Parameters
    ----------
    message : str
        What stands in the way of a plan, and what could be relaxed.

    Attributes
    ----------
    plan : Plan or None
        Where the rules leave some people out, a plan that keeps the rules and serves the rest.

    Examples
    --------
    Two places are 2 km apart, and stops must be 5 km apart, so only one can be served:

    >>> import stoploc
    >>> problem = stoploc.Problem(
    ...     stoploc.Network([[(0, 0), (4000, 0)]]),
    ...     stoploc.Demand([(1000, 0), (3000, 0)], weights=[30, 70]),
    ...     radius=100,
    ...     rules=stoploc.Rules(min_spacing=5000),
    ... )
    >>> try:
    ...     stoploc.solve(problem, "covering")
    ... except stoploc.NoPlanError as error:
    ...     print(error.plan.figures.covered_weight)
    70.0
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
