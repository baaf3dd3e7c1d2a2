"""Fills the report's templates."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache

import jinja2

from stoploc.plots.report.appendix import appendix_tables, cell, compared
from stoploc.plots.report.atlas import Atlas
from stoploc.plots.report.close_ups import MOST_TOLD, grouped
from stoploc.plots.report.curve import curve_of
from stoploc.plots.report.sketch import symbol
from stoploc.plots.scene import Scene
from stoploc.results import briefing
from stoploc.results.notices import ACTIONS, notices, spot_sentence, unchanged_sentence
from stoploc.results.plan import Plan, answer_sentence, model_of, proof_sentence
from stoploc.results.protection import protection_sentence
from stoploc.results.radius_check import radius_check, radius_sentence
from stoploc.results.rider_tables import firmness_sentence
from stoploc.results.spots import spots_of
from stoploc.results.tables import setting_rows
from stoploc.version import __version__

MOST_SPOTS = 60  # with more changes on several routes, the routes' maps stand in for close-ups


def report_html(
    plan: Plan,
    *,
    title: str = "Stop plan",
    scene: Scene | None = None,
    others: Mapping[str, Plan] | None = None,
    timetable: Sequence[str] = (),
) -> str:
    """`others` are compared with the plan and with today. A `scene` lends streets and credit.

    `timetable` has the warnings on the feed that the plan would be built into.
    """
    atlas, spots, routes = Atlas(plan, scene), spots_of(plan), notices(plan)
    by_route = len(spots) > MOST_SPOTS and len(routes) > 1
    close_ups = [] if by_route else grouped(spots, plan.problem.radius)
    gains, losses = briefing.gains_and_losses(plan)
    decision, stop, rest = answer_sentence(plan).partition(". ")
    untold = any(len(own) > MOST_TOLD for own in close_ups)
    return _template().render(
        title=title,
        made=f"StopLoc {__version__}, {date.today():%Y-%m-%d}",
        credit=scene.credit if scene else "",
        question=model_of(plan).question,
        decision=decision + stop,
        rest=rest,
        proof=proof_sentence(plan),
        warnings=[*timetable, *map(briefing.without_flags, plan.notes)],
        figures=briefing.key_figures(plan),
        gains=gains,
        losses=losses,
        affected=briefing.affected_lines(plan),
        assumptions=briefing.assumptions(plan),
        certainty=list(
            filter(None, [radius_sentence(plan, radius_check(plan)), firmness_sentence(plan)])
        ),
        protection=protection_sentence(plan),
        atlas=atlas,
        overview=atlas.overview(),
        close_ups=[(own, atlas.close_up(own)) for own in close_ups],
        most_told=MOST_TOLD,
        say=lambda spot: spot_sentence(plan, spot),
        routes=routes,
        unchanged=unchanged_sentence(plan),
        compared=compared(plan, others) if others else None,
        curve=curve_of(plan),
        tables=appendix_tables(plan, every_change=untold),
        settings=setting_rows(plan),
        remarks=list(filter(None, [model_of(plan).remark(plan.problem)])),
        data_notes=list(map(briefing.without_flags, plan.problem.notes)),
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("stoploc.plots.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.globals.update(cell=cell, symbol=symbol, actions=ACTIONS)
    return environment.get_template("report.html")
