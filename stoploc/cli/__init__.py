"""The command line. A command is loaded once it is named, so that --help answers at once."""

import gc
import os
import sys
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Annotated, Any, Literal

import typer
from typer.core import TyperGroup
from typer.main import get_command

from stoploc.base.collector import no_collecting
from stoploc.version import __version__

# For each command, its function in `commands.py` and its help.
COMMANDS = {
    "inspect": ("inspect_inputs", "Say what was read. Any one input is enough."),
    "solve": ("solve_model", "Plan stops. Ctrl+C ends the search and keeps the best plan so far."),
    "evaluate": (
        "evaluate_plan",
        "Measure a plan: as it was saved, or with other data, settings or rules.",
    ),
    "sweep": ("sweep_setting", "Solve a model for each value of one setting."),
    "experiment": (
        "experiment",
        "Repeat the travel-time paper's experiment, and test its six hypotheses.",
    ),
}


class _LazyCommands(TyperGroup):
    """Lists each of `COMMANDS` by a stand-in, and puts the real one in its place to run it."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if (name := args[0]) in COMMANDS:
            function, text = COMMANDS[name]
            one = _typer()
            one.command(name, help=text)(getattr(_commands(), function))
            self.add_command(get_command(one))
        return super().resolve_command(ctx, args)


@cache
def _commands() -> ModuleType:
    """Import the commands, with the garbage collector off, which makes that faster."""
    with no_collecting():
        from stoploc.cli import commands

        gc.freeze()  # nor need modules be searched for garbage later
    return commands


def _typer(**more: Any) -> typer.Typer:
    return typer.Typer(
        add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None, **more
    )


cli = _typer(cls=_LazyCommands)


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
    port: Annotated[
        int | None, typer.Option(help="By default the first free one from 8501.", metavar="N")
    ] = None,
    address: Annotated[str, typer.Option(help="Where to listen.", metavar="HOST")] = "127.0.0.1",
    keep: Annotated[
        Literal["local", "visitors", "never"] | None,
        typer.Option(
            help="Whose work is kept on disk: yours, if only this computer is served (the "
            "default); each visitor's, apart; or nobody's."
        ),
    ] = None,
) -> None:
    """Open the dashboard."""
    from stoploc.ui.launch import launch  # Streamlit is slow to import

    launch(port, address, keep)


for _name, (_, _text) in COMMANDS.items():
    cli.command(_name, help=_text)(lambda: None)


def main() -> None:
    """Run the `stoploc` command, in a process that is set up to start and end quickly."""
    # A name must not crash a console that lacks its letters.
    for stream in (sys.stdout, sys.stderr):
        reconfigure: Callable[..., None] | None = getattr(stream, "reconfigure", None)
        if reconfigure:
            reconfigure(errors="replace")
    # Idle threads of OpenBLAS then sleep at once, and do not spin while modules load.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # Once a block this large is freed, glibc reuses the pages of smaller ones, such as arrays.
    bytes(30_000_000)
    try:
        cli(prog_name="stoploc")
    finally:
        gc.freeze()  # the system takes the memory back sooner than Python takes it apart
