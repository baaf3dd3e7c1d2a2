"""What to solve for closing stops: by riders, by coverage or by spacing, as the data allows."""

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
    """Return what closures can be decided by with this data, of `RIDERS`, `COVER` and `SPACING`."""
    service, has_demand = service_of(today.network), len(today.demand) > 0
    possible = {RIDERS: service and (service.counts or has_demand), COVER: has_demand}
    return [*(name for name, has_data in possible.items() if has_data), SPACING]


def basis(work: Work) -> str:
    """Return what closures are decided by: as chosen, or else the best that needs no estimate."""
    today = work.problem()
    possible, service = bases(today), service_of(today.network)
    if work.settings.thin_by in possible:
        return str(work.settings.thin_by)
    counted = service and service.counts
    return next(name for name in possible if name != RIDERS or counted)


def start_from_spacing(work: Work) -> None:
    """Set a maximum spacing if closures go by spacing alone and none is set.

    Without one, nothing would keep any stop.
    """
    if basis(work) == SPACING and not work.settings["max_spacing"]:
        network, spec = work.problem().network, SETTINGS["max_spacing"]
        assert isinstance(spec, Number)
        service = service_of(network)
        gaps = (
            np.concatenate([np.diff(pattern.at) for pattern in service.patterns])
            if service
            else network.lengths
        )
        wide = (step for step in spec.steps if step > FIRST_SPACING * np.median(gaps))
        work.set_values({"max_spacing": float(next(wide, spec.steps[-1])), "close_k": None})


def closing_request(work: Work, **options: Any) -> Request:
    """Return what the Thin out page solves. `options` override those of its model."""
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
    """Return the plan of the planner's list of closures, measured as the best plan is."""
    request, listed = closing_request(work), work.steering.closing
    if (key := ("list", request.problem, request.model, listed)) not in work.results:
        keys = layout_of(request.problem.network).listed.keys
        numbers = {stop_key: stop for stop, stop_key in enumerate(keys)}
        found = [numbers[stop_key] for stop_key in listed if stop_key in numbers]
        missing = [stop_key for stop_key in listed if stop_key not in numbers]
        options = asdict(request.model) if request.model.weights else None
        protect = work.settings["protect"]
        work.remember(key, plan_of_list(request.problem, found, missing, options, protect))
    return work.results[key]  # type: ignore[no-any-return]
