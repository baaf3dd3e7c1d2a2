"""Which stops should go: by riders, by cover or by spacing, according to the data at hand."""

from dataclasses import asdict
from typing import Any

import numpy as np

from stoploc.base.setting import Number
from stoploc.inputs.network import service_of
from stoploc.inputs.problem import Problem
from stoploc.project.settings import SETTINGS
from stoploc.project.work import Request, Work
from stoploc.results.own_list import BEST, plan_of_list, service_to_close
from stoploc.results.plan import Plan

RIDERS, COVER, SPACING = "riders", "cover", "spacing"
FIRST_SPACING = 2.0  # times the median gap, where nothing else would keep a stop


def bases(today: Problem) -> list[str]:
    """What the data allows to decide by."""
    service, people = service_of(today.network), bool(len(today.demand))
    return [RIDERS] * bool(service and (service.counts or people)) + [COVER] * people + [SPACING]


def basis(work: Work) -> str:
    """The planner's choice, or else the best that rests on no estimate."""
    today = work.problem()
    possible, service = bases(today), service_of(today.network)
    if work.settings.thin_by in possible:
        return str(work.settings.thin_by)
    return possible[RIDERS in possible and not (service and service.counts)]


def start_from_spacing(work: Work) -> None:
    """Where only a maximum spacing keeps a stop, there always is one."""
    if basis(work) == SPACING and not work.settings["max_spacing"]:
        network, spec = work.problem().network, SETTINGS["max_spacing"]
        assert isinstance(spec, Number)
        service = service_of(network)
        gaps = (
            np.concatenate([np.diff(own.at) for own in service.patterns])
            if service
            else network.lengths
        )
        wide = (step for step in spec.steps if step > FIRST_SPACING * np.median(gaps))
        work.set_values({"max_spacing": float(next(wide, spec.steps[-1])), "close_k": None})


def closing_request(work: Work, **options: Any) -> Request:
    """What the Thin out page solves."""
    start_from_spacing(work)
    if basis(work) == RIDERS:
        unknown = {} if len(work.problem().demand) else {"lose": None}
        return work.request(BEST.name, **{"front": False, "firmness": False, **unknown, **options})
    if basis(work) == SPACING and len(work.problem().demand):
        options = {"lose": 1.0, "k": None, **options}
    return work.request("thin-out", **options)


def shows_list(work: Work) -> bool:
    return work.settings.own_list and basis(work) == RIDERS


def listed_closures(work: Work) -> Plan:
    """The planner's own list, measured as the best plan is."""
    request, ids = closing_request(work), work.steering.closing
    if (key := ("list", request.key, ids)) not in work.results:
        numbers = {id_: stop for stop, id_ in enumerate(service_to_close(request.problem).stop_ids)}
        found, missing = (
            [numbers[own] for own in ids if own in numbers],
            [own for own in ids if own not in numbers],
        )
        work.remember(key, plan_of_list(request.problem, found, missing, **asdict(request.model)))
    return work.results[key]  # type: ignore[no-any-return]
