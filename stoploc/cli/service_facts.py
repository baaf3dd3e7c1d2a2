"""What `inspect` says of a feed's service and its counts, as JSON and as lines of text."""

import math
from typing import Any

from stoploc.base.arrays import finite
from stoploc.base.phrases import count, listing
from stoploc.inputs.service import Service
from stoploc.read.counts.matching import Match, uncounted

ROUTE_HEADER = ("Route and direction", "Trips", "Stops", "km", "Minutes")


def service_facts(service: Service, match: Match | None = None) -> dict[str, Any]:
    """Return the day's totals, the facts of each route and direction, and how the counts fit."""
    running = [number for numbers in service.directions.values() for number in numbers]
    patterns = [service.patterns[number] for number in running]
    timed = [
        pattern.trips * pattern.seconds for pattern in patterns if math.isfinite(pattern.seconds)
    ]
    return {
        "date": service.date or None,
        "trips": sum(pattern.trips for pattern in patterns),
        "vehicle_hours": sum(timed) / 3600 if timed else None,
        "stops": int(service.called_by(running).sum()),
        "routes": [_direction_facts(service, *key) for key in service.directions],
        **(
            {"boardings": match.boardings, "counts": _counts_facts(service, match)} if match else {}
        ),
    }


def _counts_facts(service: Service, match: Match) -> dict[str, Any]:
    routes, stops = uncounted(service)
    return {
        "file": match.counts.source,
        "rows": match.rows,
        "rows_matched": match.matched,
        "rows_unmatched": match.unmatched,
        "rows_of_other_routes": match.other_routes,
        "rows_of_other_days": match.other_days,
        "boardings_matched": match.boardings,
        "boardings_unmatched": match.unmatched_boardings,
        "alightings": match.alightings,
        "routes_without_counts": [service.routes[route].name for route in routes],
        "stop_ids_without_counts": [service.stop_ids[stop] for stop in stops],
        "summary": match.summary,
    }


def counts_lines(facts: dict[str, Any]) -> list[str]:
    """Return the lines on the counts, from `service_facts`. There are none without counts."""
    if not (counts := facts.get("counts")):
        return []
    routes, stops = counts["routes_without_counts"], counts["stop_ids_without_counts"]
    missing = [
        f"{count(len(names), noun)} ({listing(names)})"
        for names, noun in ((routes, "route"), (stops, "stop"))
        if names
    ]
    lines = [f"Counts         {counts['summary']}"]
    if missing:
        lines.append(f"No count       {'; '.join(missing)}")
    return lines


def _direction_facts(service: Service, route_number: int, direction: int) -> dict[str, Any]:
    """Return a direction's trips, and the stops, length and time of its busiest pattern."""
    patterns = [service.patterns[number] for number in service.directions[route_number, direction]]
    busiest, route = patterns[0], service.routes[route_number]
    return {
        "route_id": route.id,
        "name": route.name,
        "mode": route.mode,
        "direction": direction,
        "towards": service.towards(route_number, direction),
        "trips": sum(pattern.trips for pattern in patterns),
        "patterns": len(patterns),
        "stops": len(busiest.stops),
        "length_km": float(busiest.at[-1] / 1000),
        "minutes": finite(busiest.seconds / 60),
    }


def service_line(facts: dict[str, Any]) -> str:
    """Return the day's totals in one line, from `service_facts`."""
    routes, hours = len({route["route_id"] for route in facts["routes"]}), facts["vehicle_hours"]
    parts = [count(routes, "route"), count(facts["trips"], "trip"), count(facts["stops"], "stop")]
    parts += [] if hours is None else [f"{hours:,.2f} vehicle-hours"]
    return f"{facts['date'] or 'Any day'}: {', '.join(parts)}"


def route_rows(facts: dict[str, Any]) -> list[tuple[str, ...]]:
    """Return a row under `ROUTE_HEADER` for each route and direction, from `service_facts`."""
    return [
        (
            f"{route['name']} to {route['towards']}",
            f"{route['trips']:,}",
            str(route["stops"]),
            f"{route['length_km']:,.1f}",
            "" if route["minutes"] is None else f"{route['minutes']:,.1f}",
        )
        for route in facts["routes"]
    ]
