"""Puts rider counts onto the service of a network."""

from dataclasses import replace

from stoploc.base.errors import InputError
from stoploc.base.notes import Note, is_a, phrase
from stoploc.base.saved_notes import saved_text
from stoploc.base.wording import Wording
from stoploc.inputs.counts import Counts
from stoploc.inputs.network import Network, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.read.common.file_notes import file_of
from stoploc.read.counts.matching import Match, match_counts
from stoploc.read.counts.tally import Tally


@phrase
def counts_need_routes(say: Wording, source: str) -> str:
    return (
        f"{source} counts riders at the stops of routes, but the network has no routes. Give a "
        f"GTFS feed as the network{say.flag('--network')}, with no other lines."
    )


def match_to(network: Network | None, tally: Tally) -> Match:
    """Match counts to the network's service. A network with no routes is refused."""
    if not (service := network and service_of(network)):
        raise InputError(counts_need_routes(tally.source.name))
    return match_counts(tally, service)


def counted_network(network: Network, counts: Counts) -> Network:
    """Return the network with these counts on its service, also as it was before any closures."""
    layout = layout_of(network)
    assert layout.service is not None
    if not (closure := layout.closure):
        return replace(layout, service=replace(layout.service, counts=counts)).network()
    before = counted_network(closure.before, counts)
    closure = replace(closure, before=before)
    return replace(layout, service=service_of(before), closure=closure).network()


def counted_problem(problem: Problem, tally: Tally) -> Problem:
    """Return a saved problem with these counts, and their notes, in place of any that it has."""
    match, service = match_to(problem.network, tally), service_of(problem.network)
    if match.doubt:
        raise match.doubt
    notes = problem.notes
    if service and service.counts:
        notes = tuple(text for text in notes if not _is_about(text, service.counts.source))
    network = counted_network(problem.network, match.counts)
    return replace(problem, network=network, notes=(*notes, *match.notes))


def _is_about(text: str, source: str) -> bool:
    """Tell whether a note is about the file of this name."""
    if isinstance(text, Note) and not is_a(text, saved_text):
        return file_of(text) == source
    return _saved_text_is_about(text, source)


def _saved_text_is_about(text: str, source: str) -> bool:
    """Tell the same of a note that was saved as text alone, by the file's name at its start.

    This is a migration: earlier releases saved nothing else from which to tell.
    """
    return text.startswith(f"{source}: ")
