"""What `inspect` says of a feed's service."""

import math
from typing import Any

from stoploc.base.arrays import finite
from stoploc.base.phrases import count, listing
from stoploc.inputs.service import Service
from stoploc.read.counts.matching import Match, uncounted

ROUTE_HEADER = ("Route and direction", "Trips", "Stops", "km", "Minutes")


def service_facts(service: Service, match: Match | None = None) -> dict[str, Any]:
    running = [number for own in service.directions.values() for number in own]
    patterns = [service.patterns[number] for number in running]
    timed = [own.trips * own.seconds for own in patterns if math.isfinite(own.seconds)]
    return {
        "date": service.date or None,
        "trips": sum(own.trips for own in patterns),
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
    if not (counts := facts.get("counts")):
        return []
    routes, stops = counts["routes_without_counts"], counts["stop_ids_without_counts"]
    none = [
        f"{count(len(own), noun)} ({listing(own)})"
        for own, noun in ((routes, "route"), (stops, "stop"))
        if own
    ]
    return [
        f"Counts         {counts['summary']}",
        *[f"No count       {'; '.join(none)}"] * bool(none),
    ]


def _direction_facts(service: Service, route: int, direction: int) -> dict[str, Any]:
    """All its trips; and the stops, length and time of its busiest pattern."""
    patterns = [service.patterns[number] for number in service.directions[route, direction]]
    main, own = patterns[0], service.routes[route]
    return {
        "route_id": own.id,
        "name": own.name,
        "mode": own.mode,
        "direction": direction,
        "towards": service.towards(route, direction),
        "trips": sum(pattern.trips for pattern in patterns),
        "patterns": len(patterns),
        "stops": len(main.stops),
        "length_km": float(main.at[-1] / 1000),
        "minutes": finite(main.seconds / 60),
    }


def service_line(facts: dict[str, Any]) -> str:
    routes, hours = len({own["route_id"] for own in facts["routes"]}), facts["vehicle_hours"]
    parts = [count(routes, "route"), count(facts["trips"], "trip"), count(facts["stops"], "stop")]
    parts += [] if hours is None else [f"{hours:,.2f} vehicle-hours"]
    return f"{facts['date'] or 'Any day'}: {', '.join(parts)}"


def route_rows(facts: dict[str, Any]) -> list[tuple[str, ...]]:
    return [
        (
            f"{own['name']} to {own['towards']}",
            f"{own['trips']:,}",
            str(own["stops"]),
            f"{own['length_km']:,.1f}",
            "" if own["minutes"] is None else f"{own['minutes']:,.1f}",
        )
        for own in facts["routes"]
    ]
