"""Reads a planner's work from a project file, of the present format or an earlier one."""

from base64 import b64decode
from dataclasses import replace
from typing import Any

from shapely.geometry import shape

from stoploc.base.arrays import coordinates, numbers_from
from stoploc.base.errors import InputError, StopLocError
from stoploc.base.notes import message_of, phrase, worded
from stoploc.base.wording import Wording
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
from stoploc.read.common.file_hints import hints_from
from stoploc.read.common.layer import ROLES, Role
from stoploc.read.common.log import Log
from stoploc.read.common.text import decode
from stoploc.read.counts.tally import Tally, read_counts
from stoploc.read.files import SourceFile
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


@phrase
def damaged_project(say: Wording, file: str, cause: str) -> str:
    return f"{file} is a damaged project. {worded(cause, say)} Open an earlier copy."


def work_from(data: bytes, source: str) -> Work:
    """Return the work in a project file's bytes. `source` is the file's name, for errors."""
    document = parse_json(decode(data, Log(source)), source)
    if not isinstance(document, dict) or "stoploc_project" not in document:
        raise InputError(f"{source} is not a StopLoc project. Data and plans go on the Data page.")
    if isinstance(document["stoploc_project"], int) and document["stoploc_project"] > FORMAT:
        raise InputError(f"{source} was saved by a newer StopLoc. Upgrade to open it.")
    try:
        return _work(document)
    except DAMAGE as error:
        is_ours = isinstance(error, StopLocError)
        cause = message_of(error) if is_ours else f"It fails with {error!r}."
        raise InputError(damaged_project(source, cause)) from None


class _StoredParts:
    """The feeds, networks, demands and distances of a file, which its plans refer to by number."""

    def __init__(self, document: Any) -> None:
        self.version = document["stoploc_project"]
        if self.version not in range(1, FORMAT + 1):
            raise ValueError("no format version")
        self.feeds = dict(enumerate(map(_feed, document.get("feeds", ()))))
        self.networks: list[Network] = []
        for record in document["networks"]:
            closed = tuple(map(int, record["closed"]))
            closure = Closure(self.networks[record["before"]], closed) if closed else None
            self.networks.append(network_from(record, closure, self.feeds.get(record.get("feed"))))
        self.demands = [demand_from(**record) for record in document["demands"]]
        self.distances = list(map(distance_from, document["distances"]))

    def plan(self, record: Any) -> Plan:
        """Return the plan of a record in the same file."""
        settings, figures = record["problem"], record["figures"]
        network, demand = self.networks[record["network"]], self.demands[record["demand"]]
        distance = self.distances[record["distance"]]
        problem = problem_from(settings, network, demand, distance, settings["notes"])
        stops, options = Stops(**record["stops"]), record["options"]
        return plan_from(figures, problem, stops, options, record["history"], self.version)


def _work(document: Any) -> Work:
    parts = _StoredParts(document)
    work = Work(
        workspace=_workspace(document, parts.feeds),
        steering=_steering(
            document["rules"], document["by_hand"] and parts.plan(document["by_hand"])
        ),
        settings=_settings(document["settings"]),
        last_page=str(document.get("last_page", "")),
        scenarios={
            str(record["name"]): Scenario(
                parts.plan(record), _settings(record["settings"]), bool(record["automatic"])
            )
            for record in document["scenarios"]
        },
    )
    solved = {name: parts.plan(record) for name, record in document["solved"].items()}
    _remember_solved(work, solved, parts.version)
    return work


def _workspace(document: Any, feeds: dict[int, FeedFile]) -> Workspace:
    files, counts = document["files"], document.get("counts")
    sources: dict[Role, SourceFile] = {}
    if feed := feeds.get(files.get("network", {}).get("feed")):  # to choose other routes of it
        sources["network"] = SourceFile(
            feed.name, feed.data, hints_from(document["feed_hints"] or {})
        )
    return Workspace(
        files={role: layer_from(files[role], feeds) for role in ROLES if role in files},
        sources=sources,
        counts=_counts(counts) if counts else None,
        sample_counts=bool(counts and counts["from_sample"]),
        drawings=tuple(map(_drawing, document["drawings"])),
        sample=samples().get(document["sample"]),
        snap_distance=float(document["snap_distance"]),
        merge_within=float(document.get("merge_within", 0)),
    )


def _steering(record: Any, hand: Plan | None) -> Steering:
    return Steering(
        rules=rules_from(record["rules"]),
        crs=record["crs"] and crs_name(record["crs"]),
        hand=hand,
        closing=tuple(map(str, record.get("closing", ()))),
        build_on=tuple(
            ChosenTrack(str(column), str(value), checked_build_on(shape(geometry))[0])
            for column, value, geometry in record.get("build_on", ())
        ),
    )


def _remember_solved(work: Work, solved: dict[str, Plan], version: int) -> None:
    """Make the saved plans the results of the pages' requests, so that none is solved again."""
    if solved:
        work.problem()  # the data made these plans, so it must make a problem again
    for name, request in stored_requests(work).items():
        if name in solved and (
            version > 1 or not _laid_anew(request.problem.network, solved[name])
        ):
            problem = replace(request.problem, network=solved[name].problem.network)
            plan = replace(solved[name], problem=problem)
            _ = plan.figures  # refuses rules that do not fit the network
            work.remember(request.key, plan)


def _feed(record: Any) -> FeedFile:
    data = b64decode(record["data"])
    return FeedFile(str(record["name"]), data, str(record["folder"]), str(record["encoding"]))


def _counts(record: Any) -> Tally:
    data, hints = b64decode(record["data"]), hints_from(record["hints"])
    return read_counts(SourceFile(str(record["name"]), data, hints))


def _settings(stored: Any) -> Settings:
    """Return the stored settings.

    Those that the file lacks are as in a new project, unless that would change its figures.
    """
    given = choice_values(EARLIER_SETTINGS) | EARLIER_OPTIONS | stored
    return changed(Settings(), {name: value for name, value in given.items() if name in SETTINGS})


def _laid_anew(network: Network, plan: Plan) -> bool:
    """Tell whether a plan in a file of format 1 was solved on a track that was read otherwise."""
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
