"""Reads a planner's own list of stops, such as those to close, and finds them in a service."""

from collections.abc import Sequence

from stoploc.base.notes import phrase
from stoploc.base.wording import Wording
from stoploc.inputs.service import Service
from stoploc.read.common.file_hints import named
from stoploc.read.common.log import Log
from stoploc.read.common.questions import FileQuestion, Guess, quoted
from stoploc.read.counts.coded import coded
from stoploc.read.counts.naming import stops_named
from stoploc.read.counts.sheets import read_table
from stoploc.read.counts.whole_feed import whole_feed
from stoploc.read.counts.words import TOTAL, column_for
from stoploc.read.files import SourceFile
from stoploc.read.tables.headers import NAME, find
from stoploc.results.changes import ADD, CLOSE, SKIP, STAY

CLOSING_ACTIONS = (CLOSE[:4], SKIP, "remov", "delet", "drop")  # how these words begin


@phrase
def stop_list_has_no_ids(say: Wording, source: str, columns: tuple[str, ...]) -> str:
    return (
        f"{source} has no column of stop ids: it has {quoted(columns)}. Call it stop_id, or name "
        f"it{say.flag('--stop-column')}."
    )


def read_stop_list(source: SourceFile) -> tuple[str, ...]:
    """Return the ids in a table's column of stops, or in a bare list, each once.

    With a column of actions, as in a change list, only the stops that close or are skipped count.
    """

    def stop_column(headers: list[str]) -> str:
        given = named([source.hints.stop_column], headers)
        return next(
            iter(given or [*filter(None, [column_for("stop", headers)]), *find(headers, NAME)]), ""
        )

    table = read_table(
        source.data, Log(source.name, source.hints), lambda row: bool(stop_column(row))
    )
    headers = list(table.columns)
    if header := stop_column(headers):
        cells = table.columns[header]
    elif headers[0] == "column 1":  # there is no header: one id a row, or all in one
        cells = table.columns[headers[0]]
        cells = cells if len(cells) > 1 else [values[0] for values in table.columns.values()]
    else:
        raise FileQuestion(
            stop_list_has_no_ids(source.name, tuple(headers)),
            Guess("stop_column", "Stop", (), tuple(headers)),
        )
    ids = coded(cells)
    for header in find(headers, ("action", "change", "status"))[:1]:
        actions = coded([str(cell).lower() for cell in table.columns[header]])
        if any(
            action.startswith((*CLOSING_ACTIONS, STAY, ADD, "keep")) for action in actions.texts
        ):
            ids = ids[actions.each(lambda action: action.startswith(CLOSING_ACTIONS))]
    return tuple(stop_id for stop_id in ids.texts if stop_id and not TOTAL.fullmatch(stop_id))


def find_stops(ids: Sequence[str], service: Service) -> tuple[list[int], list[str]]:
    """Return the numbers of these stops in the service, each once, and the ids that it lacks."""
    found, _ = stops_named(ids, "stop_id", service, whole_feed(service))
    stops = dict.fromkeys(stop for numbers in found for stop in numbers or ())
    return list(stops), [id_ for id_, numbers in zip(ids, found, strict=True) if not numbers]
