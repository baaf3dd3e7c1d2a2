"""The questions that the sidebar offers, each with the name of the model that answers it."""

from dataclasses import dataclass

from stoploc.models import BUILDING
from stoploc.project.settings import Settings

# The models that the papers are about stand first, and the others follow in their usual order.
_LEADING = ("covering", "travel-time", "bicriteria", "access", "saved-time")


@dataclass(frozen=True)
class PlanningQuestion:
    """A question in the sidebar. `model` and `method` are the settings that choosing it makes."""

    text: str
    model_title: str
    model: str
    method: str = "exact"


def _asked_of(name: str) -> PlanningQuestion:
    return PlanningQuestion(BUILDING[name].question, BUILDING[name].literature, name)


_GENETIC = PlanningQuestion(
    "Most time saved, by evolving plans",
    "Saved travel time: genetic algorithm",
    "saved-time",
    "genetic",
)
_OTHERS = [name for name, model in BUILDING.items() if not (name in _LEADING or model.for_study)]
QUESTIONS = (*map(_asked_of, _LEADING), _GENETIC, *map(_asked_of, _OTHERS))


def chosen_question(settings: Settings) -> PlanningQuestion | None:
    """Return the question that the settings stand for. A model that is only for study has none."""
    if (settings.model, settings["method"]) == (_GENETIC.model, _GENETIC.method):
        return _GENETIC
    return next((question for question in QUESTIONS if question.model == settings.model), None)
