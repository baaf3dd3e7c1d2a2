"""A plan's change list as CSV."""

from stoploc.base.errors import InputError
from stoploc.inputs.network import Network, service_of
from stoploc.results.change_list import change_headers, change_rows
from stoploc.results.plan import Plan
from stoploc.write.stop_table import as_text, csv_text


def check_routes(network: Network) -> None:
    """Refuse a change list for a network that has no routes."""
    if not service_of(network):
        raise InputError(
            "This plan is not on a feed's routes, so it has no .changes.csv. Write a .xlsx, which "
            "lists its new and closed stops, or give a GTFS feed as the network: stoploc evaluate "
            "PLAN --network FEED --out NAME.changes.csv."
        )


def changes_csv(plan: Plan) -> str:
    """Return the change list as CSV, with the byte-order mark that tells Excel it is UTF-8."""
    check_routes(plan.problem.network)
    listed = change_rows(plan)
    rows = [
        [as_text(value) if isinstance(value, str) else value for value in row.values()]
        for row in listed
    ]
    return "\ufeff" + csv_text([list(listed[0]) if listed else change_headers(plan), *rows])
