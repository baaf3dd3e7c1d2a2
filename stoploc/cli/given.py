"""From the flags that were given to the data and settings that they mean."""

from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from stoploc.base.errors import InputError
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
from stoploc.read.common.hints import OF_COUNTS, Listener, hints_from
from stoploc.read.common.layer import ROLES
from stoploc.read.counts.stop_list import read_stop_list
from stoploc.read.counts.tally import Tally
from stoploc.read.files import source_at
from stoploc.read.plan_file import is_plan, read_plan
from stoploc.read.samples import sample_named
from stoploc.write.files import check_target

Flags = Mapping[str, Any]
UNSUITED = 1.5  # times the usual radius or speed
_REMEDY = "Give --preset"


def has_data(flags: Flags) -> bool:
    return any(flags[name] for name in ("sample", *ROLES, "boundaries"))


def inputs(flags: Flags, like: Service | None = None) -> Inputs:
    """Of a feed, the routes and the day are those of `like`, unless the flags choose others.

    Demand is spread for the radius, or for the least of `for_radii` among the flags.
    """
    files = {role: flags[role] for role in ROLES}
    files["boundaries"] = flags["boundaries"]
    if flags["counts"] and not has_data(flags):
        raise InputError("Counts are matched to a GTFS feed. Give that too (--network).")
    if bool(flags["sample"]) == any(files.values()):
        raise InputError(
            "Give either --sample NAME, or files with --network, --stops and --demand."
        )
    hints = {name: flags[name] and flags[name].split(",") for name in ("routes", "modes")}
    hints |= {"agencies": flags["agency"], "date": flags["date"]}
    if like:
        chosen = any(hints[name] for name in ("routes", "modes", "agencies"))
        hints["routes"] = hints["routes"] if chosen else [route.name for route in like.routes]
        hints["date"] = hints["date"] or like.date
    tally, metres = counts(flags), (flags["snap_distance"], flags["merge_within"])
    if flags["sample"]:
        sample = sample_named(flags["sample"])
        read = assemble(sample.layers(hints_from(hints)), *metres)
        return read.counted(tally or sample.counts(), strict=bool(tally))
    usual = preset_named(flags["preset"]) if flags.get("preset") else DEFAULTS
    hints |= {
        name: flags[name] for name in ("crs", "weight", "name", "x", "y", "decimal", "encoding")
    }
    hints["layers"] = [*(flags["layer"] or ()), *(flags["sheet"] or ())]
    radius = flags["radius"] if (flags.get("radius") or 0) > 0 else usual.radius
    radii = [own for own in flags.get("for_radii", ()) if own > 0] or [radius]
    hints["spread"] = min(radii) / 2 if flags["spread"] is None else flags["spread"]
    hints["keep_spread"] = flags["spread"] is not None
    hints |= {"reach": max(radii), "key": flags["key"]}
    with progress_line("Reading") as progress:
        layers = read_files(files, hints_from(hints), Listener(progress), tally)
        return assemble(layers, *metres).counted(tally)


def counts(flags: Flags) -> Tally | None:
    hints = {name: flags[name] for name in (*OF_COUNTS, "decimal", "encoding")}
    hints["layers"] = [*(flags["layer"] or ()), *(flags["sheet"] or ())]
    return tally_at(flags["counts"], hints_from(hints))


def problem(flags: Flags, *, by_mode: bool = False) -> Problem:
    """With `by_mode`, a feed's mode stands in for a preset that is not given."""
    by_mode &= not (flags["preset"] or flags["sample"])
    read = inputs({**flags, "preset": "bus"} if by_mode else flags)  # to spread polygons finely
    if by_mode and read.service:
        flags = {**flags, "preset": preset_name_for(read.service) or "bus"}
    loaded = read.problem(distance(flags) or "euclidean")
    usual = sample_named(flags["sample"]).settings.apply(loaded) if flags["sample"] else loaded
    given = with_settings(usual, flags, read)
    given = replace(given, notes=(*given.notes, *unsuited(given, read.service, flags)))
    return given.without_existing_stops() if flags.get("ignore_existing") else given


def unsuited(problem: Problem, service: Service | None, flags: Flags) -> list[str]:
    """A note, if the radius or the vehicle is the default's and far from what the mode has."""
    if not service or flags["preset"] or not (name := preset_name_for(service)):
        return []
    usual, odd = preset_named(name), []
    for flag, what, value, suited in (
        ("radius", "radius of {:,g} m", problem.radius, usual.radius),
        ("speed", "vehicle of {:g} km/h", problem.vehicle.speed, usual.vehicle.speed),
    ):
        if flags[flag] is None and value > UNSUITED * suited:
            odd.append(what.format(value))
    note = (
        f"The default {' and '.join(odd)} {'do' if len(odd) > 1 else 'does'} not suit "
        f"{main_mode(service)} routes. {_REMEDY} {name}, for {usual.radius:,g} m and "
        f"{usual.vehicle.speed:g} km/h."
    )
    return [note] * bool(odd)


def in_place_of(saved: Problem, flags: Flags) -> Problem:
    """A saved problem, with whatever data and settings the flags give instead."""
    wanted, read = distance(flags), None
    if has_data(flags):
        on_streets = isinstance(saved.distance, Streets)
        radii = [] if flags["radius"] or flags["preset"] else [saved.radius]
        read = inputs({**flags, "for_radii": radii}, service_of(saved.network))
        loaded = read.problem(wanted or ("streets" if on_streets else saved.distance))  # type: ignore[arg-type]
        if not read.demand and loaded.network.crs == saved.network.crs:  # only a feed was given
            loaded = replace(loaded, demand=saved.demand, distance=saved.distance)
        loaded = walking_on_track(loaded, getattr(saved.distance, "along_track", None))
        loaded = _with_counts_of(saved, loaded)
        names = ("radius", "vehicle", "passengers", "halt_loss", *EARLIER_SETTINGS)
        kept = {name: getattr(saved, name) for name in names}
        saved = replace(
            loaded,
            **kept,
            rules=saved.rules if loaded.network.crs == saved.network.crs else Rules(),
            build_on=saved.build_on if loaded.network.crs == saved.network.crs else (),
        )
    elif wanted and not (wanted == "streets" and isinstance(saved.distance, Streets)):
        saved = replace(saved, distance=wanted)
    if not has_data(flags) and (tally := counts(flags)):
        saved = counted_problem(saved, tally)
    if any(flags[name] for name in ("preset", "radius", "speed")):
        saved = replace(saved, notes=tuple(own for own in saved.notes if _REMEDY not in own))
    return with_settings(saved, flags, read)


def _with_counts_of(saved: Problem, loaded: Problem) -> Problem:
    """A saved plan's counts hold for a feed that has the same calls and trips."""
    old, new = service_of(saved.network), service_of(loaded.network)
    if not (old and old.counts and new) or new.counts:
        return loaded
    calls = [
        [(own.trips, [s.stop_ids[stop] for stop in own.stops]) for own in s.patterns]
        for s in (old, new)
    ]
    if calls[0] == calls[1]:
        return replace(loaded, network=counted_network(loaded.network, old.counts))
    note = "The plan's counts are of other trips, and are not used. Give them again (--counts)."
    return replace(loaded, notes=(*loaded.notes, note))


def listed_ids(path: Path, flags: Flags) -> tuple[str, ...]:
    """The stops of a list, or those that a saved plan closes."""
    if is_plan(path):
        return read_plan(path).figures.closed_stop_ids
    hints = hints_from({"encoding": flags["encoding"], "layers": flags["sheet"]})
    return read_stop_list(source_at(path, hints))


def distance(flags: Flags) -> str | Gauge | None:
    """Streets that are given are walked on, unless another distance is asked for."""
    if flags["gauge"] and flags["distance"]:
        raise InputError("Give either --distance or --gauge, not both.")
    if flags["gauge"]:
        return gauge_from(flags["gauge"])
    return flags["distance"] or ("streets" if flags["streets"] else None)  # type: ignore[no-any-return]


def options(model: str, flags: Flags) -> dict[str, Any]:
    """What goes to `solve` besides the problem and the model."""
    names = {name for known in MODELS.values() for name in known.options()}
    found = {name: flags[name] for name in names}
    k = model_class(model).options().get("k")
    if flags["sample"] and found["k"] is None and k and k.required:
        found["k"] = sample_named(flags["sample"]).k
    return found | {name: flags[name] for name in ("time_limit", "seed", "solver")}


def workers(flags: Flags) -> Workers:
    given = [flags[name] for name in ("workers", "scheduler") if flags[name] is not None]
    if len(given) > 1:
        raise InputError("Give either --workers or --scheduler, not both.")
    return given[0] if given else 1


def numbers(text: str) -> list[float]:
    """ "1,2,5", or from "first:last:step"."""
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
    """Those of the problem's choices that the flags make."""
    given = {name: flags[name] for name in ("other_stops", "one_way", "avoid")}
    given["alightings"] = flags["estimate_alightings"]
    if flags["build_on"]:
        track = (read and read.named_track) or NamedTrack(closure_of(problem.network).before)
        given["build_on"] = read_build_on(flags["build_on"], track, flags["crs"])
    return {name: value for name, value in given.items() if value is not None}


def with_settings(problem: Problem, flags: Flags, read: Inputs | None) -> Problem:
    """The problem with the preset, and then each setting and rule, that the flags give.

    `read` is what the problem was made of, unless it comes from a saved plan.
    """
    if flags["preset"]:
        problem = preset_named(flags["preset"]).apply(problem)
    problem = walking_on_track(problem, flags["walk_on_track"])
    rules, crs = _changed(problem.rules, {**flags, "calls": None}), str(problem.network.crs)
    if flags["pin"]:
        xy, names = read_stops(flags["pin"], flags["crs"], crs)
        rules = replace(rules, pinned=xy, pin_names=names)
    for name, _, routes in (own.rpartition("=") for own in flags["calls"] or ()):
        if name not in rules.pin_names:
            raise InputError(
                f"No pinned stop is called “{name}”. Write --calls NAME=A,B for one of --pin."
            )
        rules = replace(
            rules, calls=[*rules.calls, (name, [own.strip() for own in routes.split(",")])]
        )
    if flags["protect_near"]:
        xy, names, notes = read_places(flags["protect_near"], flags["crs"], crs)
        problem = replace(problem, notes=tuple(dict.fromkeys(problem.notes + notes)))
        rules = replace(rules, protected_places=xy, place_names=names)
    if flags["release"]:
        rules = replace(rules, released=[id_.strip() for id_ in flags["release"].split(",")])
    if flags["forbid"]:
        rules = replace(rules, forbidden=read_areas(flags["forbid"], flags["crs"], crs))
    return replace(
        problem,
        radius=problem.radius if flags["radius"] is None else flags["radius"],
        vehicle=_changed(problem.vehicle, flags),
        passengers=_changed(
            _with_bands(problem.passengers, flags["bands"]), {**flags, "bands": None}
        ),
        rules=rules,
        **_choices(problem, flags, read),
    )


def _changed(settings: Any, flags: Flags) -> Any:
    names = (field.name for field in fields(settings))
    return replace(settings, **{name: flags[name] for name in names if flags.get(name) is not None})


def check_outputs(flags: Flags, problem: Problem | None = None) -> None:
    for path in map(Path, flags["out"] or []):
        check_target(path, problem.network if problem else None)
        for role in (
            *ROLES,
            "boundaries",
            "counts",
            "pin",
            "forbid",
            "protect_near",
            "build_on",
            "plan",
        ):
            source = flags.get(role)
            if source and path.exists() and Path(source).exists() and path.samefile(source):
                raise InputError(
                    f"{path} is the {role} file, and would be lost. Choose another --out."
                )
