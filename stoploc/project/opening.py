"""A planner's work from its file, of this format or an earlier one."""

from base64 import b64decode
from dataclasses import replace
from typing import Any

from shapely.geometry import shape

from stoploc.base.arrays import coordinates, numbers_from
from stoploc.base.errors import InputError, StopLocError
from stoploc.geometry.projection import crs_name
from stoploc.inputs.network import (
    Closure,
    Network,
    layout_of,
)
from stoploc.inputs.problem import EARLIER_SETTINGS
from stoploc.inputs.service import FeedFile
from stoploc.inputs.siting import checked_build_on
from stoploc.inputs.stops import Stops
from stoploc.project.layer_record import layer_from
from stoploc.project.saving import FORMAT, stored_requests
from stoploc.project.settings import SETTINGS, Settings, changed, choice_values
from stoploc.project.steering import ChosenTrack, Steering
from stoploc.project.work import Scenario, Work
from stoploc.project.workspace import Workspace
from stoploc.read.assembly.drawing import Drawing
from stoploc.read.common.hints import Log, hints_from
from stoploc.read.common.layer import ROLES, Role
from stoploc.read.common.text import decode
from stoploc.read.counts.tally import Tally, read_counts
from stoploc.read.files import Source
from stoploc.read.formats.geojson import parse_json
from stoploc.read.records import (
    DAMAGE,
    EARLIER_OPTIONS,
    demand_from,
    distance_from,
    network_from,
    plan_from,
    problem_from,
    rules_from,
)
from stoploc.read.samples import samples
from stoploc.results.plan import Plan


def work_from(data: bytes, source: str) -> Work:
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


def _work(document: Any) -> Work:
    if (version := document["stoploc_project"]) not in range(1, FORMAT + 1):
        raise ValueError("no format version")
    feeds = {
        number: FeedFile(
            str(own["name"]), b64decode(own["data"]), str(own["folder"]), str(own["encoding"])
        )
        for number, own in enumerate(document.get("feeds", ()))
    }
    networks: list[Network] = []
    for own in document["networks"]:
        closed = tuple(map(int, own["closed"]))
        closure = Closure(networks[own["before"]], closed) if closed else None
        networks.append(network_from(own, closure, feeds.get(own.get("feed"))))
    demands = [demand_from(**record) for record in document["demands"]]
    distances = list(map(distance_from, document["distances"]))

    def plan(record: Any) -> Plan:
        settings, figures = record["problem"], record["figures"]
        network, demand = networks[record["network"]], demands[record["demand"]]
        problem = problem_from(
            settings, network, demand, distances[record["distance"]], settings["notes"]
        )
        stops = Stops(**record["stops"])
        return plan_from(figures, problem, stops, record["options"], record["history"], version)

    rules, files, counts = document["rules"], document["files"], document.get("counts")
    sources: dict[Role, Source] = {}
    if feed := feeds.get(files.get("network", {}).get("feed")):  # to choose other routes of it
        sources["network"] = Source(feed.name, feed.data, hints_from(document["feed_hints"] or {}))
    work = Work(
        workspace=Workspace(
            files={role: layer_from(files[role], feeds) for role in ROLES if role in files},
            sources=sources,
            counts=_counts(counts) if counts else None,
            sample_counts=bool(counts and counts["from_sample"]),
            drawings=tuple(map(_drawing, document["drawings"])),
            sample=samples().get(document["sample"]),
            snap_distance=float(document["snap_distance"]),
            merge_within=float(document.get("merge_within", 0)),
        ),
        steering=Steering(
            rules_from(rules["rules"]),
            rules["crs"] and crs_name(rules["crs"]),
            document["by_hand"] and plan(document["by_hand"]),
            tuple(map(str, rules.get("closing", ()))),
            tuple(
                ChosenTrack(str(column), str(value), checked_build_on(shape(geometry))[0])
                for column, value, geometry in rules.get("build_on", ())
            ),
        ),
        settings=_settings(document["settings"]),
        last_page=str(document.get("last_page", "")),
        scenarios={
            str(own["name"]): Scenario(
                plan(own), _settings(own["settings"]), bool(own["automatic"])
            )
            for own in document["scenarios"]
        },
    )
    solved = {name: plan(record) for name, record in document["solved"].items()}
    if solved:
        work.problem()  # the data made these plans, so it must make a problem again
    for name, request in stored_requests(work).items():
        if name in solved and (
            version > 1 or not _laid_anew(request.problem.network, solved[name])
        ):
            known = solved[name]
            problem = replace(request.problem, network=known.problem.network)
            known = replace(known, problem=problem)
            _ = known.figures  # refuses rules that do not fit the network
            work.remember(request.key, known)
    return work


def _counts(record: Any) -> Tally:
    data, hints = b64decode(record["data"]), hints_from(record["hints"])
    return read_counts(Source(str(record["name"]), data, hints))


def _settings(stored: Any) -> Settings:
    """Those that the file lacks are as in a new project, unless that would change its figures."""
    given = choice_values(EARLIER_SETTINGS) | EARLIER_OPTIONS | stored
    return changed(Settings(), {name: value for name, value in given.items() if name in SETTINGS})


def _laid_anew(network: Network, plan: Plan) -> bool:
    """Whether a plan in a file of format 1 was solved on a track that was read otherwise."""
    if network.crs != plan.problem.network.crs:
        return True
    twice = len(layout_of(network).overlaps.link) > 0
    return (
        twice
        or len(layout_of(network).gates.inner) > 0
        or bool(layout_of(layout_of(network).without_stops).rings.any())
    )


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
