"""Fills the report's templates."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache

import jinja2

from stoploc.base.notes import sentences_of, worded
from stoploc.base.wording import REPORT, Wording
from stoploc.plots.report.appendix import appendix_tables, compared
from stoploc.plots.report.atlas import Atlas
from stoploc.plots.report.close_ups import MOST_CAPTIONS, grouped
from stoploc.plots.report.curve import curve_of
from stoploc.plots.report.sketch import symbol
from stoploc.plots.scene import Scene
from stoploc.results import briefing
from stoploc.results.captions import ACTION_LABELS, spot_caption
from stoploc.results.figures.columns import wording_for
from stoploc.results.figures.listing import key_figures
from stoploc.results.figures.quantities import cell_text
from stoploc.results.firmness import firmness_sentence
from stoploc.results.notices import notices, unchanged_sentence
from stoploc.results.plan import Plan, answer_sentence, model_of, proof_sentence
from stoploc.results.protection import protection_sentence
from stoploc.results.radius_check import radius_check, radius_sentence
from stoploc.results.setting_table import setting_rows
from stoploc.results.spots import spots_of
from stoploc.version import __version__

MOST_SPOTS = 60  # with more changes on several routes, the routes' maps stand in for close-ups


def report_html(
    plan: Plan,
    *,
    title: str = "Stop plan",
    scene: Scene | None = None,
    others: Mapping[str, Plan] | None = None,
    timetable: Sequence[str] = (),
    say: Wording = REPORT,
) -> str:
    """Return a plan's report as one HTML file.

    The `others` are compared with the plan and with today. A `scene` lends its streets and their
    credit to the maps. `timetable` has the warnings on the feed that the plan would be built into.
    """
    say = wording_for(plan, say)

    def in_words(*texts: str) -> list[str]:
        return [worded(text, say) for text in texts if text]

    atlas, spots, routes = Atlas(plan, scene, say), spots_of(plan), notices(plan, say)
    too_many = len(spots) > MOST_SPOTS and len(routes) > 1
    close_ups = [] if too_many else grouped(spots, plan.problem.radius)
    gains, losses = briefing.gains_and_losses(plan, say)
    decision, *rest = in_words(*sentences_of(answer_sentence(plan)))
    figures = key_figures(plan, say)
    lacks_captions = any(len(group) > MOST_CAPTIONS for group in close_ups)
    return _template().render(
        title=title,
        made=f"StopLoc {__version__}, {date.today():%Y-%m-%d}",
        credit=scene.credit if scene else "",
        question=model_of(plan).question,
        decision=decision,
        rest=" ".join(rest),
        proof=worded(proof_sentence(plan), say),
        warnings=in_words(*timetable, *plan.notes),
        figures=figures,
        footnotes=list(dict.fromkeys(figure.footnote for figure in figures if figure.footnote)),
        gains=gains,
        losses=losses,
        affected=briefing.affected_lines(plan, say),
        assumptions=briefing.assumptions(plan, say) + in_words(protection_sentence(plan)),
        certainty=in_words(radius_sentence(plan, radius_check(plan), say), firmness_sentence(plan)),
        atlas=atlas,
        overview=atlas.overview(),
        close_ups=[(group, atlas.close_up(group)) for group in close_ups],
        most_captions=MOST_CAPTIONS,
        worded=lambda text: worded(text, say),
        caption=lambda spot: spot_caption(plan, spot, say),
        routes=routes,
        unchanged=unchanged_sentence(plan),
        compared=compared(plan, others, say) if others else None,
        curve=curve_of(plan, say),
        tables=appendix_tables(plan, say, every_change=lacks_captions),
        settings=setting_rows(plan, say),
        remarks=in_words(model_of(plan).remark(plan.problem)),
        data_notes=in_words(*plan.problem.notes),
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
    environment.globals.update(cell=cell_text, symbol=symbol, actions=ACTION_LABELS)
    return environment.get_template("report.html")
