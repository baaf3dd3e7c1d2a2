"""A feed's service as plain data, for plan files and project files."""

from dataclasses import asdict
from typing import Any

from stoploc.base.arrays import finite
from stoploc.inputs.service import Service


def service_record(service: Service | None) -> dict[str, Any] | None:
    """Return the service for JSON, without the feed that it was read from.

    A network that has closed stops takes the service of today's.
    """
    if service is None:
        return None
    lists = ("stop_ids", "stop_names", "stop_xy", "site_xy", "others", "other_xy", "other_names")
    return {
        "date": service.date,
        "routes": list(map(asdict, service.routes)),
        "patterns": [
            {**vars(pattern), "seconds": finite(pattern.seconds)} for pattern in service.patterns
        ],
        **{name: getattr(service, name) for name in lists},
        "others_on_day": service.others_on_day,
        "marks": service.marks and dict(service.marks),
        "counts": service.counts
        and {
            "source": service.counts.source,
            "boardings": list(map(finite, service.counts.boardings)),
            "alightings": list(map(finite, service.counts.alightings)),
        },
    }
