"""Numbers and lists as people write them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence


def count(number: int, noun: str) -> str:
    """Return a number with its noun, as in '1 stop' or '1,200 stops'."""
    return f"{number:,} {plural(number, noun)}"


def plural(number: float, one: str, many: str | None = None) -> str:
    """Return the form of a word for this number: 'stop' or 'stops', 'has' or 'have'."""
    if number == 1:
        return one
    return f"{one}s" if many is None else many


def capitalized(text: str) -> str:
    """Return the text with a capital first letter, and all others as they are."""
    return text[:1].upper() + text[1:]


def listing(items: Sequence[str], most: int = 5) -> str:
    """Return 'A, B and C'. Of more than `most` items, the rest are only counted."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def routes_named(names: Sequence[str], most: int = 5) -> str:
    """Return 'Route 1', or 'Routes 1 and 2'."""
    return f"{'Routes' if len(names) > 1 else 'Route'} {listing(names, most)}"


def with_id(name: str, id_: str) -> str:
    """Return a name with its id in brackets, if it has one."""
    return f"{name} [{id_}]".strip() if id_ else name


def told_apart(names: Mapping[str, str]) -> dict[str, str]:
    """Return the names by id, each with its id if another has it too."""
    times = Counter(names.values())
    return {id_: with_id(name, id_) if times[name] > 1 else name for id_, name in names.items()}


def is_code(name: str) -> bool:
    """Tell whether a place's name is only an id, such as a grid cell's."""
    return any(map(str.isdigit, name)) and bool(re.fullmatch(r"[\w.:/-]+", name, re.ASCII))


def amount(value: float) -> str:
    """Return a weight or a number of hours, with decimals only where it is small."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}"


def percent(share: float) -> str:
    """Return a share as a percentage, which never rounds to all or nothing unless it is."""
    if 0.999 < share < 1 - 1e-12:
        return "99.9%"
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}".replace(".0%", "%")


def hours(value: float) -> str:
    """Return a sum of many people's time: in hours, or in minutes if it is under an hour."""
    if abs(value) < 1:
        return f"{value * 60 + 0.0:.{0 if abs(value) >= 1 / 6 else 1}f} min".replace("-0.0", "0.0")
    return f"{value:,.{0 if abs(value) >= 100 else 1}f} h"


def duration(seconds: float) -> str:
    """Return a time in seconds, minutes or hours, whichever suits its length."""
    if abs(seconds) < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:,.1f} min" if abs(seconds) < 60_000 else f"{seconds / 3600:,.1f} h"
