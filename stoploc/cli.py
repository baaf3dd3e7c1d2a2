"""The command line: reads arguments, calls the package, and sets the exit status."""

import json
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Annotated, Any

import typer

from stoploc import terminal
from stoploc.errors import InputError, NoPlanError
from stoploc.io.layer import Role
from stoploc.io.loading import Inputs, assemble, read_files
from stoploc.io.plan_file import plan_figures
from stoploc.io.reading import FilePath
from stoploc.io.writing import check_target, write_plan
from stoploc.models import MODELS, model_named
from stoploc.network import SNAP_DISTANCE
from stoploc.presets import DEFAULTS, PRESETS, preset_named
from stoploc.samples import sample_named, samples
from stoploc.solving import TIME_LIMIT, solve
from stoploc.version import __version__

cli = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


SampleName = Annotated[str | None, _option(f"Instead of files: {', '.join(samples())}.", "NAME")]
NetworkFile = Annotated[Path | None, _option("The track as lines; points are stops.", "FILE")]
StopsFile = Annotated[Path | None, _option("Existing stops.", "FILE")]
DemandFile = Annotated[Path | None, _option("The places to serve.", "FILE")]
Crs = Annotated[str | None, _option("For files that do not state theirs.", "EPSG:N")]
Weight = Annotated[str | None, _option("The weight column, if it is not plain.", "COLUMN")]
Snap = Annotated[float, typer.Option(help="Stops farther off the track are left out.", metavar="M")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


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
    port: Annotated[int | None, _option("By default the first free one from 8501.", "N")] = None,
    address: Annotated[str, typer.Option(help="Where to listen.", metavar="HOST")] = "127.0.0.1",
) -> None:
    """Open the dashboard."""
    from stoploc.ui.launch import launch  # Streamlit is slow to import

    launch(port, address)


@cli.command("inspect")
def inspect_inputs(
    sample: SampleName = None,
    network: NetworkFile = None,
    stops: StopsFile = None,
    demand: DemandFile = None,
    crs: Crs = None,
    weight: Weight = None,
    snap_distance: Snap = SNAP_DISTANCE,
    as_json: Json = False,
) -> None:
    """Say what was read. Any one input is enough."""
    with _exit_status():
        files: dict[Role, FilePath | None] = {"network": network, "stops": stops, "demand": demand}
        facts = terminal.input_facts(_inputs(sample, files, crs, weight, snap_distance))
    print(json.dumps(facts, allow_nan=False) if as_json else terminal.input_report(facts))


@cli.command("solve")
def solve_model(
    model: Annotated[str, typer.Argument(help=f"One of: {', '.join(MODELS)}.", metavar="MODEL")],
    sample: SampleName = None,
    network: NetworkFile = None,
    stops: StopsFile = None,
    demand: DemandFile = None,
    crs: Crs = None,
    weight: Weight = None,
    snap_distance: Snap = SNAP_DISTANCE,
    preset: Annotated[str | None, _option(f"Usual settings: {', '.join(PRESETS)}.", "NAME")] = None,
    radius: Annotated[float | None, _option("How far people go to a stop.", "M")] = None,
    k: Annotated[
        int | None, _option("At most so many new stops (bicriteria, access).", "N")
    ] = None,
    share: Annotated[float | None, _option("Of all weight, to cover (bicriteria).", "0..1")] = None,
    speed: Annotated[float | None, _option("Top speed.", "KM/H")] = None,
    acceleration: Annotated[float | None, _option("Of the vehicle.", "M/S2")] = None,
    deceleration: Annotated[float | None, _option("Of the vehicle.", "M/S2")] = None,
    dwell: Annotated[float | None, _option("Time standing at a new stop.", "S")] = None,
    ridership: Annotated[float | None, _option("Share of the weight that rides.", "0..1")] = None,
    delay: Annotated[float | None, _option("What a new stop costs those on board.", "S")] = None,
    access_speed: Annotated[float | None, _option("On the way to a stop.", "KM/H")] = None,
    default_load: Annotated[float | None, _option("On board where a line gives none.", "N")] = None,
    method: Annotated[str | None, _option("exact or genetic (saved-time).", "NAME")] = None,
    start: Annotated[str | None, _option("nine or varied (genetic).", "NAME")] = None,
    population: Annotated[int | None, _option("Plans in a generation (genetic).", "N")] = None,
    generations: Annotated[int | None, _option("How many (genetic).", "N")] = None,
    mutation: Annotated[float | None, _option("Chance of a bit flip (genetic).", "0..1")] = None,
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
    out: Annotated[
        list[Path] | None,
        _option("Write the plan (.geojson) or its stops (.csv); repeatable.", "FILE"),
    ] = None,
    as_json: Json = False,
) -> None:
    """Plan new stops. Ctrl+C ends the search and keeps the best plan so far."""
    with _exit_status():
        spec = model_named(model)
        if distance != "euclidean":
            raise InputError(f"There is no distance {distance!r}. Use euclidean.")
        files: dict[Role, FilePath | None] = {"network": network, "stops": stops, "demand": demand}
        for path in out or []:
            _check_output(path, files)
        problem = _inputs(sample, files, crs, weight, snap_distance).problem()
        usual = sample_named(sample).settings if sample else DEFAULTS
        usual = preset_named(preset) if preset else usual
        vehicle = _changed(
            usual.vehicle,
            speed=speed,
            acceleration=acceleration,
            deceleration=deceleration,
            dwell=dwell,
        )
        passengers = _changed(
            usual.passengers,
            ridership=ridership,
            delay=delay,
            access_speed=access_speed,
            default_load=default_load,
        )
        problem = _changed(
            usual.apply(problem), radius=radius, vehicle=vehicle, passengers=passengers
        )
        if ignore_existing:
            problem = problem.without_existing_stops()
        if sample and spec.name == "access" and k is None:
            k = sample_named(sample).k
        terminal.warn(problem.notes)
        with terminal.progress_line() as progress, _interrupt() as cancel:
            plan = solve(
                problem,
                model,
                time_limit=time_limit,
                seed=seed,
                solver=solver,
                progress=progress,
                cancel=cancel,
                k=k,
                share=share,
                method=method,
                start=start,
                population=population,
                generations=generations,
                mutation=mutation,
            )
        terminal.warn(plan.notes)
        print(
            json.dumps(plan_figures(plan), allow_nan=False)
            if as_json
            else terminal.plan_report(plan)
        )
        for path in out or []:
            write_plan(plan, path)


def _changed(settings: Any, **given: Any) -> Any:
    return replace(settings, **{name: value for name, value in given.items() if value is not None})


def _inputs(
    sample: str | None,
    files: dict[Role, FilePath | None],
    crs: str | None,
    weight: str | None,
    snap_distance: float,
) -> Inputs:
    if bool(sample) == any(files.values()):
        raise InputError(
            "Give either --sample NAME, or files with --network, --stops and --demand."
        )
    layers = sample_named(sample).layers() if sample else read_files(files, crs, weight)
    return assemble(layers, snap_distance)


def _check_output(path: Path, files: dict[Role, FilePath | None]) -> None:
    check_target(path)
    for role, source in files.items():
        if source and path.exists() and Path(source).exists() and path.samefile(source):
            raise InputError(f"{path} is the {role} file, and would be lost. Choose another --out.")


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
    for stream in (
        sys.stdout,
        sys.stderr,
    ):  # a name must not crash a console that lacks its letters
        reconfigure: Callable[..., None] | None = getattr(stream, "reconfigure", None)
        if reconfigure:
            reconfigure(errors="replace")
    cli(prog_name="stoploc")
