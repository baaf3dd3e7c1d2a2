"""Puts counts onto the service of a network."""

from dataclasses import replace

from stoploc.base.errors import InputError
from stoploc.inputs.counts import Counts
from stoploc.inputs.network import Network, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.read.counts.matching import Match, match_counts
from stoploc.read.counts.tally import Tally


def match_to(network: Network | None, tally: Tally) -> Match:
    if not (service := network and service_of(network)):
        raise InputError(
            f"{tally.source.name} counts riders at the stops of routes, but the network has no "
            "routes. Give a GTFS feed as the network (--network), with no other lines."
        )
    return match_counts(tally, service)


def counted_network(network: Network, counts: Counts) -> Network:
    layout = layout_of(network)
    assert layout.service is not None
    if not (closure := layout.closure):
        return replace(layout, service=replace(layout.service, counts=counts)).network()
    before = counted_network(closure.before, counts)
    closure = replace(closure, before=before)
    return replace(layout, service=service_of(before), closure=closure).network()


def counted_problem(problem: Problem, tally: Tally) -> Problem:
    """A saved problem with these counts in place of its own."""
    match, service = match_to(problem.network, tally), service_of(problem.network)
    if match.doubt:
        raise match.doubt
    old = (f"{service.counts.source}: ",) if service and service.counts else ()
    notes = (*(own for own in problem.notes if not own.startswith(old)), *match.notes)
    return replace(problem, network=counted_network(problem.network, match.counts), notes=notes)
