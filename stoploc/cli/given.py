"""Turns the flags that were given into the data, the problem and the options that they mean."""

from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from stoploc.base.errors import InputError
from stoploc.base.notes import Note, Severity, is_a, note, phrase
from stoploc.base.phrases import plural
from stoploc.base.saved_notes import saved_text
from stoploc.base.wording import Audience, Wording
from stoploc.cli.terminal import progress_line
from stoploc.inputs.gauge import Gauge, gauge_from
from stoploc.inputs.modes import main_mode, preset_name_for
from stoploc.inputs.network import closure_of, service_of
from stoploc.inputs.passengers import PAPER_BANDS, Passengers
from stoploc.inputs.presets import DEFAULTS, preset_named
from stoploc.inputs.problem import EARLIER_SETTINGS, Problem, walking_on_track
from stoploc.inputs.rules import Rules
from stoploc.inputs.service import Service
from stoploc.inputs.streets import Streets
from stoploc.models import MODELS, model_class
from stoploc.optimize.workers.runs import Workers
from stoploc.read.assembly.build_on import NamedTrack, read_build_on
from stoploc.read.assembly.counting import counted_network, counted_problem
from stoploc.read.assembly.loading import Inputs, assemble, read_files, tally_at
from stoploc.read.assembly.rule_files import read_areas, read_places, read_stops
from stoploc.read.common.file_hints import COUNT_HINTS, hints_from
from stoploc.read.common.layer import ROLES
from stoploc.read.common.log import Listener
from stoploc.read.counts.stop_list import read_stop_list
from stoploc.read.counts.tally import Tally
from stoploc.read.files import source_at
from stoploc.read.plan_file import is_plan, read_plan
from stoploc.read.samples import sample_named
from stoploc.write.files import check_target

Flags = Mapping[str, Any]
UNSUITED = 1.5  # times the usual radius or speed
_INPUT_FILES = (*ROLES, "boundaries", "counts", "pin", "forbid", "protect_near", "build_on", "plan")


@phrase
def counts_need_a_feed(say: Wording) -> str:
    return f"Counts are matched to a GTFS feed. Give that too{say.flag('--network')}."


@note(Severity.WARNING)
def saved_counts_of_other_trips(say: Wording) -> str:
    remedy = f"Give them again{say.flag('--counts')}."
    return f"The plan's counts are of other trips, and are not used. {remedy}"


@note(Severity.WARNING)
def defaults_unsuited_to_mode(
    say: Wording, mode: str, preset: str, radius: float | None, speed: float | None
) -> str:
    """Word the default `radius` (m) and `speed` (km/h) that do not suit. One that does is None."""
    unsuited = []
    if radius is not None:
        unsuited.append(f"radius of {say.distance(radius)}")
    if speed is not None:
        unsuited.append(f"vehicle of {say.speed(speed)}")
    usual = preset_named(preset)
    values = f"{say.distance(usual.radius)} and {say.speed(usual.vehicle.speed)}"
    remedy = f"Give --preset {preset}, for {values}."
    if say.audience is not Audience.TERMINAL:
        remedy = f"Usual for them are {values}."
    verb = plural(len(unsuited), "does", "do")
    return f"The default {' and '.join(unsuited)} {verb} not suit {mode} routes. {remedy}"


def has_data(flags: Flags) -> bool:
    """Tell whether the flags name a sample or any file of data, other than counts."""
    return any(flags[name] for name in ("sample", *ROLES, "boundaries"))


def inputs(flags: Flags, like: Service | None = None) -> Inputs:
    """Read the sample or the files that the flags name.

    Of a feed, the routes and the day are those of `like`, unless the flags choose others.
    """
    files = {role: flags[role] for role in (*ROLES, "boundaries")}
    if flags["counts"] and not has_data(flags):
        raise InputError(counts_need_a_feed())
    if bool(flags["sample"]) == any(files.values()):
        raise InputError(
            "Give either --sample NAME, or files with --network, --stops and --demand."
        )
    hints = _feed_hints(flags, like)
    tally, metres = counts(flags), (flags["snap_distance"], flags["merge_within"])
    if flags["sample"]:
        sample = sample_named(flags["sample"])
        read = assemble(sample.layers(hints_from(hints)), *metres)
        return read.counted(tally or sample.counts(), strict=bool(tally))
    columns = ("crs", "weight", "name", "x", "y", "key")
    hints |= {name: flags[name] for name in columns} | _table_hints(flags) | _spread_hints(flags)
    with progress_line("Reading") as progress:
        layers = read_files(files, hints_from(hints), Listener(progress), tally)
        return assemble(layers, *metres).counted(tally)


def _feed_hints(flags: Flags, like: Service | None) -> dict[str, Any]:
    """Return the hints that choose a part of a feed: by the flags, or else as in `like`."""
    hints = {name: flags[name] and flags[name].split(",") for name in ("routes", "modes")}
    hints |= {"agencies": flags["agency"], "date": flags["date"]}
    if like:
        if not any(hints[name] for name in ("routes", "modes", "agencies")):
            hints["routes"] = [route.name for route in like.routes]
        hints["date"] = hints["date"] or like.date
    return hints


def _table_hints(flags: Flags) -> dict[str, Any]:
    """Return the hints on how to read any table, which hold for the counts too."""
    layers = [*(flags["layer"] or ()), *(flags["sheet"] or ())]
    return {"decimal": flags["decimal"], "encoding": flags["encoding"], "layers": layers}


def _spread_hints(flags: Flags) -> dict[str, Any]:
    """Return the hints on how finely areas and grids become points, and how far a grid is read.

    They suit the radius, or all radii of a sweep, which the flags then list as `for_radii`.
    """
    usual = preset_named(flags["preset"]) if flags.get("preset") else DEFAULTS
    single = flags["radius"] if (flags.get("radius") or 0) > 0 else usual.radius
    radii = [radius for radius in flags.get("for_radii", ()) if radius > 0] or [single]
    return {
        "spread": min(radii) / 2 if flags["spread"] is None else flags["spread"],
        "keep_spread": flags["spread"] is not None,
        "reach": max(radii),
    }


def counts(flags: Flags) -> Tally | None:
    """Read the file of rider counts, if the flags name one."""
    hints = {name: flags[name] for name in COUNT_HINTS} | _table_hints(flags)
    return tally_at(flags["counts"], hints_from(hints))


def problem(flags: Flags, *, by_mode: bool = False) -> Problem:
    """Return the problem of the flags' data, settings and rules.

    With `by_mode`, a feed's mode stands in for a preset that is not given.
    """
    by_mode &= not (flags["preset"] or flags["sample"])
    read = inputs({**flags, "preset": "bus"} if by_mode else flags)  # to spread polygons finely
    if by_mode and read.service:
        flags = {**flags, "preset": preset_name_for(read.service) or "bus"}
    loaded = read.problem(distance(flags) or "euclidean")
    usual = sample_named(flags["sample"]).settings.apply(loaded) if flags["sample"] else loaded
    given = with_settings(usual, flags, read)
    given = replace(given, notes=(*given.notes, *_unsuited_notes(given, read.service, flags)))
    return given.without_existing_stops() if flags.get("ignore_existing") else given


def _unsuited_notes(problem: Problem, service: Service | None, flags: Flags) -> list[str]:
    """Warn if the radius or the speed is the default, and far above what the feed's mode has."""
    if not service or flags["preset"] or not (preset := preset_name_for(service)):
        return []

    def if_unsuited(flag: str, value: float, suited: float) -> float | None:
        return value if flags[flag] is None and value > UNSUITED * suited else None

    usual = preset_named(preset)
    radius = if_unsuited("radius", problem.radius, usual.radius)
    speed = if_unsuited("speed", problem.vehicle.speed, usual.vehicle.speed)
    if radius is None and speed is None:
        return []
    return [defaults_unsuited_to_mode(main_mode(service), preset, radius, speed)]


def in_place_of(saved: Problem, flags: Flags) -> Problem:
    """Return a saved problem with whatever data and settings the flags give instead."""
    wanted, read = distance(flags), None
    if has_data(flags):
        radii = [] if flags["radius"] or flags["preset"] else [saved.radius]
        read = inputs({**flags, "for_radii": radii}, service_of(saved.network))
        saved = _on_other_data(saved, read, wanted)
    else:
        if wanted and not (wanted == "streets" and isinstance(saved.distance, Streets)):
            saved = replace(saved, distance=wanted)
        if tally := counts(flags):
            saved = counted_problem(saved, tally)
    if any(flags[name] for name in ("preset", "radius", "speed")):
        notes = tuple(text for text in saved.notes if not _warns_of_defaults(text))
        saved = replace(saved, notes=notes)
    return with_settings(saved, flags, read)


def _warns_of_defaults(text: str) -> bool:
    """Tell whether a saved note is `defaults_unsuited_to_mode`."""
    if isinstance(text, Note) and not is_a(text, saved_text):
        return is_a(text, defaults_unsuited_to_mode)
    return "Give --preset" in text  # files of the earlier formats have only the words


def _on_other_data(saved: Problem, read: Inputs, wanted: str | Gauge | None) -> Problem:
    """Return the problem of the data that was `read`, with the settings of the saved one.

    Its rules are places, which are kept only if both have the same coordinate system.
    """
    saved_distance = "streets" if isinstance(saved.distance, Streets) else saved.distance
    loaded = read.problem(wanted or saved_distance)
    same_crs = loaded.network.crs == saved.network.crs
    if not read.demand and same_crs:  # only a feed was given
        loaded = replace(loaded, demand=saved.demand, distance=saved.distance)
    loaded = walking_on_track(loaded, getattr(saved.distance, "along_track", None))
    names = ("radius", "vehicle", "passengers", "halt_loss", *EARLIER_SETTINGS)
    return replace(
        _with_counts_of(saved, loaded),
        **{name: getattr(saved, name) for name in names},
        rules=saved.rules if same_crs else Rules(),
        build_on=saved.build_on if same_crs else (),
    )


def _with_counts_of(saved: Problem, loaded: Problem) -> Problem:
    """Give a feed that has no counts those of the saved plan, if its stops and trips are alike."""
    old, new = service_of(saved.network), service_of(loaded.network)
    if not (old and old.counts and new) or new.counts:
        return loaded
    if _trips_and_stops(old) == _trips_and_stops(new):
        return replace(loaded, network=counted_network(loaded.network, old.counts))
    return replace(loaded, notes=(*loaded.notes, saved_counts_of_other_trips()))


def _trips_and_stops(service: Service) -> list[tuple[int, list[str]]]:
    return [
        (pattern.trips, [service.stop_ids[stop] for stop in pattern.stops])
        for pattern in service.patterns
    ]


def listed_ids(path: Path, flags: Flags) -> tuple[str, ...]:
    """Return the ids of the stops in a list, or of those that a saved plan closes."""
    if is_plan(path):
        return read_plan(path).figures.closed_stop_ids
    hints = hints_from({"encoding": flags["encoding"], "layers": flags["sheet"]})
    return read_stop_list(source_at(path, hints))


def distance(flags: Flags) -> str | Gauge | None:
    """Return the distance that the flags ask for, if any.

    Streets that are given are walked on, unless another distance is asked for.
    """
    if flags["gauge"] and flags["distance"]:
        raise InputError("Give either --distance or --gauge, not both.")
    if flags["gauge"]:
        return gauge_from(flags["gauge"])
    return flags["distance"] or ("streets" if flags["streets"] else None)  # type: ignore[no-any-return]


def options(model: str, flags: Flags) -> dict[str, Any]:
    """Return the keyword arguments of `solve`: the models' options and those of the search."""
    names = {name for known in MODELS.values() for name in known.options()}
    found = {name: flags[name] for name in names}
    k = model_class(model).options().get("k")
    if flags["sample"] and found["k"] is None and k and k.required:
        found["k"] = sample_named(flags["sample"]).k
    return found | {name: flags[name] for name in ("time_limit", "seed", "solver")}


def workers(flags: Flags) -> Workers:
    """Return the number of processes, or the address of the cluster, that shares many solves."""
    given = [flags[name] for name in ("workers", "scheduler") if flags[name] is not None]
    if len(given) > 1:
        raise InputError("Give either --workers or --scheduler, not both.")
    return given[0] if given else 1


def numbers(text: str) -> list[float]:
    """Return the numbers that are written as "1,2,5" or as "first:last:step"."""
    try:
        if ":" not in text:
            return [float(part) for part in text.split(",")]
        first, last, step = map(float, text.split(":"))
        steps = int((last - first) / step + 1e-9)
    except (ValueError, ArithmeticError):
        steps = -1
    if not 0 <= steps < 10_000:
        raise InputError(f"“{text}” is no list of values. Write 400,600,900, or first:last:step.")
    return [first + step * number for number in range(steps + 1)]


def _with_bands(passengers: Passengers, text: str | None) -> Passengers:
    """Return the passengers with the speeds by distance that --bands gives, if it does."""
    if not text:
        return passengers
    if text == "paper":
        return replace(passengers, **PAPER_BANDS)
    *bands, beyond = text.split(",")
    try:
        pairs = tuple((float(m), float(kmh)) for m, kmh in (band.split(":") for band in bands))
        speed = float(beyond)
    except ValueError:
        raise InputError(f"“{text}” gives no bands. Write paper, or 1000:4,5000:7,20.") from None
    return replace(passengers, bands=pairs, access_speed=speed)


def _choices(problem: Problem, flags: Flags, read: Inputs | None) -> dict[str, Any]:
    """Return the problem's fields on siting and alightings that the flags set."""
    given = {name: flags[name] for name in ("other_stops", "one_way", "avoid")}
    given["alightings"] = flags["estimate_alightings"]
    if flags["build_on"]:
        track = (read and read.named_track) or NamedTrack(closure_of(problem.network).before)
        given["build_on"] = read_build_on(flags["build_on"], track, flags["crs"])
    return {name: value for name, value in given.items() if value is not None}


def with_settings(problem: Problem, flags: Flags, read: Inputs | None) -> Problem:
    """Return the problem with the preset, and then each setting and rule, that the flags give.

    `read` is what the problem was made of, unless it comes from a saved plan.
    """
    if flags["preset"]:
        problem = preset_named(flags["preset"]).apply(problem)
    problem = walking_on_track(problem, flags["walk_on_track"])
    rules, notes = _rules(problem, flags)
    return replace(
        problem,
        radius=problem.radius if flags["radius"] is None else flags["radius"],
        vehicle=_changed(problem.vehicle, flags),
        passengers=_changed(
            _with_bands(problem.passengers, flags["bands"]), {**flags, "bands": None}
        ),
        rules=rules,
        notes=notes,
        **_choices(problem, flags, read),
    )


def _rules(problem: Problem, flags: Flags) -> tuple[Rules, tuple[str, ...]]:
    """Return the problem's rules as the flags change them, and its notes with any new ones."""
    rules, crs = _changed(problem.rules, {**flags, "calls": None}), str(problem.network.crs)
    notes = problem.notes
    if flags["pin"]:
        xy, names = read_stops(flags["pin"], flags["crs"], crs)
        rules = replace(rules, pinned=xy, pin_names=names)
    for given in flags["calls"] or ():
        name, _, routes = given.rpartition("=")
        if name not in rules.pin_names:
            raise InputError(
                f"No pinned stop is called “{name}”. Write --calls NAME=A,B for one of --pin."
            )
        serving = [route.strip() for route in routes.split(",")]
        rules = replace(rules, calls=[*rules.calls, (name, serving)])
    if flags["protect_near"]:
        xy, names, on_places = read_places(flags["protect_near"], flags["crs"], crs)
        notes = tuple(dict.fromkeys(notes + on_places))
        rules = replace(rules, protected_places=xy, place_names=names)
    if flags["release"]:
        rules = replace(rules, released=[id_.strip() for id_ in flags["release"].split(",")])
    if flags["forbid"]:
        rules = replace(rules, forbidden=read_areas(flags["forbid"], flags["crs"], crs))
    return rules, notes


def _changed(settings: Any, flags: Flags) -> Any:
    """Return a dataclass with the value of each given flag that is named like one of its fields."""
    names = (field.name for field in fields(settings))
    return replace(settings, **{name: flags[name] for name in names if flags.get(name) is not None})


def check_outputs(flags: Flags, problem: Problem | None = None) -> None:
    """Refuse an --out that cannot be written, or that would overwrite one of the input files."""
    for path in map(Path, flags["out"] or []):
        check_target(path, problem.network if problem else None)
        for role in _INPUT_FILES:
            source = flags.get(role)
            if source and path.exists() and Path(source).exists() and path.samefile(source):
                raise InputError(
                    f"{path} is the {role} file, and would be lost. Choose another --out."
                )
