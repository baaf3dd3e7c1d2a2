"""The three jobs that a planner comes with: what each needs, and the settings it starts from."""

from dataclasses import dataclass, replace

from stoploc.inputs.modes import SPACING_OF_MODE
from stoploc.inputs.presets import PRESETS
from stoploc.project.settings import Settings, preset_values, settings_values
from stoploc.project.work import Work
from stoploc.results.by_hand import plan_by_hand
from stoploc.track.buildable import allowed_track_of

FIRST_STOPS = 5
ADD, CLOSE, CHECK = "add", "close", "check"


@dataclass(frozen=True)
class Task:
    """A job as the dashboard offers it.

    `needs` and `adds` have a sentence for each part of the data that it needs, or can also use.
    """

    title: str
    about: str
    needs: dict[str, str]
    adds: dict[str, str]


_NETWORK = "A GTFS feed, or lines from a GIS."
_STREETS = "Walks follow the streets. Straight lines overstate who is near a stop."
TASKS = {
    ADD: Task(
        "Add stops",
        "Where would new stops reach the most people?",
        {"network": _NETWORK, "demand": "Where people live."},
        {
            "stops": "Those who have a stop today are not counted as won.",
            "counts": "The delay to those on board is weighed by real riders.",
            "streets": _STREETS,
        },
    ),
    CLOSE: Task(
        "Close or move stops",
        "Which of today's stops should go?",
        {"network": _NETWORK, "stops": "A feed has them."},
        {
            "counts": "Decide by riders: time saved on board against longer walks.",
            "demand": "See who would lose their stop, or let nobody lose it.",
            "streets": _STREETS,
        },
    ),
    CHECK: Task(
        "Check a plan of my own",
        "What do the stops that I would close or build do?",
        {"network": _NETWORK},
        {
            "plan": "Stop ids to close, or points for new stops. Or click them on the map.",
            "counts": "Riders' hours won and lost, beside those of the best plan.",
            "demand": "See who gains a stop, and who loses one.",
            "streets": _STREETS,
        },
    ),
}


def parts_at_hand(work: Work) -> set[str]:
    """Return the parts of the data that the work has, by the names that a `Task` uses."""
    inputs, steering = work.workspace.inputs, work.steering
    if inputs is None:
        return set()
    parts = {
        "network": inputs.network,
        "stops": inputs.stop_names,
        "demand": inputs.demand,
        "counts": inputs.match,
        "streets": inputs.streets,
        "plan": steering.closing or steering.hand,
    }
    return {name for name, part in parts.items() if part}


def matching_preset(settings: Settings) -> str | None:
    """Return the name of the preset whose values the settings still have, if there is one."""
    values = settings_values(settings).items()
    matching = (name for name, preset in PRESETS.items() if preset_values(preset).items() <= values)
    return next(matching, None)


def begin_adding(work: Work) -> None:
    """Set the work up to add a few stops, as to cover everyone would take hundreds in a city."""
    work.set(model="bicriteria", goal="k", k=FIRST_STOPS, from_scratch=False)
    if not (work.settings.min_spacing or work.workspace.sample):
        radius = work.settings.radius
        guessed = min(PRESETS, key=lambda name: abs(PRESETS[name].radius - radius))
        mode = work.workspace.mode or guessed
        work.set(min_spacing=SPACING_OF_MODE.get(mode, 0.0))
    work.set_values({})  # makes a dashboard's controls show the new values


def begin_closing(work: Work, *, own_list: bool) -> None:
    """Set the work up to close stops: those of the planner's `own_list`, or the best ones."""
    work.set_values({"thin_by": None, "own_list": own_list, "move": False})


def begin_building(work: Work) -> None:
    """Begin a plan made by hand that has the pinned stops and no others, unless there is one."""
    if not work.steering.hand:
        today = work.problem()
        work.steer(replace(work.steering, hand=plan_by_hand(today, allowed_track_of(today).pinned)))
