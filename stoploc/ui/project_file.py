"""A visitor's work as one JSON file, and back. docs/files.md describes the format."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from stoploc.arrays import coordinates
from stoploc.demand import Demand
from stoploc.errors import InputError, StopLocError
from stoploc.io import records
from stoploc.io.drawing import Drawing
from stoploc.io.geojson_reader import parse_json
from stoploc.io.hints import Log
from stoploc.io.layer import ROLES, Layer
from stoploc.io.records import DAMAGE, finite, numbers_from
from stoploc.io.text import decode
from stoploc.network import (
    Closure,
    Network,
    closure_of,
    gates_of,
    overlaps_of,
    rings_of,
    without_stops,
)
from stoploc.plan import Plan
from stoploc.projection import crs_name
from stoploc.samples import samples
from stoploc.stops import Stops
from stoploc.ui.settings import checked_values
from stoploc.ui.steering import Steering
from stoploc.ui.work import Request, Scenario, Work
from stoploc.ui.workspace import Workspace
from stoploc.version import __version__

FORMAT = 2


def project_json(work: Work) -> str:
    space, steering, shelf = work.workspace, work.steering, _Shelf()
    solved = {name: work.solved(request) for name, request in _requests(work).items()}
    document = {
        "stoploc_project": FORMAT,
        "version": __version__,
        "settings": work.values,
        "sample": space.sample and space.sample.name,
        "snap_distance": space.snap_distance,
        "merge_within": space.merge_within,
        "files": {role: _layer_record(layer) for role, layer in space.files.items()},
        "drawings": [{**vars(d), "value": finite(d.value)} for d in space.drawings],
        "rules": {"crs": steering.crs, "rules": vars(steering.rules)},
        "by_hand": steering.hand and shelf.record(steering.hand),
        # A search that was cut short would not end in the same plan again.
        "solved": {name: shelf.record(plan) for name, plan in solved.items() if plan},
        "scenarios": [
            {"name": name, "settings": s.values, "automatic": s.automatic, **shelf.record(s.plan)}
            for name, s in work.scenarios.items()
        ],
        "networks": shelf.networks,
        "demands": shelf.demands,
        "distances": shelf.distances,
    }
    return records.dumps(document) + "\n"


def open_project(data: bytes, source: str) -> Work:
    document = parse_json(decode(data, Log(source)), source)
    if not isinstance(document, dict) or "stoploc_project" not in document:
        raise InputError(f"{source} is not a StopLoc project. Data and plans go on the Data page.")
    if isinstance(document["stoploc_project"], int) and document["stoploc_project"] > FORMAT:
        raise InputError(f"{source} was saved by a newer StopLoc. Upgrade to open it.")
    try:
        return _work(document)
    except DAMAGE as error:
        cause = error if isinstance(error, StopLocError) else f"It fails with {error!r}."
        raise InputError(f"{source} is a damaged project. {cause} Open an earlier copy.") from None


def _requests(work: Work) -> dict[str, Request]:
    """What the Plan and Thin out pages show."""
    with suppress(InputError):
        return {"plan": work.request(), "thin-out": work.request("thin-out")}
    return {}


class _Shelf:
    """Plans refer to their networks, demands and distances by number: each is written once."""

    def __init__(self) -> None:
        self.networks: list[Any] = []
        self.demands: list[Any] = []
        self.distances: list[Any] = []
        self._numbers: dict[object, int] = {}

    def record(self, plan: Plan) -> dict[str, Any]:
        problem = plan.problem
        if problem.demand not in self._numbers:
            self._numbers[problem.demand] = len(self.demands)
            self.demands.append({**vars(problem.demand), **records.demand_extras(problem.demand)})
        if problem.distance not in self._numbers:
            self._numbers[problem.distance] = len(self.distances)
            self.distances.append(records.distance_record(problem.distance))
        return {
            "network": self._network(problem.network),
            "demand": self._numbers[problem.demand],
            "distance": self._numbers[problem.distance],
            "problem": {**records.settings_record(problem), "notes": problem.notes},
            "options": plan.options,
            "stops": vars(plan.stops),
            "figures": records.plan_figures(plan),
            "history": plan.history,
        }

    def _network(self, network: Network) -> int:
        if network not in self._numbers:
            closure = closure_of(network)
            before = self._network(closure.before) if closure.closed else None
            self._numbers[network] = len(self.networks)
            record = records.network_record(network)
            self.networks.append({**record, "before": before, "closed": closure.closed})
        return self._numbers[network]


def _work(document: Any) -> Work:
    if (version := document["stoploc_project"]) not in range(1, FORMAT + 1):
        raise ValueError("no format version")
    networks: list[Network] = []
    for own in document["networks"]:
        closed = tuple(map(int, own["closed"]))
        closure = Closure(networks[own["before"]], closed) if closed else None
        networks.append(records.network_from(own, closure))
    demands = [Demand(**record) for record in document["demands"]]
    distances = list(map(records.distance_from, document["distances"]))

    def plan(record: Any) -> Plan:
        settings, figures = record["problem"], record["figures"]
        network, demand = networks[record["network"]], demands[record["demand"]]
        problem = records.problem_from(
            settings, network, demand, distances[record["distance"]], settings["notes"]
        )
        stops = Stops(**record["stops"])
        return records.plan_from(
            figures, problem, stops, record["options"], record["history"], version
        )

    rules, files = document["rules"], document["files"]
    work = Work(
        workspace=Workspace(
            files={role: _layer(files[role]) for role in ROLES if role in files},
            drawings=tuple(map(_drawing, document["drawings"])),
            sample=samples().get(document["sample"]),
            snap_distance=float(document["snap_distance"]),
            merge_within=float(document.get("merge_within", 0)),
        ),
        steering=Steering(
            records.rules_from(rules["rules"]),
            rules["crs"] and crs_name(rules["crs"]),
            document["by_hand"] and plan(document["by_hand"]),
        ),
        values=checked_values(document["settings"]),
        scenarios={
            str(own["name"]): Scenario(
                plan(own), checked_values(own["settings"]), bool(own["automatic"])
            )
            for own in document["scenarios"]
        },
    )
    solved = {name: plan(record) for name, record in document["solved"].items()}
    if solved:
        work.problem()  # the data made these plans, so it must make a problem again
    for name, request in _requests(work).items():
        if name in solved and (
            version > 1 or not _laid_anew(request.problem.network, solved[name])
        ):
            known = solved[name]
            problem = replace(request.problem, network=known.problem.network)
            known = replace(known, problem=problem)
            _ = known.figures  # refuses rules that do not fit the network
            work.remember(request.key, known)
    return work


def _laid_anew(network: Network, plan: Plan) -> bool:
    """Whether a plan in a file of format 1 was solved on a track that was read otherwise."""
    if network.crs != plan.problem.network.crs:
        return True
    twice = len(overlaps_of(network).link) > 0
    return twice or len(gates_of(network).inner) > 0 or bool(rings_of(without_stops(network)).any())


def _layer_record(layer: Layer) -> dict[str, Any]:
    radii = None if layer.radii is None else list(map(finite, layer.radii))
    return {
        **vars(layer),
        "radii": radii,
        "loads": list(map(finite, layer.loads)),
        "areas": (),
        "guesses": (),
    }


def _layer(record: Any) -> Layer:
    layer = Layer(
        source=str(record["source"]),
        crs=crs_name(record["crs"]),
        from_sample=bool(record["from_sample"]),
        lines=tuple(coordinates(line, "lines") for line in record["lines"]),
        loads=np.array(numbers_from(record["loads"])),
        xy=coordinates(record["xy"], "points"),
        names=tuple(map(str, record["names"])),
        weights=np.array(record["weights"], dtype=float).reshape(len(record["xy"])),
        groups={str(name): np.array(own, dtype=float) for name, own in record["groups"].items()},
        radii=record["radii"] and np.array(numbers_from(record["radii"])),
        skipped=tuple((str(place), str(why)) for place, why in record["skipped"]),
        gauges=tuple(map(str, record["gauges"])),
        notes=tuple(map(str, record["notes"])),
        stop_ids=tuple(map(str, record.get("stop_ids", ()))),
        railway=bool(record.get("railway")),
        bridges=bool(record.get("bridges")),
    )
    if (len(layer.loads), len(layer.names)) != (len(layer.lines), len(layer.xy)):
        raise ValueError("columns of different lengths")
    return layer


def _drawing(record: Any) -> Drawing:
    places = tuple((lon, lat) for lon, lat in coordinates(record["degrees"], "drawings").tolist())
    if record["kind"] not in ("line", "stop", "demand", "street") or not places:
        raise ValueError("a drawing of no known kind")
    (value,) = numbers_from([record["value"]])
    return Drawing(
        str(record["id"]),
        record["kind"],
        places,
        float(record["reach"]),
        str(record["name"]),
        value,
    )
