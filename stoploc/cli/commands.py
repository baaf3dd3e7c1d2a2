"""The commands that work on data: each calls the package, and sets the exit status."""

import json
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path
from threading import Event
from typing import Annotated, Any

import typer

from stoploc.base.errors import InputError, NoPlanError
from stoploc.cli import flags as groups
from stoploc.cli import given, terminal
from stoploc.cli.flags import option, switch, taking
from stoploc.cli.model_flags import model_flags
from stoploc.inputs.problem import Problem
from stoploc.inputs.rules import Rules
from stoploc.models import MODELS
from stoploc.read.assembly.rule_files import read_stops
from stoploc.read.counts.stop_list import find_stops
from stoploc.read.plan_file import is_plan, read_plan
from stoploc.results.by_hand import measure_plan, plan_by_hand
from stoploc.results.cost_of_rules import cost_sentence
from stoploc.results.own_list import BEST, beside_best, check_listed, plan_of_list, service_to_close
from stoploc.results.plan import Plan, doubts_of, model_of
from stoploc.results.radius_check import radius_check
from stoploc.results.solving import solve
from stoploc.studies.experiment import run_experiment
from stoploc.studies.sweeps import SETTINGS, sweep
from stoploc.track.buildable import allowed_track_of
from stoploc.write.files import CHANGES, ending_of, write_plan
from stoploc.write.records import plan_figures

STUDIES = ("front", "firmness")  # the options that ask for more than the plan


Model = Annotated[str, typer.Argument(help=f"One of: {', '.join(MODELS)}.", metavar="MODEL")]


@taking(groups.data, groups.json_out)
def inspect_inputs(**flags: Any) -> None:
    """Print what was read from the files, and what was guessed or left out."""
    with _exit_status():
        facts = terminal.input_facts(given.inputs(flags))
    print(json.dumps(facts, allow_nan=False) if flags["as_json"] else terminal.input_report(facts))


@taking(
    groups.data,
    groups.settings,
    model_flags(),
    groups.search,
    groups.many_runs,
    groups.files_out,
    groups.json_out,
)
def solve_model(model: Model, **flags: Any) -> None:
    """Solve one model, print its plan, and write the files that were asked for."""
    with _exit_status():
        options, workers = given.options(model, flags), given.workers(flags)
        if workers != 1 and not options["firmness"]:
            terminal.warn(["Workers share a sweep or the trials of --firmness, not one search."])
        given.check_outputs(flags)
        problem = given.problem(flags, by_mode=MODELS[model].by_mode)
        given.check_outputs(flags, problem)
        terminal.warn(problem.notes)
        with terminal.progress_line() as progress, _interrupt() as cancel:
            plan = solve(
                problem, model, workers=workers, progress=progress, cancel=cancel, **options
            )
            free = model_of(plan).without_choices(problem)
            if free != problem and not (flags["as_json"] or cancel.is_set()):
                with suppress(NoPlanError):
                    options |= dict.fromkeys(STUDIES)
                    best = solve(free, model, progress=progress, cancel=cancel, **options)
                    plan = replace(plan, notes=(*plan.notes, cost_sentence(plan, best)))
        _hand_over(plan, flags)


@taking(
    groups.data,
    groups.settings,
    model_flags(BEST, without=STUDIES),
    groups.files_out,
    groups.json_out,
)
def evaluate_plan(
    plan: Annotated[Path, typer.Argument(help="A saved plan, or any file of new stops.")],
    closing: Annotated[
        bool, switch("--closing", "The file lists a feed's stops to close, under stop_id.")
    ] = False,
    **flags: Any,
) -> None:
    """Measure a saved plan, a file of new stops, or a list of stops to close."""
    with _exit_status():
        given.check_outputs({**flags, "plan": plan})
        options = {name: flags[name] for name in BEST.options() if flags.get(name) is not None}
        if closing:
            problem = given.problem(flags, by_mode=True)
            measured = _own_list(given.listed_ids(plan, flags), problem, options)
        elif given.has_data(flags) and not is_plan(plan):
            problem = given.problem(flags)
            xy, names = read_stops(plan, flags["crs"], str(problem.network.crs))
            as_pins = replace(problem, rules=Rules(pinned=xy, pin_names=names))
            measured = plan_by_hand(problem, allowed_track_of(as_pins).pinned)
        else:
            measured = saved = read_plan(plan)
            if (problem := given.in_place_of(saved.problem, flags)) != saved.problem or options:
                measured = measure_plan(
                    replace(saved, options={**saved.options, **options}), problem
                )
        if options and not model_of(measured).weights:
            raise InputError(
                f"--{next(iter(options)).replace('_', '-')} is for closures that are weighed by "
                "their riders. Give --closing, with a feed and its counts."
            )
        given.check_outputs(flags, measured.problem)
        terminal.warn(problem.notes)
        _hand_over(measured, flags)


def _own_list(ids: tuple[str, ...], problem: Problem, options: dict[str, Any]) -> Plan:
    stops, missing = find_stops(ids, service_to_close(problem))
    check_listed(stops, missing, "the list")
    plan = plan_of_list(problem, stops, missing, options)
    if not model_of(plan).weights:
        return plan
    with terminal.progress_line() as progress, _interrupt() as cancel:
        return beside_best(
            plan, solve(problem, BEST.name, progress=progress, cancel=cancel, **options)
        )


@taking(
    groups.data, groups.settings, model_flags(), groups.search, groups.many_runs, groups.json_out
)
def sweep_setting(
    model: Model,
    setting: Annotated[str, typer.Argument(help=f"{', '.join(SETTINGS)}, or an option such as k.")],
    values: Annotated[str, typer.Argument(help="Such as 400,600,900, or first:last:step.")],
    **flags: Any,
) -> None:
    """Solve one model for each value of a setting, and print the plans side by side."""
    with _exit_status():
        options = given.options(model, flags)
        options["workers"] = given.workers(flags)
        flags["for_radii"] = given.numbers(values) if setting == "radius" else []
        problem = given.problem(flags, by_mode=MODELS[model].by_mode)
        setting = setting.replace("-", "_")
        whole = getattr(MODELS[model].options().get(setting), "whole", False)
        tried = [int(v) if whole and v.is_integer() else v for v in given.numbers(values)]
        terminal.warn(problem.notes)
        with terminal.progress_line() as progress, _interrupt() as cancel:
            plans = sweep(
                problem, model, setting, tried, progress=progress, cancel=cancel, **options
            )
    result = {"values": tried, "plans": [plan and plan_figures(plan) for plan in plans]}
    print(json.dumps(result) if flags["as_json"] else terminal.sweep_report(setting, tried, plans))


@taking(groups.data, groups.settings, groups.search, groups.json_out)
def experiment(
    radii: Annotated[str, option("first:last:step, or a list.", "M")] = "1750:12950:350",
    **flags: Any,
) -> None:
    """Repeat the travel-time paper's experiment on this data, and print its findings."""
    with _exit_status(), terminal.progress_line() as progress:
        search = {name: flags[name] for name in ("time_limit", "seed", "solver")}
        flags["for_radii"] = tried = sorted(given.numbers(radii))
        result = run_experiment(given.problem(flags), tried, progress, **search)
    print(json.dumps(result) if flags["as_json"] else terminal.experiment_report(result))


def _hand_over(plan: Plan, flags: given.Flags) -> None:
    """Write a plan's files, and print it as text or as JSON, with its notes on standard error."""
    beside_the_answer = () if flags["as_json"] else doubts_of(plan)
    terminal.warn(note for note in plan.notes if note not in beside_the_answer)
    wanted = not flags["as_json"] if flags["radius_check"] is None else flags["radius_check"]
    check = radius_check(plan) if wanted else ()
    try:  # first, since printing ends the program if nobody reads on
        for path in flags["out"] or []:
            notes = write_plan(plan, path, time_step=flags["time_step"])
            terminal.warn([f"{path}: {note}" for note in notes])
            terminal.warn(_lacking(plan, path))
    finally:
        if flags["as_json"]:
            checked = {"radius_check": list(map(asdict, check))} if wanted else {}
            print(json.dumps(plan_figures(plan) | checked, allow_nan=False))
        else:
            print(terminal.plan_report(plan, check))


def _lacking(plan: Plan, path: Path) -> list[str]:
    """Tell what someone may look for in this file, and will not find."""
    ending, figures = ending_of(path), plan.figures
    if ending == CHANGES and not (len(plan.stops) or figures.closed_stops):
        return [f"{path} has no rows, as this plan changes no stop."]
    on_routes = bool(figures.routes and figures.closed_stops)
    if ending not in (".csv", ".txt") or (len(plan.stops) and not on_routes):
        return []
    listed = " only" if len(plan.stops) else ", and this plan has none"
    whole = (
        f"A name that ends in {CHANGES} gives" if on_routes else "A .geojson, .gpkg or .xlsx has"
    )
    return [f"{path} lists the new stops{listed}. {whole} those that close."]


@contextmanager
def _exit_status() -> Iterator[None]:
    """End with status 2 after bad input, and with 1 if there is no plan, and print the cause."""
    try:
        yield
    except (InputError, NoPlanError) as error:
        print(terminal.printable(str(error)), file=sys.stderr)
        raise typer.Exit(1 if isinstance(error, NoPlanError) else 2) from None


@contextmanager
def _interrupt() -> Iterator[Event]:
    """Give an event that the first Ctrl+C sets. The second one ends the program as usual."""
    pressed = Event()

    def on_interrupt(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, usual)
