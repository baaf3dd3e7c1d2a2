"""Writes a planner's work as one JSON file. docs/files.md describes the format."""

from base64 import b64encode
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from stoploc.base.arrays import finite
from stoploc.base.errors import InputError
from stoploc.inputs.network import (
    Network,
    closure_of,
    service_of,
)
from stoploc.inputs.service import Service
from stoploc.project.closing import closing_request
from stoploc.project.layer_record import layer_record
from stoploc.project.settings import settings_values
from stoploc.project.work import Request, Work
from stoploc.project.workspace import Workspace
from stoploc.results.plan import Plan
from stoploc.version import __version__
from stoploc.write.records import (
    demand_extras,
    distance_record,
    dumps,
    network_record,
    saved_figures,
    settings_record,
)

FORMAT = 5


def project_json(work: Work) -> str:
    """Return the text of the work's project file."""
    return dumps(project_record(work)) + "\n"


def project_record(work: Work) -> dict[str, Any]:
    """Return the content of the work's project file, ready for `dumps`."""
    workspace, steering, shared = work.workspace, work.steering, _SharedParts()
    solved = {name: work.solved(request) for name, request in stored_requests(work).items()}
    return {
        "stoploc_project": FORMAT,
        "version": __version__,
        "settings": settings_values(work.settings),
        "last_page": work.last_page,
        "sample": workspace.sample and workspace.sample.name,
        "snap_distance": workspace.snap_distance,
        "merge_within": workspace.merge_within,
        "files": {
            role: layer_record(layer, shared.feed) for role, layer in workspace.files.items()
        },
        "feed_hints": asdict(source.hints)
        if (source := workspace.sources.get("network"))
        else None,
        "counts": _counts_record(workspace),
        "drawings": [{**vars(d), "value": finite(d.value)} for d in workspace.drawings],
        "rules": {
            "crs": steering.crs,
            "rules": vars(steering.rules),
            "closing": steering.closing,
            "build_on": steering.build_on,
        },
        "by_hand": steering.hand and shared.record(steering.hand),
        # A search that was cut short would not end in the same plan again.
        "solved": {name: shared.record(plan) for name, plan in solved.items() if plan},
        "scenarios": [
            {
                "name": name,
                "settings": settings_values(scenario.settings),
                "automatic": scenario.automatic,
                **shared.record(scenario.plan),
            }
            for name, scenario in work.scenarios.items()
        ],
        "networks": shared.networks,
        "demands": shared.demands,
        "distances": shared.distances,
        "feeds": shared.feeds,
    }


def stored_requests(work: Work) -> dict[str, Request]:
    """Return the requests whose plans are saved: the Plan page's and the Thin out page's."""
    with suppress(InputError):
        closing = closing_request(replace(work))
        return {"plan": work.request(), closing.model.name: closing}
    return {}


class _SharedParts:
    """The networks, demands, distances and feeds of a file, each of which is written once.

    Plans and layers refer to them by their numbers in these lists.
    """

    def __init__(self) -> None:
        self.networks: list[Any] = []
        self.demands: list[Any] = []
        self.distances: list[Any] = []
        self.feeds: list[Any] = []
        self._numbers: dict[object, int] = {}

    def record(self, plan: Plan) -> dict[str, Any]:
        """Return a plan's record, and add those of its parts that are not listed yet."""
        problem = plan.problem
        if problem.demand not in self._numbers:
            self._numbers[problem.demand] = len(self.demands)
            self.demands.append({**vars(problem.demand), **demand_extras(problem.demand)})
        if problem.distance not in self._numbers:
            self._numbers[problem.distance] = len(self.distances)
            self.distances.append(distance_record(problem.distance))
        return {
            "network": self._network(problem.network),
            "demand": self._numbers[problem.demand],
            "distance": self._numbers[problem.distance],
            "problem": {**settings_record(problem), "notes": problem.notes},
            "options": plan.options,
            "stops": vars(plan.stops),
            "figures": saved_figures(plan),
            "history": plan.history,
        }

    def _network(self, network: Network) -> int:
        if network not in self._numbers:
            closure = closure_of(network)
            before = self._network(closure.before) if closure.closed else None
            self._numbers[network] = len(self.networks)
            record = network_record(network)
            self.networks.append(
                {
                    **record,
                    "before": before,
                    "closed": closure.closed,
                    "feed": self.feed(service_of(network)),
                }
            )
        return self._numbers[network]

    def feed(self, service: Service | None) -> int | None:
        """Add the service's feed unless it is listed, and return its number, if there is one."""
        if not (feed := service and service.feed):
            return None
        if (key := tuple(vars(feed).values())) not in self._numbers:
            self._numbers[key] = len(self.feeds)
            self.feeds.append({**vars(feed), "data": b64encode(feed.data).decode()})
        return self._numbers[key]


def _counts_record(workspace: Workspace) -> dict[str, Any] | None:
    if not (source := workspace.source_of("counts")):
        return None
    return {
        "name": source.name,
        "data": b64encode(source.data).decode(),
        "hints": asdict(source.hints),
        "from_sample": workspace.sample_counts,
    }
