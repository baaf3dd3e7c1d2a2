"""Which stops should go: by riders, by cover or by spacing, according to the data at hand."""

from dataclasses import asdict
from typing import Any

import numpy as np

from stoploc.base.setting import Number
from stoploc.inputs.network import layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.project.settings import SETTINGS
from stoploc.project.work import Request, Work
from stoploc.results.own_list import BEST, plan_of_list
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
    chosen, people = basis(work), len(work.problem().demand)
    values = None if work.settings["move"] and chosen != RIDERS else {"min_spacing": 0.0}
    if chosen == RIDERS:
        plain = {"front": False, "firmness": False} | ({} if people else {"lose": None})
        return work.request(BEST.name, values, **plain | options)
    return work.request(
        "thin-out",
        values,
        **({"lose": 1.0, "k": None} if chosen == SPACING and people else {}) | options,
    )


def listed_closures(work: Work) -> Plan:
    """The planner's own list, measured as the best plan is."""
    request, listed = closing_request(work), work.steering.closing
    if (key := ("list", request.problem, request.model, listed)) not in work.results:
        keys = layout_of(request.problem.network).listed.keys
        numbers = {own: stop for stop, own in enumerate(keys)}
        found = [numbers[own] for own in listed if own in numbers]
        missing = [own for own in listed if own not in numbers]
        options = asdict(request.model) if request.model.weights else None
        protect = work.settings["protect"]
        work.remember(key, plan_of_list(request.problem, found, missing, options, protect))
    return work.results[key]  # type: ignore[no-any-return]
