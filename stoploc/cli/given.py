"""From the flags that were given to the data and settings that they mean."""

from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from stoploc.errors import InputError
from stoploc.io.layer import Role
from stoploc.io.loading import Inputs, assemble, read_files
from stoploc.io.rule_files import read_areas, read_stops
from stoploc.io.writing import check_target
from stoploc.presets import preset_named
from stoploc.problem import Problem
from stoploc.samples import sample_named

Flags = Mapping[str, Any]
ROLES: tuple[Role, ...] = ("network", "stops", "demand")


def has_data(flags: Flags) -> bool:
    return any(flags[name] for name in ("sample", *ROLES))


def inputs(flags: Flags) -> Inputs:
    files = {role: flags[role] for role in ROLES}
    if bool(flags["sample"]) == any(files.values()):
        raise InputError(
            "Give either --sample NAME, or files with --network, --stops and --demand."
        )
    if flags["sample"]:
        return assemble(sample_named(flags["sample"]).layers(), flags["snap_distance"])
    return assemble(read_files(files, flags["crs"], flags["weight"]), flags["snap_distance"])


def problem(flags: Flags) -> Problem:
    loaded = inputs(flags).problem()
    usual = sample_named(flags["sample"]).settings.apply(loaded) if flags["sample"] else loaded
    return with_settings(usual, flags)


def with_settings(problem: Problem, flags: Flags) -> Problem:
    """The problem with the preset, and then each setting and rule, that the flags give."""
    if flags["preset"]:
        problem = preset_named(flags["preset"]).apply(problem)
    rules, crs = _changed(problem.rules, flags), str(problem.network.crs)
    if flags["pin"]:
        xy, names = read_stops(flags["pin"], flags["crs"], crs)
        rules = replace(rules, pinned=xy, pin_names=names)
    if flags["forbid"]:
        rules = replace(rules, forbidden=read_areas(flags["forbid"], flags["crs"], crs))
    return replace(
        problem,
        radius=problem.radius if flags["radius"] is None else flags["radius"],
        vehicle=_changed(problem.vehicle, flags),
        passengers=_changed(problem.passengers, flags),
        rules=rules,
    )


def _changed(settings: Any, flags: Flags) -> Any:
    names = (field.name for field in fields(settings))
    return replace(settings, **{name: flags[name] for name in names if flags.get(name) is not None})


def check_outputs(flags: Flags) -> None:
    for path in map(Path, flags["out"] or []):
        check_target(path)
        for role in (*ROLES, "pin", "forbid", "plan"):
            source = flags.get(role)
            if source and path.exists() and Path(source).exists() and path.samefile(source):
                raise InputError(
                    f"{path} is the {role} file, and would be lost. Choose another --out."
                )
