"""A planner's own list of stops, such as those to close."""

from collections.abc import Sequence

from stoploc.inputs.service import Service
from stoploc.read.common.hints import Guess, Log, Question, named, quoted
from stoploc.read.counts.coded import coded
from stoploc.read.counts.naming import stops_named
from stoploc.read.counts.sheets import read_table
from stoploc.read.counts.whole_feed import whole_feed
from stoploc.read.counts.words import TOTAL, column_for
from stoploc.read.files import Source
from stoploc.read.tables.headers import NAME, find
from stoploc.results.changes import ADD, CLOSE, SKIP, STAY

GOING = (CLOSE[:4], SKIP, "remov", "delet", "drop")  # how an action begins that ends a stop


def read_stop_list(source: Source) -> tuple[str, ...]:
    """The ids in a table's column of stops, or in a bare list, each once.

    With a column of actions, as in a change list, only the stops that close or are skipped count.
    """

    def column(headers: list[str]) -> str:
        given = named([source.hints.stop_column], headers)
        return next(
            iter(given or [*filter(None, [column_for("stop", headers)]), *find(headers, NAME)]), ""
        )

    table = read_table(source.data, Log(source.name, source.hints), lambda own: bool(column(own)))
    headers = list(table.columns)
    if header := column(headers):
        cells = table.columns[header]
    elif headers[0] == "column 1":  # there is no header: one id a row, or all in one
        cells = table.columns[headers[0]]
        cells = cells if len(cells) > 1 else [own[0] for own in table.columns.values()]
    else:
        raise Question(
            f"{source.name} has no column of stop ids: it has {quoted(headers)}. Call it stop_id, "
            "or name it (--stop-column).",
            Guess("stop_column", "Stop", (), tuple(headers)),
        )
    ids = coded(cells)
    for header in find(headers, ("action", "change", "status"))[:1]:
        actions = coded([str(own).lower() for own in table.columns[header]])
        if any(own.startswith((*GOING, STAY, ADD, "keep")) for own in actions.texts):
            ids = ids[actions.each(lambda own: own.startswith(GOING))]
    return tuple(own for own in ids.texts if own and not TOTAL.fullmatch(own))


def find_stops(ids: Sequence[str], service: Service) -> tuple[list[int], list[str]]:
    """The numbers of these stops in the service, each once, and the ids that it does not have."""
    found, _ = stops_named(ids, "stop_id", service, whole_feed(service))
    stops = dict.fromkeys(stop for own in found for stop in own or ())
    return list(stops), [id_ for id_, own in zip(ids, found, strict=True) if not own]
