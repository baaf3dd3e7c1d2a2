"""The command line: reads arguments, calls the package, and sets the exit status."""

import json
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import Annotated

import typer

from stoploc.by_hand import measure_plan, plan_by_hand
from stoploc.cli import flags, given, terminal
from stoploc.cli.flags import option
from stoploc.errors import InputError, NoPlanError
from stoploc.io.plan_file import is_plan, read_plan
from stoploc.io.records import plan_figures
from stoploc.io.rule_files import read_stops
from stoploc.io.writing import write_plan
from stoploc.models import MODELS, model_named
from stoploc.models.solution import Options
from stoploc.network import SNAP_DISTANCE
from stoploc.plan import Plan
from stoploc.room import room_of
from stoploc.rules import Rules
from stoploc.samples import sample_named
from stoploc.sentences import cost_sentence
from stoploc.solving import TIME_LIMIT, solve
from stoploc.version import __version__

cli = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@cli.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Where new stops should go along an existing network. With no command: the dashboard."""
    if version:
        print(__version__)
        raise typer.Exit
    if context.invoked_subcommand is None:
        app()


@cli.command()
def app(
    port: Annotated[int | None, option("By default the first free one from 8501.", "N")] = None,
    address: Annotated[str, typer.Option(help="Where to listen.", metavar="HOST")] = "127.0.0.1",
) -> None:
    """Open the dashboard."""
    from stoploc.ui.launch import launch  # Streamlit is slow to import

    launch(port, address)


@cli.command("inspect")
def inspect_inputs(
    context: typer.Context,
    sample: flags.Sample = None,
    network: flags.Network = None,
    stops: flags.Stops = None,
    demand: flags.Demand = None,
    crs: flags.Crs = None,
    weight: flags.Weight = None,
    snap_distance: flags.Snap = SNAP_DISTANCE,
    as_json: flags.Json = False,
) -> None:
    """Say what was read. Any one input is enough."""
    with _exit_status():
        facts = terminal.input_facts(given.inputs(context.params))
    print(json.dumps(facts, allow_nan=False) if as_json else terminal.input_report(facts))


@cli.command("solve")
def solve_model(
    context: typer.Context,
    model: Annotated[str, typer.Argument(help=f"One of: {', '.join(MODELS)}.", metavar="MODEL")],
    sample: flags.Sample = None,
    network: flags.Network = None,
    stops: flags.Stops = None,
    demand: flags.Demand = None,
    crs: flags.Crs = None,
    weight: flags.Weight = None,
    snap_distance: flags.Snap = SNAP_DISTANCE,
    preset: flags.Preset = None,
    radius: flags.Radius = None,
    speed: flags.Speed = None,
    acceleration: flags.Rate = None,
    deceleration: flags.Rate = None,
    dwell: flags.Dwell = None,
    pin: flags.Pin = None,
    forbid: flags.Forbid = None,
    min_spacing: flags.MinSpacing = None,
    k: Annotated[int | None, option("So many new stops at most; for thin-out, fewer.", "N")] = None,
    share: Annotated[float | None, option("Of all weight, to cover (bicriteria).", "0..1")] = None,
    lose: Annotated[
        float | None, option("Of those covered, may lose cover (thin-out).", "0..1")
    ] = None,
    max_spacing: Annotated[float | None, option("Between stops (thin-out).", "M")] = None,
    keep_junctions: Annotated[
        bool, option("Their stops stay (thin-out).", None, "--keep-junctions")
    ] = False,
    move: Annotated[bool, option("Place stops afresh (thin-out).", None, "--move")] = False,
    front: Annotated[bool, option("Also the whole front (thin-out).", None, "--front")] = False,
    ridership: Annotated[float | None, option("Share of the weight that rides.", "0..1")] = None,
    delay: Annotated[float | None, option("What a new stop costs those on board.", "S")] = None,
    access_speed: Annotated[float | None, option("On the way to a stop.", "KM/H")] = None,
    default_load: Annotated[float | None, option("On board where a line gives none.", "N")] = None,
    method: Annotated[str | None, option("exact or genetic (saved-time).", "NAME")] = None,
    start: Annotated[str | None, option("nine or varied (genetic).", "NAME")] = None,
    population: Annotated[int | None, option("Plans in a generation (genetic).", "N")] = None,
    generations: Annotated[int | None, option("How many (genetic).", "N")] = None,
    mutation: Annotated[float | None, option("Chance of a bit flip (genetic).", "0..1")] = None,
    distance: Annotated[str, typer.Option(help="How distance is measured.")] = "euclidean",
    ignore_existing: Annotated[
        bool, typer.Option("--ignore-existing", help="Plan from scratch.")
    ] = False,
    time_limit: Annotated[
        float, typer.Option(help="Then the best plan so far is given; inf for none.", metavar="S")
    ] = TIME_LIMIT,
    seed: Annotated[int, typer.Option(help="For what is drawn at random.", metavar="N")] = 0,
    solver: Annotated[
        str, typer.Option(help="A solver that PuLP finds.", metavar="NAME")
    ] = "HiGHS",
    out: flags.Out = None,
    as_json: flags.Json = False,
) -> None:
    """Plan stops. Ctrl+C ends the search and keeps the best plan so far."""
    with _exit_status():
        model_named(model)
        if distance != "euclidean":
            raise InputError(f"There is no distance {distance!r}. Use euclidean.")
        given.check_outputs(context.params)
        problem = given.problem(context.params)
        if ignore_existing:
            problem = problem.without_existing_stops()
        options = {field.name: context.params[field.name] for field in fields(Options)}
        options = {name: value for name, value in options.items() if value is not False}
        if sample and model == "access" and k is None:
            options["k"] = sample_named(sample).k
        terminal.warn(problem.notes)
        with terminal.progress_line() as progress, _interrupt() as cancel:
            run = partial(
                solve, time_limit=time_limit, solver=solver, progress=progress, cancel=cancel
            )
            plan = run(problem, model, **options)
            if problem.rules and not (as_json or cancel.is_set()):
                with suppress(NoPlanError):
                    free = run(replace(problem, rules=Rules()), model, **options)
                    plan = replace(plan, notes=(*plan.notes, cost_sentence(plan, free)))
        _hand_over(plan, out, as_json)


@cli.command("evaluate")
def evaluate_plan(
    context: typer.Context,
    plan: Annotated[Path, typer.Argument(help="A saved plan, or any file of new stops.")],
    sample: flags.Sample = None,
    network: flags.Network = None,
    stops: flags.Stops = None,
    demand: flags.Demand = None,
    crs: flags.Crs = None,
    weight: flags.Weight = None,
    snap_distance: flags.Snap = SNAP_DISTANCE,
    preset: flags.Preset = None,
    radius: flags.Radius = None,
    speed: flags.Speed = None,
    acceleration: flags.Rate = None,
    deceleration: flags.Rate = None,
    dwell: flags.Dwell = None,
    pin: flags.Pin = None,
    forbid: flags.Forbid = None,
    min_spacing: flags.MinSpacing = None,
    out: flags.Out = None,
    as_json: flags.Json = False,
) -> None:
    """Measure a plan: as it was saved, or with other data, settings or rules."""
    with _exit_status():
        given.check_outputs(context.params)
        if given.has_data(context.params) and not is_plan(plan):
            problem = given.problem(context.params)
            xy, names = read_stops(plan, crs, str(problem.network.crs))
            own = room_of(replace(problem, rules=Rules(pinned=xy, pin_names=names))).pinned
            measured = plan_by_hand(problem, own)
        else:
            measured = saved = read_plan(plan)
            problem = saved.problem
            if given.has_data(context.params):
                loaded = given.inputs(context.params).problem()
                rules = problem.rules if loaded.network.crs == problem.network.crs else Rules()
                data = {name: getattr(loaded, name) for name in ("network", "demand", "notes")}
                problem = replace(problem, rules=rules, **data)
            if (problem := given.with_settings(problem, context.params)) != saved.problem:
                measured = measure_plan(saved, problem)
        terminal.warn(problem.notes)
        _hand_over(measured, out, as_json)


def _hand_over(plan: Plan, out: list[Path] | None, as_json: bool) -> None:
    terminal.warn(plan.notes)
    print(
        json.dumps(plan_figures(plan), allow_nan=False) if as_json else terminal.plan_report(plan)
    )
    for path in out or []:
        write_plan(plan, path)


@contextmanager
def _exit_status() -> Iterator[None]:
    try:
        yield
    except (InputError, NoPlanError) as error:
        print(terminal.printable(str(error)), file=sys.stderr)
        raise typer.Exit(1 if isinstance(error, NoPlanError) else 2) from None


@contextmanager
def _interrupt() -> Iterator[Event]:
    """An event that the first Ctrl+C sets. The second one ends the program as usual."""
    pressed = Event()

    def on_interrupt(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, usual)


def main() -> None:
    # A name must not crash a console that lacks its letters.
    for stream in (sys.stdout, sys.stderr):
        reconfigure: Callable[..., None] | None = getattr(stream, "reconfigure", None)
        if reconfigure:
            reconfigure(errors="replace")
    cli(prog_name="stoploc")
